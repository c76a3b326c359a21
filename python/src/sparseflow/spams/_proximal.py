"""Proximal operators, projections, and the solvers that use them."""

import warnings
from dataclasses import fields
from typing import Any

import numpy as np

from .._arrays import Array, design, real
from .._errors import InputError, SparseflowWarning
from .._process import call
from ._arguments import check_others, chosen, columns, type_of
from ._regularisers import ON_MATRICES, Regulariser

_IDLE_IN_PROX = "numThreads resetflow verbose clever eval"
_IDLE_IN_FISTA = f"""{_IDLE_IN_PROX} L0 fixed_step gamma delta a b c it0 max_iter_backtracking compute_gram
    lin_admm admm ista subgrad sqrt_step linesearch_mode logName"""
_FIXED = {"transpose": False, "log": False, "is_inner_weights": False, "inner_weights": None}
_LOSSES = {
    "square": "square",
    "square-missing": "square",
    "logistic": "logistic",
    "weighted-logistic": "weighted-logistic",
    "multi-logistic": "multinomial",
}


def _regulariser(arguments: dict[str, Any], idle: str, rows: int, intercept: bool) -> Regulariser:
    own = {field.name: arguments.pop(field.name) for field in fields(Regulariser) if field.name in arguments}
    check_others(arguments, idle, _FIXED)
    # A graph may count the intercept among its variables.
    if intercept and "graph" in own and own["graph"]["groups_var"].shape[0] == rows:
        if own["graph"]["groups_var"][-1].sum() > 0:
            message = "The graph has the intercept in a group. It is left free here, where SPAMS penalises it."
            warnings.warn(message, SparseflowWarning, stacklevel=4)
        own["graph"] = {**own["graph"], "groups_var": own["graph"]["groups_var"][:-1]}
    return Regulariser(**own)


def _proximal(U: Any, has_values: bool, intercept: bool = False, **arguments: Any) -> Any:
    given = columns("U", U)["data"]
    regulariser = _regulariser(arguments, _IDLE_IN_PROX, given.shape[1], intercept)
    penalised = given[:, :-1] if intercept else given
    count, size = penalised.shape
    is_whole = regulariser.regul in ON_MATRICES
    penalty, weight = regulariser.sent(size, count)
    rows = {"rows": 1 if is_whole else count, "columns": size * (count if is_whole else 1), "data": penalised}
    found = call("prox", {"rows": rows, "penalty": penalty, "lambda": weight, "measures": has_values})
    shrunk = found["rows"].reshape(count, size)
    V = (np.hstack([shrunk, given[:, -1:]]) if intercept else shrunk).T.astype(type_of(U), copy=False)
    if not has_values:
        return V
    is_rescaled = regulariser.regul in ("none", "elastic-net") and regulariser.lambda1 > 0
    return V, (found["values"] * (weight / regulariser.lambda1 if is_rescaled else 1)).astype(V.dtype)


def proximalFlat(U: Any, return_val_loss: bool = False, **arguments: Any) -> Any:
    """The prox of each column, or of the whole matrix, under regul, lambda1, lambda2 and lambda3."""
    return _proximal(U, return_val_loss, **arguments)


def proximalTree(U: Any, tree: Any, return_val_loss: bool = False, **arguments: Any) -> Any:
    """The same with a tree."""
    return _proximal(U, return_val_loss, tree=tree, **arguments)


def proximalGraph(U: Any, graph: Any, return_val_loss: bool = False, **arguments: Any) -> Any:
    """The same with groups that may overlap."""
    return _proximal(U, return_val_loss, graph=graph, **arguments)


def _check_labels(loss: str, labels: Array) -> None:
    if loss == "multi-logistic":
        if not (np.all(labels >= 0) and np.all(labels == np.round(labels))):
            raise InputError("With loss='multi-logistic', Y must hold the whole numbers 0, 1, 2 and so on.")
    elif loss.endswith("logistic") and not np.all(np.abs(labels) == 1):
        raise InputError(f"With loss={loss!r}, Y must hold only -1 and 1.")


