"""The Node process. It starts at the first call, and each forked copy of Python starts its own."""

import atexit
import contextlib
import os
import subprocess
import sys
import threading
import warnings
from io import FileIO
from typing import Any, cast

from . import _messages
from ._command import find_command
from ._errors import InputError, ProcessError, SparseflowError, SparseflowWarning


class _Server:
    def __init__(self) -> None:
        # In a session of its own it does not get the terminal's Ctrl-C, which may be meant for other code.
        self.child = subprocess.Popen(
            find_command(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True
        )
        self.requests = cast(FileIO, self.child.stdin)
        self.replies = cast(FileIO, self.child.stdout)
        self.is_greeted = False
        if sys.platform == "linux":
            import fcntl

            for pipe in (self.requests, self.replies):
                with contextlib.suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)

    def exchange(self, parts: list[memoryview]) -> Any:
        if not self.is_greeted:
            greeting = _messages.read(self.replies)
            if greeting["protocol"] != _messages.PROTOCOL:
                raise ProcessError(
                    f"The sparseflow command is of version {greeting['version']}, which this package cannot talk to. "
                    "Install both from one checkout."
                )
            self.is_greeted = True
        _messages.write(self.requests, parts)
        return _messages.read(self.replies)

    def release(self) -> None:
        self.requests.close()
        self.replies.close()

    def describe_end(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.child.wait(2)
        status = self.child.returncode or 0
        how = f"by signal {-status}" if status < 0 else f"with status {status}"
        if self.is_greeted:
            return f"The sparseflow process ended {how} during a call. The next call starts another."
        return (
            f"The sparseflow process ended {how} as it started. It needs Node 20.19 or later, "
            "and a checkout in which `npm run build` has been run."
        )


_lock = threading.RLock()
_server: _Server | None = None
# The CPU time that the process has spent on requests, for benchmarks.
cpu_seconds = 0.0


def close() -> None:
    """Ends the Node process, and frees its memory. The next call starts another."""
    global _server
    server, _server = _server, None
    if server is not None:
        server.child.kill()
        server.child.wait()
        server.release()


def _forget() -> None:
    """After a fork, the process still belongs to the parent."""
    global _lock, _server
    if _server is not None:
        _server.release()
        _server.child.returncode = 0
    _lock, _server = threading.RLock(), None


atexit.register(close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)


def call(operation: str, request: dict[str, Any], device: str = "cpu", threads: int | None = None) -> Any:
    """Runs one of the operations of pipelines/serve/operations.ts."""
    global _server, cpu_seconds
    parts = _messages.pack({"operation": operation, "input": request, "device": device, "threads": threads})
    with _lock:
        if _server is None or _server.child.poll() is not None:
            close()
            _server = _Server()
        server = _server
        try:
            reply = server.exchange(parts)
        except (EOFError, BrokenPipeError):
            message = server.describe_end()
            close()
            raise ProcessError(message) from None
        except BaseException:
            # After Ctrl-C, the only way to stop the work and to drop its reply is to end the process.
            close()
            raise
        cpu_seconds += reply["cpuSeconds"]
    for warning in reply["warnings"]:
        warnings.warn(warning, SparseflowWarning, stacklevel=3)
    if "error" in reply:
        raise (InputError if reply.get("kind") == "InputError" else SparseflowError)(reply["error"])
    return reply["result"]
