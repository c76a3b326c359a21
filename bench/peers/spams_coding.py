"""Times the sparse coding or the learning of an installed SPAMS, through its public functions.

Usage: spams_coding.py <folder>. The folder holds job.json, signals.npy and, for coding, atoms.npy.
Coding runs on one thread and learning on two. The mean squared residual and l1 norm of the codes, or the
learned atoms, go to result.npy, and the time in seconds to standard output.
"""
import json
import sys
import time
from pathlib import Path

import numpy as np
import spams

folder = Path(sys.argv[1])
job = json.loads((folder / "job.json").read_text())


def load(name):
    return np.asfortranarray(np.load(folder / f"{name}.npy").reshape(-1, job["size"]).T.astype(np.float32))


signals = load("signals")
if job["method"] == "learn":
    start = time.perf_counter()
    atoms = spams.trainDL(signals, K=256, lambda1=job["lambda"], iter=1000, batchsize=512, numThreads=2, verbose=False)
    times, result = [time.perf_counter() - start], atoms.T.ravel()
else:
    atoms, times = load("atoms"), []
    for _ in range(5):
        start = time.perf_counter()
        if job["method"] == "lars":
            codes = spams.lasso(signals, D=atoms, lambda1=job["lambda"], numThreads=1)
        else:
            codes = spams.omp(signals, atoms, L=10, eps=0.0, lambda1=0.0, numThreads=1)
        times.append(time.perf_counter() - start)
    result = np.array([((signals - atoms @ codes) ** 2).sum(), abs(codes).sum()]) / signals.shape[1]
np.save(folder / "result.npy", result)
print(np.median(times))
