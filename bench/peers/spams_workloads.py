"""The calls of spams_race.py. Each takes the module, which is SPAMS or ours."""
from typing import Callable, NamedTuple, Optional

import numpy as np
import scipy.sparse as sparse

import sparseflow.spams as ours

fortran = np.asfortranarray
ONE = {"numThreads": 1}


class Case(NamedTuple):
    name: str
    call: Callable
    # For a result that is not exact or not unique. Lower is better.
    objective: Optional[Callable] = None


def normal(*shape):
    return fortran(np.random.default_rng(shape).normal(size=shape))


def patches(folder):
    return (fortran(np.load(folder / f"{name}.npy").T, np.float64) for name in ("patches-8x8", "dictionary-flat-256"))


def runs_of_three(size):
    starts = np.arange(size - 2)
    members = (np.ones(3 * len(starts), bool), ((starts[:, None] + np.arange(3)).ravel(), np.repeat(starts, 3)))
    return {
        "eta_g": np.ones(len(starts)),
        "groups": sparse.csc_matrix((len(starts),) * 2, dtype=bool),
        "groups_var": sparse.csc_matrix(members),
    }


def operators(_):
    long, square, tall = normal(10_000, 100), normal(300, 300), normal(2000, 50)

    def prox(U, **options):
        return lambda m: m.proximalFlat(U, **options, **ONE)

    def projection(name, U, pos=False, **options):
        def project(m, V=U):
            return m.sparseProject(V, pos=pos, **options, **ONE)

        # A result that lies outside the ball is brought into it before it is scored.
        return Case(name, project, lambda V: np.square(U - project(ours, V)).sum())

    yield Case("fused lasso, 100 × 1,000", prox(normal(1000, 100), regul="fused-lasso", lambda1=0.5, lambda2=0.1, lambda3=0.1))
    yield Case("trace norm, 300 × 300", prox(square, regul="trace-norm", lambda1=15.0))
    yield Case("trace norm, 2,000 × 50", prox(tall, regul="trace-norm", lambda1=45.0))
    yield Case(
        "rank, 2,000 × 50",
        prox(tall, regul="rank", lambda1=45.0**2),
        lambda V: np.square(tall - V).sum() + 45.0**2 * np.linalg.matrix_rank(V, 1e-6),
    )
    tree = ours.treeOfGroupStruct(ours.simpleGroupTree(np.array([10, 5, 3, 3], np.int32)))[1]
    graph, weights = runs_of_three(1000), {"lambda1": 0.3, "lambda2": 0.5, **ONE}
    nodes, variables = normal(len(tree["eta_g"]), 50), normal(1000, 50)
    yield Case("multi-task tree, 50 tasks", lambda m: m.proximalTree(nodes, tree, regul="multi-task-tree", **weights))
    yield Case(
        "multi-task graph, 50 tasks", lambda m: m.proximalGraph(variables, graph, regul="multi-task-graph", **weights)
    )
    unit = ours.normalize(long)
    yield projection("ℓ1 ball, 100 × 10,000", unit, mode=1, thrs=2.0)
    yield projection("simplex, 100 × 10,000", unit, mode=1, thrs=1.0, pos=True)
    yield projection("elastic-net ball, 100 × 10,000", unit, mode=2, thrs=2.0, lambda1=0.15)
    yield projection(
        "fused ball, 100 × 1,000", ours.normalize(normal(1000, 100)), mode=6, thrs=2.0, lambda1=0.7, lambda2=0.7, lambda3=1.0
    )


