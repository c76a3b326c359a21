"""Makes the same calls of an installed SPAMS and of sparseflow.spams, and prints a line of JSON for each.

Usage: spams_race.py <folder of workloads> <part>. A time is CPU seconds on one thread. Ours counts both Python and the
Node process, so it includes every copy between them. `library` is the part of it that Node spends on the request.
"""
import ctypes
import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "python" / "src"))

import sparseflow.spams as ours  # noqa: E402
from sparseflow import _process  # noqa: E402
from spams_workloads import PARTS  # noqa: E402

# Runs go on until they have taken this many seconds, within these counts.
SECONDS, FEWEST, MOST = 1, 3, 25
# Node compiles the code that it runs most during the first calls.
WARM_UPS = 2


def node_seconds():
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(_process._server.child.pid, ctypes.byref(clock)) != 0:
        raise OSError("The CPU time of the Node process cannot be read.")
    return time.clock_gettime(clock.value)


def clocks():
    return np.array([time.process_time() + node_seconds(), _process.cpu_seconds])


def timed(call, module):
    before = clocks()
    result = call(module)
    return clocks() - before, result


def race(case):
    """The two take turns, so that they meet the same load."""
    import spams

    for _ in range(WARM_UPS):
        case.call(ours)
    theirs, own = [], []
    while len(own) < FEWEST or (len(own) < MOST and sum(t[0] for t in theirs + own) < SECONDS):
        spent, expected = timed(case.call, spams)
        theirs.append(spent)
        spent, found = timed(case.call, ours)
        own.append(spent)
    (total, library), peer = np.median(own, axis=0), np.median(theirs, axis=0)[0]
    row = {"name": case.name, "spams": peer, "total": total, "library": library}
    if case.objective:
        return {**row, "objectives": [float(case.objective(found)), float(case.objective(expected))]}
    return {**row, "difference": float(abs(found - expected).max())}


def call_costs():
    """The median CPU time and wall time of a prox that has next to no arithmetic."""
    for size in (10, 10**3, 10**5, 10**6):
        u, spent = np.ones(size), []
        for _ in range(2000 if size < 10**5 else 40):
            start = time.perf_counter()
            cpu, _ = timed(lambda module: module.proximalFlat(u[:, None], regul="l1", lambda1=0.5), ours)
            spent.append([cpu[0], time.perf_counter() - start])
        cpu, wall = np.median(spent, axis=0)
        yield {"size": size, "cpu": cpu, "wall": wall}


warnings.simplefilter("ignore")
ours.proximalFlat(np.ones((1, 1)), regul="l1")
folder, part, *words = sys.argv[1:]
if part == "calls":
    rows = call_costs()
else:
    rows = (race(case) for case in PARTS[part](Path(folder)) if not words or any(w in case.name for w in words))
for row in rows:
    print(json.dumps(row), flush=True)
