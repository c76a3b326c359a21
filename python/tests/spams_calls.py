"""Calls that a script might make. spams_results.json holds what SPAMS 2.6 returned for each."""

import numpy as np
import scipy.sparse

FLAT = """none l0 l1 l2 elastic-net fused-lasso linf l1-constraint l2-not-squared group-lasso-l2 group-lasso-linf
    sparse-group-lasso-l2 sparse-group-lasso-linf trace-norm-vec l1l2 l1linf l1l2+l1 l1linf+l1 trace-norm"""
WEIGHTS = "lambda1=0.4, lambda2=0.3, lambda3=0.2"
SOLVE = f"{WEIGHTS}, tol=1e-12, max_it=20000"

CALLS = [
    *(f"spams.proximalFlat(U, True, regul={regul!r}, size_group=2, {WEIGHTS})" for regul in FLAT.split()),
    *(
        f"spams.proximalTree(U, tree, regul='{regul}', {WEIGHTS})"
        for regul in ("tree-l0", "tree-l2", "tree-linf", "multi-task-tree")
    ),
    *(
        f"spams.proximalGraph(U, graph, regul='{regul}', {WEIGHTS})"
        for regul in ("graph", "graph-ridge", "multi-task-graph")
    ),
    *(f"spams.sparseProject(U, 1.5, {mode}, pos=False, {WEIGHTS})" for mode in range(1, 6)),
    "spams.proximalFlat(U, regul='rank', lambda1=4.0)",
    "spams.proximalFlat(U, True, regul='l1linf-row-column', lambda1=0.4, lambda2=0.4)",
    "spams.proximalFlat(U, regul='l1', lambda1=0.4, pos=True, intercept=True)",
    "spams.proximalFlat(U, regul='group-lasso-l2', groups=np.array([1, 2, 1, 3, 2, 1], np.int32))",
    f"spams.fistaFlat(X, D, 0 * U, loss='square', regul='fused-lasso', {SOLVE})",
    f"spams.fistaFlat(X, D, 0 * U, loss='square', regul='none', {SOLVE})",
    f"spams.fistaFlat(X, D, 0 * U, loss='square', regul='trace-norm', {SOLVE})",
    f"spams.fistaFlat(X, D, 0 * U, loss='square', regul='l1', intercept=True, pos=True, {SOLVE})",
    f"spams.fistaFlat(holes, sparse(D), 0 * U, loss='square-missing', regul='elastic-net', {SOLVE})",
    f"spams.fistaFlat(np.sign(X), 5 * D, 0 * U, loss='logistic', regul='l1l2', {SOLVE})",
    f"spams.fistaFlat(np.sign(X), 5 * D, 0 * U, loss='weighted-logistic', regul='l2', {SOLVE})",
    f"spams.fistaFlat(classes, 5 * D, 0 * U, loss='multi-logistic', regul='l2', {SOLVE})",
    f"spams.fistaTree(X, D, 0 * U, tree, loss='square', regul='tree-l2', {SOLVE})",
    f"spams.fistaGraph(X, D, 0 * U, graph, loss='square', regul='graph-ridge', {SOLVE})",
    *(f"spams.lasso(X, D, lambda1=0.7, mode={mode})" for mode in (0, 2)),
    "spams.lasso(X, D, lambda1=0.2, return_reg_path=True)",
    "spams.lasso(X, Q=fortran(D.T @ D), q=fortran(D.T @ X), lambda1=0.2)",
    "spams.lassoMask(X, D, fortran(X > -0.7), lambda1=0.3)",
    "spams.lassoWeighted(X, D, abs(U), lambda1=0.3, pos=True)",
    "spams.omp(X, D, L=3, eps=0.1, return_reg_path=True)",
    "spams.somp(X, D, np.array([0, 2], np.int32), L=2)",
    "spams.cd(X, D, sparse(U), lambda1=0.3, tol=1e-14, itermax=9999)",
    "spams.l1L2BCD(X, D, 0 * U, np.array([0, 2], np.int32), lambda1=0.9, tol=1e-14, itermax=9999)",
    "spams.decompSimplex(X, D)",
    "tuple(spams.bayer(np.arange(1.0, 28), offset) for offset in range(4))",
    "spams.bayer(np.arange(1.0, 21), 0)",
    "spams.displayPatches(fortran(np.sin(np.arange(64.0)) + 40 * np.eye(1, 64)).reshape(16, 4))",
    "spams.im2col_sliding(D, 3, 2), spams.im2col_sliding(D, 2, 2, True)",
    "spams.calcXAt(U, sparse(X)), spams.calcXtY(X, D), spams.sort(X[:, 0].copy(), False)",
    "spams.treeOfGroupStruct(spams.simpleGroupTree(np.array([2, 2], np.int32)))[0]",
]


def inputs(spams):
    def waves(rows, columns, phase):
        return np.asfortranarray(1.5 * np.sin(phase + np.arange(rows * columns) ** 2).reshape(rows, columns))

    X = waves(9, 3, 1)
    nodes = "0 1 [0] -> 1 3\n1 0.5 [1 2] -> 2\n2 2 [3]\n3 1.5 [4 5]\n"
    groups = "0 1 [0] -> 1 2\n1 0.5 [1 2 3]\n2 2 [3 4 5]\n"
    return {
        **{"spams": spams, "np": np, "sparse": scipy.sparse.csc_matrix, "fortran": np.asfortranarray},
        **{"X": X, "D": spams.normalize(waves(9, 6, 2)), "U": waves(6, 3, 3)},
        "holes": np.asfortranarray(np.where(X > 1.3, np.nan, X)),
        "classes": np.asfortranarray(np.arange(9.0)[:, None] % 3),
        "tree": spams.treeOfGroupStruct(spams.groupStructOfString(nodes))[1],
        "graph": spams.graphOfGroupStruct(spams.groupStructOfString(groups)),
    }


def flatten(result):
    """Shapes count, and so does whether a matrix is sparse."""
    if isinstance(result, tuple):
        return np.concatenate([flatten(part) for part in result])
    is_sparse = scipy.sparse.isspmatrix_csc(result)
    return np.concatenate([[is_sparse], result.shape, (result.toarray() if is_sparse else result).ravel()])
