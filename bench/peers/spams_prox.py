"""Times one proximal operator or solver of an installed SPAMS, on one thread, through its public functions.

Usage: spams_prox.py <folder>. The folder holds job.json and the arrays that it names, as .npy files.
The result goes to result.npy, and the median time in seconds to standard output.
"""
import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
import spams

folder = Path(sys.argv[1])
job = json.loads((folder / "job.json").read_text())


def load(name, dtype=np.float64):
    return np.load(folder / f"{name}.npy").astype(dtype)


def links(rows, columns, shape):
    return sparse.csc_matrix((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)


def tree_operator():
    """SPAMS wants one root, and nodes numbered depth first."""
    parents = load("parents", np.int64) + 1
    size = len(parents)
    edges = sparse.csr_matrix((np.ones(size), (parents, np.arange(1, size + 1))), shape=(size + 1, size + 1))
    order, stack = [], [0]
    while stack:
        order.append(stack.pop())
        stack.extend(edges.indices[edges.indptr[order[-1]] : edges.indptr[order[-1] + 1]][::-1])
    variables = np.array(order[1:]) - 1
    rank = np.argsort(order)
    tree = {
        "eta_g": np.concatenate([[0.0], load("weights")[variables]]),
        "groups": links(rank[1:], rank[parents], (size + 1, size + 1)),
        "own_variables": np.concatenate([[0], np.arange(size)]).astype(np.int32),
        "N_own_variables": np.concatenate([[0], np.ones(size)]).astype(np.int32),
    }
    return variables, lambda u: spams.proximalTree(u, tree, False, numThreads=1, lambda1=job["lambda"], regul=job["penalty"])


def graph_operator():
    starts, items, size = load("starts", np.int64), load("items", np.int64), len(load("input"))
    count = len(starts) - 1
    graph = {
        "eta_g": load("weights"),
        "groups": links([], [], (count, count)),
        "groups_var": links(items, np.repeat(np.arange(count), np.diff(starts)), (size, count)),
    }
    settings = {"numThreads": 1, "lambda1": job["lambda"], "regul": "graph"}
    if "tolerance" not in job:
        return np.arange(size), lambda u: spams.proximalGraph(u, graph, False, **settings)
    design = np.asfortranarray(load("design").reshape(size, -1).T)
    y = np.asfortranarray(load("y")[:, None])
    settings.update(loss="square", tol=job["tolerance"], it0=20, max_it=100000, L0=0.1)
    return np.arange(size), lambda start: spams.fistaGraph(y, design, start, graph, False, **settings)


variables, prox = graph_operator() if job["penalty"] == "overlap-linf" else tree_operator()
signal = np.asfortranarray(load("input")[variables][:, None])
times = []
for _ in range(job["runs"]):
    start = time.perf_counter()
    result = prox(signal)
    times.append(time.perf_counter() - start)
restored = np.empty(len(variables))
restored[variables] = result[:, 0]
np.save(folder / "result.npy", restored)
print(np.median(times))
