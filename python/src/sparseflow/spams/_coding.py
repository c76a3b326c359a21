"""Sparse coding of the columns of X on the columns of D. Codes come back as a CSC matrix."""

from typing import Any

import numpy as np
import scipy.sparse

from .._arrays import Array, design, real, sparse_rows
from .._errors import InputError
from .._process import call
from ._arguments import L1COEFFS, L2ERROR, PENALTY, chosen, columns, required, threads_of, type_of

LIMITS = {L1COEFFS: "maxNorm", L2ERROR: "maxError", PENALTY: "lambda"}


def _request(X: Any, D: Any, options: dict[str, Any]) -> dict[str, Any]:
    return {"signals": columns("X", X), "atoms": columns("D", required("D", D)), "options": options}


def _code(X: Any, D: Any, threads: int, options: dict[str, Any]) -> Any:
    found = call("codes", _request(X, D, options), threads=threads_of(threads))
    return sparse_rows(found["codes"], type_of(X)).T


def _lasso_options(mode: int, lambda1: Any, L: int, pos: bool, lambda2: float = 0) -> dict[str, Any]:
    limit = {chosen("mode", mode, LIMITS): required("lambda1", lambda1)}
    return {**limit, "nonZeros": L if L >= 0 else None, "nonNegative": bool(pos), "ridge": lambda2}


def _known_shares(B: Any) -> Array:
    return np.array((real("B", B) != 0).mean(axis=0), ndmin=1)


def _group_sizes(list_groups: Any, X: Any) -> Array:
    firsts = real("list_groups", list_groups).ravel()
    if firsts.size == 0 or firsts[0] != 0:
        raise InputError("list_groups must hold the first column of each group, starting with 0.")
    return np.diff(firsts, append=np.shape(X)[1])


def lasso(
    X: Any,
    D: Any = None,
    Q: Any = None,
    q: Any = None,
    return_reg_path: bool = False,
    L: int = -1,
    lambda1: float | None = None,
    lambda2: float = 0.0,
    mode: int = PENALTY,
    pos: bool = False,
    ols: bool = False,
    numThreads: int = -1,
    max_length_path: int = -1,
    verbose: bool = False,
    cholesky: bool = False,
) -> Any:
    """The lasso by LARS. With Q = DᵀD and q = DᵀX in place of D, only the lengths of X's columns are used."""
    options = {**_lasso_options(mode, lambda1, L, pos, lambda2), "refit": bool(ols)}
    request = _request(X, D, options) if Q is None else _request(required("q", q), Q, options)
    count = request["atoms"]["rows"]
    if Q is not None:
        request["energies"] = np.atleast_1d(np.square(real("X", X), dtype=np.float64).sum(axis=0))
        if request["atoms"]["columns"] != count or len(request["energies"]) != request["signals"]["rows"]:
            raise InputError("Q must be square, and q must have a column for each column of X.")
    if return_reg_path:
        request["kinks"] = max_length_path if max_length_path > 0 else 4 * count
    found = call("codes", request, threads=threads_of(numThreads))
    codes = sparse_rows(found["codes"], type_of(X)).T
    if not return_reg_path:
        return codes
    return codes, np.vstack([np.zeros(count), found["trace"][:-1]]).T.astype(type_of(X))


def lassoWeighted(
    X: Any,
    D: Any,
    W: Any,
    L: int = -1,
    lambda1: float | None = None,
    mode: int = PENALTY,
    pos: bool = False,
    numThreads: int = -1,
    verbose: bool = False,
) -> Any:
    """The lasso with a column of weights in W for each signal."""
    return _code(X, D, numThreads, {**_lasso_options(mode, lambda1, L, pos), "weights": columns("W", W)})


def lassoMask(
    X: Any,
    D: Any,
    B: Any,
    L: int = -1,
    lambda1: float | None = None,
    lambda2: float = 0.0,
    mode: int = PENALTY,
    pos: bool = False,
    numThreads: int = -1,
    verbose: bool = False,
) -> Any:
    """The lasso on the entries where B is true. A λ or an error is multiplied by each signal's share of those."""
    limit = required("lambda1", lambda1) * (1 if mode == L1COEFFS else _known_shares(B))
    return _code(X, D, numThreads, {**_lasso_options(mode, limit, L, pos, lambda2), "mask": columns("B", B)})


