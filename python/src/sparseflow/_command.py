"""Finds the command that starts the server."""

import json
import os
import shutil
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from ._errors import ProcessError


def _checkouts() -> list[Path]:
    """The checkout that this file lies in, and the one that pip installed it from."""
    folders = [Path(__file__).resolve().parent.parent.parent]
    try:
        url = json.loads(metadata.distribution("sparseflow").read_text("direct_url.json") or "{}").get(
            "url", ""
        )
    except metadata.PackageNotFoundError:
        url = ""
    if url.startswith("file:"):
        folders.append(Path(url2pathname(urlparse(url).path)))
    return [folder.parent for folder in folders if (folder.parent / "pipelines" / "serve").is_dir()]


def _script() -> Path | None:
    named = os.environ.get("SPARSEFLOW_CLI")
    if named:
        if not Path(named).is_file():
            raise ProcessError(
                f"SPARSEFLOW_CLI names {named}, which is not a file. It should be dist/cli.js."
            )
        return Path(named)
    scripts = (checkout / "dist" / "cli.js" for checkout in _checkouts())
    return next((script for script in scripts if script.is_file()), None)


def find_command() -> list[str]:
    node = shutil.which("node")
    if node is None:
        raise ProcessError(
            "sparseflow computes in Node, and no program named node is on the PATH. "
            "Install Node 20.19 or later, from nodejs.org or with `conda install -c conda-forge nodejs`."
        )
    script = _script()
    if script is not None:
        return [node, str(script), "serve"]
    installed = shutil.which("sparseflow")
    if installed is not None:
        return [installed, "serve"]
    where = next(iter(_checkouts()), "a checkout of sparseflow")
    raise ProcessError(
        f"sparseflow is not built. Run `npm run build` in {where}, or set SPARSEFLOW_CLI to its dist/cli.js."
    )