def _fista(
    Y: Any,
    X: Any,
    W0: Any,
    has_info: bool,
    loss: str = "",
    intercept: bool = False,
    max_it: int = 1000,
    tol: float = 1e-6,
    **arguments: Any,
) -> Any:
    y, start = columns("Y", Y), columns("W0", W0)
    regulariser = _regulariser(arguments, _IDLE_IN_FISTA, start["columns"], intercept)
    request = {"x": design("X", X), "y": y, "start": start, "loss": chosen("loss", loss, _LOSSES)}
    _check_labels(loss, y["data"])
    spans_rows = regulariser.regul in ON_MATRICES
    is_joint = spans_rows and loss != "multi-logistic"
    count = start["rows"] if is_joint else max(1, start["rows"] // y["rows"])
    penalty, weight = regulariser.sent(start["columns"] - bool(intercept), count)
    request.update(penalty=penalty, spansRows=spans_rows, isJoint=is_joint, freesLast=bool(intercept))
    request.update(
        {"lambda": weight}, skipsMissing=loss == "square-missing", tolerance=tol, maxIterations=max_it
    )
    found = call("solve", request)
    W = found["coefficients"].T.astype(type_of(Y), copy=False)
    if not has_info:
        return W
    objectives = found["objectives"]
    gaps = found["gaps"] if found["isCertified"] else np.full_like(objectives, -1)
    duals = objectives * (1 - gaps) if found["isCertified"] else gaps
    return W, np.array([objectives, duals, gaps, found["iterations"]], W.dtype, order="F")


def fistaFlat(Y: Any, X: Any, W0: Any, return_optim_info: bool = False, **arguments: Any) -> Any:
    """Minimises a loss of Y and XW plus a penalty, from W0, with whichever solver suits them.

    The rows of the information are the objective, its lower bound, their relative gap, and the iterations. The middle
    two are -1 where there is no bound.
    """
    return _fista(Y, X, W0, return_optim_info, **arguments)


def fistaTree(Y: Any, X: Any, W0: Any, tree: Any, return_optim_info: bool = False, **arguments: Any) -> Any:
    """The same with a tree."""
    return _fista(Y, X, W0, return_optim_info, tree=tree, **arguments)


def fistaGraph(Y: Any, X: Any, W0: Any, graph: Any, return_optim_info: bool = False, **arguments: Any) -> Any:
    """The same with groups that may overlap."""
    return _fista(Y, X, W0, return_optim_info, graph=graph, **arguments)


def sparseProject(
    U: Any,
    thrs: float = 1.0,
    mode: int = 1,
    lambda1: float = 0.0,
    lambda2: float = 0.0,
    lambda3: float = 0.0,
    pos: bool = False,
    numThreads: int = -1,
) -> Any:
    """Projects each column on a ball. Mode 4 first shrinks it by lambda1, and mode 5 is the fused lasso's prox."""
    balls = {
        1: {"l1": 1},
        2: {"squares": 1, "l1": lambda1},
        3: {"l1": 1, "squares": lambda1 / 2},
        4: {"squares": 1},
        5: None,
        6: {"l1": lambda1, "fusion": lambda2, "squares": lambda3 / 2},
    }
    ball = chosen("mode", mode, balls)
    V = real("U", U)
    if mode == 5 and lambda2 > 0:
        return proximalFlat(
            V, regul="fused-lasso", lambda1=lambda2, lambda2=lambda1, lambda3=lambda3, pos=pos
        )
    if mode in (4, 5):
        V = proximalFlat(V, regul="elastic-net", lambda1=lambda1, lambda2=lambda3 * (mode == 5), pos=pos)
    if ball is None:
        return V
    request = {"rows": columns("U", V), "ball": {**ball, "radius": thrs, "nonNegative": bool(pos)}}
    return call("project", request).T.astype(type_of(U), copy=False)
