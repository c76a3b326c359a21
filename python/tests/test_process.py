"""The life of the Node process: interrupts, forks, threads, deaths, and a missing Node."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import sparseflow
from sparseflow import _process, spams

PACKAGE = Path(__file__).parent.parent


def shrink(value):
    return float(sparseflow.prox([value], "l1", 1)[0])


def work_for_long():
    spams.trainDL(np.eye(4), K=2, lambda1=0.1, iter=-600)


def child_id():
    shrink(0)
    return _process._server.child.pid


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_an_error_leaves_the_process_running():
    pid = child_id()
    with pytest.raises(sparseflow.InputError, match="not one of"):
        sparseflow.prox([1], "l3", 1)
    assert child_id() == pid


def test_ctrl_c_stops_the_work():
    pid = child_id()
    threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        work_for_long()
    assert not is_running(pid)
    assert shrink(3) == 2


def test_a_death_is_reported_during_a_call_and_mended_between_calls():
    threading.Timer(0.2, os.kill, (child_id(), signal.SIGKILL)).start()
    with pytest.raises(sparseflow.ProcessError, match="by signal 9 during a call"):
        work_for_long()
    os.kill(child_id(), signal.SIGKILL)
    _process._server.child.wait()
    assert shrink(3) == 2


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forks_and_threads_get_their_own_answers():
    pid = child_id()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(shrink, range(1, 41)) == list(range(40))
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(shrink, range(1, 41))) == list(range(40))
    assert child_id() == pid


def test_a_busy_process_does_not_outlive_a_killed_python():
    code = "from test_process import *; print(child_id(), flush=True); work_for_long()"
    paths = os.pathsep.join(str(PACKAGE / name) for name in ("src", "tests"))
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, env={**os.environ, "PYTHONPATH": paths}
    ) as python:
        pid = int(python.stdout.readline())
        time.sleep(0.2)
        python.kill()
    for _ in range(600):
        if not is_running(pid):
            return
        time.sleep(0.1)
    os.kill(pid, signal.SIGKILL)
    pytest.fail("The process is still running.")


def test_a_missing_node_is_explained(monkeypatch, tmp_path):
    sparseflow.close()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sparseflow.ProcessError, match="Install Node 20.19"):
        shrink(1)


def test_it_installs_with_pip_and_finds_its_checkout(tmp_path):
    flags = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", str(tmp_path)]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, str(PACKAGE)], check=True)
    code = "import sparseflow.spams, sparseflow as s; print(s.__file__, s.prox([3], 'l1', 1))"
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert printed.split() == [str(tmp_path / "sparseflow" / "__init__.py"), "[2.]"]
    assert (tmp_path / "sparseflow" / "py.typed").exists()
