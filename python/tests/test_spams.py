"""The functions with SPAMS's names, against its recorded results."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spams_calls import CALLS, flatten, inputs

import sparseflow.spams as spams
from sparseflow import SparseflowWarning

RESULTS = json.loads((Path(__file__).parent / "spams_results.json").read_text())
SIGNALS = spams.normalize(np.random.default_rng(0).random((8, 200)) ** 4)


@pytest.mark.parametrize("call", CALLS)
def test_it_agrees_with_spams(call):
    tolerance = 1e-5 if "tol=" in call else 1e-8
    assert_allclose(flatten(eval(call, inputs(spams))), RESULTS[call], rtol=0, atol=tolerance)


def test_an_intercept_in_a_group_is_left_free_with_a_warning():
    given = inputs(spams)
    with pytest.warns(SparseflowWarning, match="intercept"):
        V = spams.proximalGraph(given["U"], given["graph"], regul="graph", intercept=True)
    assert_allclose(V[-1], given["U"][-1])


def error_of(D):
    return np.square(SIGNALS - D @ spams.lasso(SIGNALS, D, lambda1=0.1)).sum()


@pytest.mark.parametrize("mode, lambda1", [(0, 1), (1, 0.2), (2, 0.1), (3, 2), (4, 0.2), (5, 0.02)])
def test_learning_improves_when_it_is_resumed(mode, lambda1):
    options = {"lambda1": lambda1, "mode": mode, "batchsize": 50, "verbose": False}
    first, model = spams.trainDL(SIGNALS, True, K=6, iter=1, **options)
    second, model = spams.trainDL(SIGNALS, True, model, first, iter=30, **options)
    assert (model["iter"], model["B"].shape) == (31, (8, 6))
    assert error_of(second) < error_of(first)


def test_atoms_keep_their_constraints():
    D = spams.trainDL(SIGNALS, K=4, iter=10, lambda1=0.05, modeD=2, gamma1=0.3, gamma2=0.2)
    assert_allclose((D**2 + 0.3 * abs(D)).sum(0) + 0.2 * abs(np.diff(D, axis=0)).sum(0), 1)
    U, V = spams.nmf(SIGNALS.astype(np.float32), True, K=4, iter=10)
    assert U.min() >= 0 and V.min() >= 0 and U.dtype == V.dtype == np.float32
    Z, A, B = spams.archetypalAnalysis(SIGNALS, 3, returnAB=True, stepsAS=2)
    assert_allclose(SIGNALS @ B, Z)
    assert_allclose(A.sum(0), 1)


@pytest.mark.parametrize("regul, key", [("tree-linf", "tree"), ("graph-ridge", "graph")])
def test_structured_learning_lowers_its_objective(regul, key):
    options = {"regul": regul, "lambda1": 0.05, "lambda2": 0.05, key: inputs(spams)[key]}
    solve = spams.fistaTree if key == "tree" else spams.fistaGraph
    before, after = (
        solve(SIGNALS[:, :40], D, np.zeros((6, 40)), return_optim_info=True, loss="square", **options)[1][
            0
        ].sum()
        for D in (spams.structTrainDL(SIGNALS, K=6, iter=steps, **options) for steps in (1, 8))
    )
    assert after < before


@pytest.mark.parametrize(
    "message, call",
    [
        ("transpose", "spams.proximalFlat(U, regul='l1', transpose=True)"),
        ("lamda1", "spams.proximalFlat(U, regul='l1', lamda1=1)"),
        ("whiten", "spams.trainDL(X, K=2, lambda1=1, whiten=True)"),
        ("loss='cur'", "spams.fistaFlat(X, D, U, regul='l1', loss='cur')"),
        ("only -1 and 1", "spams.fistaFlat(X, D, U, regul='l1', loss='logistic')"),
        ("Line 2", "spams.groupStructOfString('0 1 [0] -> 1\\n1 one [1]')"),
        ("cycle", "spams.proximalGraph(U, spams.graphOfGroupStruct([(0, 1, [5], [0])]), regul='graph')"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(message, call):
    with pytest.raises((TypeError, ValueError), match=message):
        eval(call, inputs(spams))