def _pursue(X: Any, D: Any, B: Any, L: Any, eps: Any, lambda1: Any, has_path: bool, threads: int) -> Any:
    def limit(value: Any) -> Any:
        return None if value is None else value if np.ndim(value) == 0 else real("A limit", value).ravel()

    if np.ndim(L) > 0:
        raise InputError("The argument L is supported only as one number for all the signals.")
    most = min(np.shape(D))
    options = {
        "method": "omp",
        "nonZeros": most if L is None else L,
        "maxError": limit(eps),
        "lambda": limit(lambda1),
    }
    if B is not None:
        options.update(mask=columns("B", B), maxError=None if eps is None else limit(eps) * _known_shares(B))
    codes = _code(X, D, threads, options)
    if not has_path:
        return codes
    path = np.zeros((codes.shape[0], most), type_of(X), order="F")
    first = {"method": "omp", "mask": None if B is None else columns("B", np.asarray(B)[:, :1])}
    for step in range(codes[:, 0].nnz):
        path[:, step] = _code(np.asarray(X)[:, :1], D, 1, {**first, "nonZeros": step + 1}).toarray()[:, 0]
    return codes, path


def omp(
    X: Any,
    D: Any,
    L: int | None = None,
    eps: Any = None,
    lambda1: Any = None,
    return_reg_path: bool = False,
    numThreads: int = -1,
) -> Any:
    """Orthogonal matching pursuit, up to L atoms, a squared residual of eps, or a price of lambda1 for each atom."""
    return _pursue(X, D, None, L, eps, lambda1, return_reg_path, numThreads)


def ompMask(
    X: Any,
    D: Any,
    B: Any,
    L: int | None = None,
    eps: Any = None,
    lambda1: Any = None,
    return_reg_path: bool = False,
    numThreads: int = -1,
) -> Any:
    """The same on the entries where B is true. eps is multiplied by each signal's share of those."""
    return _pursue(X, D, B, L, eps, lambda1, return_reg_path, numThreads)


def somp(
    X: Any, D: Any, list_groups: Any, L: int | None = None, eps: float = 0.0, numThreads: int = -1
) -> Any:
    """Simultaneous pursuit on runs of columns, which start at the indices in list_groups."""
    options = {
        "method": "omp",
        "nonZeros": required("L", L),
        "maxError": eps,
        "groupSizes": _group_sizes(list_groups, X),
    }
    return _code(X, D, numThreads, options)


def _descent_options(start: Any, mode: int, limit: Any, itermax: int, tol: float) -> dict[str, Any]:
    return {
        "method": "coordinate-descent",
        chosen("mode", mode, {L2ERROR: "maxError", PENALTY: "lambda"}): limit,
        "start": design("The start", scipy.sparse.coo_matrix(start).T),
        "maxIterations": itermax,
        "tolerance": tol,
    }


def cd(
    X: Any,
    D: Any,
    A0: Any,
    lambda1: float | None = None,
    mode: int = PENALTY,
    itermax: int = 100,
    tol: float = 0.001,
    numThreads: int = -1,
) -> Any:
    """The lasso by coordinate descent from the codes A0, to a relative duality gap of tol."""
    return _code(X, D, numThreads, _descent_options(A0, mode, required("lambda1", lambda1), itermax, tol))


def l1L2BCD(
    X: Any,
    D: Any,
    alpha0: Any,
    list_groups: Any,
    lambda1: float | None = None,
    mode: int = PENALTY,
    itermax: int = 100,
    tol: float = 0.001,
    numThreads: int = -1,
) -> Any:
    """The ℓ1/ℓ2 norm on runs of columns, as a dense array. A run of n columns has the weight lambda1·√n / 2."""
    sizes = _group_sizes(list_groups, X)
    limit = required("lambda1", lambda1)
    if mode == PENALTY and sizes.min() > 0:
        limit = limit * np.repeat(np.sqrt(sizes) / 2, sizes)
    options = {**_descent_options(alpha0, mode, limit, itermax, tol), "groupSizes": sizes}
    return _code(X, D, numThreads, options).toarray(order="F")


def decompSimplex(X: Any, Z: Any, computeXtX: bool = False, numThreads: int = -1) -> Any:
    """The convex combination of the columns of Z that is nearest to each signal."""
    return _code(X, Z, numThreads, {"method": "simplex"})