def coding(folder):
    X, D = patches(folder)
    X, few = fortran(X[:, :5000]), fortran(X[:, :1000])
    weights, known = 0.5 + abs(normal(256, 5000)), normal(64, 1000) > 0
    firsts = np.arange(0, 5000, 10, dtype=np.int32)

    def error(A, signals=X):
        return np.square(signals - D @ A).sum() / signals.shape[1]

    def norm(A):
        return abs(A).sum() / A.shape[1]

    def masked_error(A):
        return np.square(known * (few - D @ A)).sum() / 1000

    def group_objective(A):
        return error(A, few) / 2 + 0.15 * np.sqrt(10) / 2 * np.linalg.norm(A.reshape(256, -1, 10), axis=2).sum() / 1000

    yield Case("weighted lasso", lambda m: m.lassoWeighted(X, D, weights, lambda1=0.15, **ONE))
    yield Case("lasso within an error", lambda m: m.lasso(X, D, lambda1=0.1, mode=1, **ONE), norm)
    yield Case("lasso within a norm", lambda m: m.lasso(X, D, lambda1=1.0, mode=0, **ONE), error)
    yield Case("lasso with a mask", lambda m: m.lassoMask(few, D, known, lambda1=0.15, **ONE))
    yield Case("OMP within an error", lambda m: m.omp(X, D, L=32, eps=0.1, **ONE), lambda A: A.nnz / 5000)
    yield Case("OMP with a mask", lambda m: m.ompMask(few, D, known, L=10, eps=0.0, **ONE), masked_error)
    yield Case("simultaneous OMP", lambda m: m.somp(X, D, firsts, L=10, eps=0.0, **ONE), error)
    yield Case(
        "coordinate descent",
        lambda m: m.cd(few, D, sparse.csc_matrix((256, 1000)), lambda1=0.15, itermax=1000, tol=1e-3, **ONE),
        lambda A: error(A, few) / 2 + 0.15 * norm(A),
    )
    yield Case(
        "ℓ1/ℓ2 group coding",
        lambda m: m.l1L2BCD(few, D, np.zeros((256, 1000), order="F"), firsts[:100], lambda1=0.15, tol=1e-3, **ONE),
        group_objective,
    )
    yield Case("coding on the simplex", lambda m: m.decompSimplex(few, D, computeXtX=True, **ONE), lambda A: error(A, few))


def learning(folder):
    X, _ = patches(folder)
    positive, few = ours.normalize(X - X.min(axis=0)), fortran(X[:, :2000])
    shape = {"K": 49, "batchsize": 512, **ONE}

    def objective(signals, lambda1, pos):
        def of(D):
            A = ours.lasso(signals, D, lambda1=lambda1, pos=pos, **ONE)
            return (np.square(signals - D @ A).sum() / 2 + lambda1 * abs(A).sum()) / signals.shape[1]

        return of

    def hull_error(Z):
        return np.square(few - Z @ ours.decompSimplex(few, Z, **ONE)).sum() / 2000

    def online(name, learn, score):
        """The same number of steps, and then as few of ours as reach the objective of SPAMS's."""
        import spams

        yield Case(f"{name}, 50 steps", lambda m: learn(m, 50), score)
        goal = score(learn(spams, 50))
        enough = next((steps for steps in range(5, 50, 5) if score(learn(ours, steps)) <= goal), 50)
        yield Case(f"{name}, {enough} steps against 50", lambda m: learn(m, enough if m is ours else 50), score)

    yield from online("NMF", lambda m, steps: m.nmf(positive, iter=steps, **shape), objective(positive, 0, True))
    yield from online(
        "non-negative sparse coding",
        lambda m, steps: m.nnsc(positive, lambda1=0.1, iter=steps, **shape),
        objective(positive, 0.1, True),
    )
    yield from online(
        "sparse PCA",
        lambda m, steps: m.trainDL(X, lambda1=0.15, modeD=1, gamma1=0.3, verbose=False, iter=steps, **shape),
        objective(X, 0.15, False),
    )
    yield Case(
        "archetypes",
        lambda m: m.archetypalAnalysis(few, Z0=fortran(few[:, :32]), computeXtX=True, stepsFISTA=0, stepsAS=10, **ONE),
        hull_error,
    )


PARTS = {"operators": operators, "coding": coding, "learning": learning}
