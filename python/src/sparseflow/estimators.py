"""scikit-learn estimators. This module alone needs scikit-learn."""

from typing import Any

import numpy as np
import scipy.special
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    RegressorMixin,
    TransformerMixin,
)
from sklearn.utils import check_random_state, validation
from sklearn.utils.multiclass import check_classification_targets

from ._api import factorise
from ._arrays import Array, Structure, design, library_options, matrix, sparse_rows
from ._process import call

__all__ = ["Factoriser", "SparseClassifier", "SparseRegressor"]


def _validated(estimator: Any, *arrays: Any, **checks: Any) -> Any:
    """The method became a function in scikit-learn 1.6."""
    validate = getattr(validation, "validate_data", None) or type(estimator)._validate_data
    return validate(estimator, *arrays, accept_sparse=("csr", "csc", "coo"), dtype=np.float64, **checks)


class _TakesSparse(BaseEstimator):
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class _LinearModel(_TakesSparse):
    def __init__(
        self,
        penalty: str = "l1",
        alpha: float = 0.01,
        *,
        structure: Structure | None = None,
        options: dict[str, Any] | None = None,
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float = 1e-6,
        max_iter: int = 20_000,
    ) -> None:
        self.penalty = penalty
        self.alpha = alpha
        self.structure = structure
        self.options = options
        self.fit_intercept = fit_intercept
        self.positive = positive
        self.tol = tol
        self.max_iter = max_iter

    def _solve(self, X: Any, y: Any, loss: str, lam: float) -> None:
        request = {
            **library_options({**(self.options or {}), "structure": self.structure}),
            **{"x": design("X", X), "y": y, "loss": loss, "penalty": self.penalty, "lambda": lam},
            **{"intercept": self.fit_intercept, "nonNegative": self.positive},
            **{"tolerance": self.tol, "maxIterations": self.max_iter},
        }
        found = call("fit", request)
        self.coef_: Array = np.array(found["coefficients"], np.float64)
        self.intercept_: Any = np.array(found["intercepts"], np.float64)
        # The check of the starting point counts as an iteration.
        self.n_iter_ = max(1, found["iterations"])
        self.dual_gap_ = found["gap"]

    def _scores(self, X: Any) -> Array:
        validation.check_is_fitted(self)
        return np.asarray(_validated(self, X, reset=False) @ self.coef_.T + self.intercept_)


class SparseRegressor(RegressorMixin, _LinearModel):
    """Minimises ‖y − Xw − b‖² / 2n + alpha·Ω(w), for one response or several.

    ``structure`` is a dict as in a structure file, and ``options`` holds any other options of ``fit``, such as
    ``{"l1": 0.5}``.
    """

    def fit(self, X: Any, y: Any) -> "SparseRegressor":
        X, y = _validated(self, X, y, multi_output=True, y_numeric=True)
        self._solve(X, matrix("y", y.reshape(y.shape[0], -1)), "square", self.alpha * X.shape[0])
        if y.ndim == 1:
            self.coef_, self.intercept_ = self.coef_[0], float(self.intercept_[0])
        return self

    def predict(self, X: Any) -> Array:
        return self._scores(X)

    def _more_tags(self) -> dict[str, bool]:
        return {"multioutput": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class SparseClassifier(ClassifierMixin, _LinearModel):
    """Minimises the mean logistic or multinomial loss plus alpha·Ω(w). It takes what ``SparseRegressor`` does."""

    def fit(self, X: Any, y: Any) -> "SparseClassifier":
        X, y = _validated(self, X, y)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y holds only one class, but a classifier needs two or more.")
        self._solve(
            X, codes.astype(np.int32), "logistic" if len(self.classes_) == 2 else "multinomial", self.alpha
        )
        return self

    def decision_function(self, X: Any) -> Array:
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict_proba(self, X: Any) -> Array:
        scores = self._scores(X)
        both = np.hstack([np.zeros_like(scores), scores]) if scores.shape[1] == 1 else scores
        return np.asarray(scipy.special.softmax(both, axis=1))

    def predict(self, X: Any) -> Array:
        places = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[places])


class Factoriser(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _TakesSparse):
    """Learns ``components_`` by one of the methods of ``factorise``, and transforms rows to their codes."""

    def __init__(
        self,
        n_components: int = 8,
        method: str = "dictionary",
        *,
        alpha: float | None = None,
        options: dict[str, Any] | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.alpha = alpha
        self.options = options
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "Factoriser":
        X = _validated(self, X)
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        found = factorise(
            X, self.n_components, self.method, lam=self.alpha, seed=seed, **(self.options or {})
        )
        self.components_, self.alpha_, self._n_features_out = found.atoms, found.lam, len(found.atoms)
        return self

    def transform(self, X: Any) -> Array:
        validation.check_is_fitted(self)
        lasso = {"lambda": self.alpha_, "nonNegative": self.method in ("nmf", "nnsc")}
        request = {
            "signals": matrix("X", _validated(self, X, reset=False)),
            "atoms": matrix("components_", self.components_),
            "options": {"method": "simplex"} if self.method == "archetypes" else lasso,
        }
        return np.asarray(sparse_rows(call("codes", request)["codes"]).toarray())

    def inverse_transform(self, X: Any) -> Array:
        validation.check_is_fitted(self)
        return np.asarray(X @ self.components_)
