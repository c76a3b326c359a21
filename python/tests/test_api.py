"""The functions and the estimators, on the kinds of array that users have."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

import sparseflow
from sparseflow.estimators import Factoriser, SparseClassifier, SparseRegressor

X = np.random.default_rng(0).normal(size=(60, 6))
Y = X[:, 0] - 2 * X[:, 1] + 3


@pytest.mark.parametrize(
    "u",
    [
        X,
        X.T,
        X[::2, ::-1],
        X[0],
        X.astype(">f4"),
        (9 * X).astype(int),
        scipy.sparse.csr_matrix(X),
        np.tile(X, (999, 1)),
    ],
)
def test_prox_takes_any_layout(u):
    dense = u.toarray() if scipy.sparse.issparse(u) else u.astype(float)
    assert_allclose(sparseflow.prox(u, "l1", 0.5), dense - dense.clip(-0.5, 0.5))


def test_structures_and_projections():
    assert_allclose(
        sparseflow.prox([3, -1, 0.5, 0.2], "overlap-linf", 1, {"groups": [np.arange(3), [2, 3]]}),
        [2, -1, 0, 0],
    )
    assert_allclose(
        sparseflow.prox([0, 0, 6], "total-variation", 1, {"arcs": [(0, 1), (1, 2), (2, 0)]}), [1, 1, 4]
    )
    assert_allclose(sparseflow.project([3, -2, 0.5], 3, l1=1, non_negative=True), [2.75, 0, 0.25])
    assert_allclose(sparseflow.project([1, 0.5, -2], simplex=True), [0.75, 0.25, 0])


@pytest.mark.parametrize("dtype, white", [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_denoise_keeps_the_shape_and_the_type(dtype, white):
    clean = np.broadcast_to(np.linspace(0.3, 0.7, 48)[:, None, None], (48, 40, 3))
    noisy = (white * (clean + 0.05 * np.random.default_rng(1).normal(size=clean.shape))).astype(dtype)
    result = sparseflow.denoise(noisy, 0.05 * white, quality="fast", device="cpu")
    assert (result.shape, result.dtype) == (noisy.shape, dtype)
    assert np.std(result / white - clean) < 0.015


def test_a_learned_tree_codes_with_its_structure():
    dictionary = sparseflow.learn(X, tree=[2, 2], patches=600, lam=0.5, device="cpu")
    used = sparseflow.encode(scipy.sparse.csr_matrix(X), dictionary, device="cpu") != 0
    assert used.shape == (60, 7) and 0 < used.mean() < 1
    assert np.all(used[:, 1:] <= used[:, dictionary.structure["parents"][1:]])


@pytest.mark.parametrize(
    "message, run",
    [
        ("column 1 .* is NaN", lambda: sparseflow.prox([1, np.nan], "l1", 1)),
        ("real numbers", lambda: sparseflow.prox([1j], "l1", 1)),
        ("finite number", lambda: sparseflow.prox([1], "l1", np.inf)),
        ('nearest is "nonNegative"', lambda: sparseflow.prox([1], "l1", 1, nonnegative=True)),
        ("not int64", lambda: sparseflow.denoise(np.zeros((9, 9), np.int64))),
    ],
)
def test_mistakes_are_named(message, run):
    with pytest.raises(ValueError, match=message):
        run()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator", [SparseRegressor(), SparseClassifier(), Factoriser(2, options={"steps": 10})], ids=repr
)
def test_check_estimator(estimator):
    check_estimator(estimator)


def test_alpha_is_that_of_scikit_learn():
    ours, theirs = (kind(alpha=0.3, tol=1e-12).fit(X, Y) for kind in (SparseRegressor, Lasso))
    assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-6)


def test_grid_search_in_worker_processes():
    model = SparseClassifier("group-l2", structure={"groups": [[0, 1], [2, 3], [4, 5]]})
    labels = np.where(Y > 3, "high", "low")
    search = GridSearchCV(model, {"alpha": [10, 0.1]}, cv=3, n_jobs=2).fit(X, labels)
    assert search.best_params_ == {"alpha": 0.1} and search.best_score_ > 0.9
    assert (search.best_estimator_.coef_ != 0).tolist() == [[True, True, False, False, False, False]]
