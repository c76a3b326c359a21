"""Dictionary learning, non-negative factorisation and archetypes, from the columns of X."""

from typing import Any

import numpy as np

from .._arrays import sparse_rows
from .._errors import InputError
from .._process import call
from ._arguments import (
    L2ERROR2,
    PENALTY,
    PENALTY2,
    SPARSITY,
    check_others,
    chosen,
    columns,
    required,
    threads_of,
    type_of,
)
from ._coding import LIMITS, lasso
from ._regularisers import ON_MATRICES, Regulariser

_IDLE = "verbose t0 rho modeParam logName"
_FIXED = {"expand": False, "whiten": False, "stochastic_deprecated": False, "log_deprecated": False}
_PURSUITS = {SPARSITY: "nonZeros", L2ERROR2: "maxError", PENALTY2: "lambda"}


def _train(
    X: Any,
    has_model: bool,
    model: Any,
    D: Any,
    codes: dict[str, Any],
    numThreads: int = -1,
    batchsize: int = -1,
    K: int = -1,
    iter: int = -1,
    posD: bool = False,
    modeD: int = 0,
    gamma1: float = 0.0,
    gamma2: float = 0.0,
    clean: bool = True,
    iter_updateD: int | None = None,
    batch: bool = False,
    **others: Any,
) -> Any:
    check_others(others, _IDLE, _FIXED)
    if D is None and K < 1:
        raise InputError("Give the number of atoms K, or a dictionary D to start from.")
    if iter == 0:
        raise InputError("iter must be a number of steps above 0, or a number of seconds below 0.")
    balls = {
        0: {"squares": 1},
        1: {"squares": 1, "l1": gamma1},
        2: {"squares": 1, "l1": gamma1, "fusion": gamma2},
        3: {"squares": 1 - gamma1, "l1": gamma1},
    }
    signals = columns("X", X)
    request = {
        **codes,
        "signals": signals,
        "atoms": K if D is None else columns("D", D),
        "ball": {**chosen("modeD", modeD, balls), "nonNegative": bool(posD)},
        "batchSize": signals["rows"] if batch else batchsize if batchsize > 0 else 512,
        "steps" if iter > 0 else "seconds": abs(iter),
        "passes": iter_updateD,
        "keepsUnused": not clean,
    }
    if model is not None:
        products, pulls = (columns(f"model[{key!r}]", model[key])["data"] for key in "AB")
        request["resume"] = {"products": products, "pulls": pulls, "step": int(model["iter"])}
    found = call("train", request, threads=threads_of(numThreads))
    atoms = found["atoms"].T.astype(type_of(X), copy=False)
    if not has_model:
        return atoms
    A, B = (found[key].reshape(atoms.shape[1], -1).T.astype(atoms.dtype) for key in ("products", "pulls"))
    return atoms, {"A": A, "B": B, "iter": found["step"]}


def trainDL(
    X: Any,
    return_model: bool = False,
    model: Any = None,
    D: Any = None,
    *,
    lambda1: float | None = None,
    lambda2: float = 0.0,
    mode: int = PENALTY,
    posAlpha: bool = False,
    **arguments: Any,
) -> Any:
    """Online dictionary learning. Modes 0 to 2 code as ``lasso`` does, and 3 to 5 as ``omp`` does."""
    limit: dict[str, Any] = {
        chosen("mode", mode, {**LIMITS, **_PURSUITS}): required("lambda1", lambda1),
        "nonNegative": bool(posAlpha),
    }
    coding: dict[str, Any] = {**limit, "method": "omp"} if mode in _PURSUITS else {**limit, "ridge": lambda2}
    return _train(X, return_model, model, D, {"coding": coding}, **arguments)


def trainDL_Memory(X: Any, D: Any = None, **arguments: Any) -> Any:
    """The same as ``trainDL``."""
    return trainDL(X, D=D, **arguments)


def structTrainDL(
    X: Any,
    return_model: bool = False,
    model: Any = None,
    D: Any = None,
    graph: Any = None,
    tree: Any = None,
    *,
    regul: str = "none",
    lambda1: float | None = None,
    lambda2: float = 0.0,
    lambda3: float = 0.0,
    posAlpha: bool = False,
    tol: float = 1e-6,
    fixed_step: bool = True,
    ista: bool = False,
    **arguments: Any,
) -> Any:
    """Online dictionary learning under any penalty on single columns."""
    weight = required("lambda1", lambda1)
    flat = {"none": (0, 0), "l1": (weight, 0), "l2": (0, weight), "elastic-net": (weight, lambda2)}
    if regul in flat:
        l1, ridge = flat[regul]
        return trainDL(X, return_model, model, D, lambda1=l1, lambda2=ridge, posAlpha=posAlpha, **arguments)
    if regul in ON_MATRICES:
        raise InputError(f"regul={regul!r} is not supported in learning, which codes each column on its own.")
    count = arguments.get("K", -1) if D is None else np.shape(D)[1]
    regulariser = Regulariser(regul, weight, lambda2, lambda3, posAlpha, tree=tree, graph=graph)
    penalty, weight = regulariser.sent(max(1, count), 1)
    return _train(X, return_model, model, D, {"penalty": penalty, "coding": {"lambda": weight}}, **arguments)


def nnsc(
    X: Any, return_lasso: bool = False, model: Any = None, lambda1: float | None = None, **arguments: Any
) -> Any:
    """Non-negative sparse coding. It returns the atoms, and with return_lasso the codes too."""
    U = trainDL(X, model=model, lambda1=lambda1, posAlpha=True, posD=True, **arguments)
    if not return_lasso:
        return U
    return U, lasso(X, U, lambda1=lambda1, pos=True, numThreads=arguments.get("numThreads", -1))


def nmf(X: Any, return_lasso: bool = False, model: Any = None, **arguments: Any) -> Any:
    """Non-negative matrix factorisation, which is ``nnsc`` with no penalty."""
    return nnsc(X, return_lasso, model, 0.0, **arguments)


def archetypalAnalysis(
    X: Any,
    p: int = 10,
    Z0: Any = None,
    returnAB: bool = False,
    robust: bool = False,
    epsilon: float = 1e-3,
    computeXtX: bool = False,
    stepsFISTA: int = 3,
    stepsAS: int = 50,
    randominit: bool = False,
    numThreads: int = -1,
) -> Any:
    """Finds archetypes Z = XB with X near ZA, in stepsFISTA + stepsAS exact steps."""
    options = {
        "method": "archetypes",
        "atoms": p if Z0 is None else columns("Z0", Z0),
        "steps": stepsFISTA + stepsAS,
        "huber": epsilon if robust else None,
    }
    found = call("factorise", {"data": columns("X", X), "options": options}, threads=threads_of(numThreads))
    Z = found["atoms"].T.astype(type_of(X), copy=False)
    return (
        (Z, sparse_rows(found["codes"], Z.dtype).T, sparse_rows(found["mixtures"], Z.dtype).T)
        if returnAB
        else Z
    )
