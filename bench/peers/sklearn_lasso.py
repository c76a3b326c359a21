"""Times the standardised lasso path of an installed scikit-learn on one thread, or fetches its digits.

Usage: sklearn_lasso.py <folder>. The folder holds the vectors that glmnet.R takes, and `settings`, which is the
tolerance and the number of runs. Each λ's intercept and coefficients go to result.npy, and the median time in seconds
to standard output. With no settings, the result is the digits by rows, followed by their labels.
"""
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
from sklearn.datasets import load_digits
from sklearn.linear_model import Lasso, lasso_path

folder = Path(sys.argv[1])
warnings.simplefilter("ignore")


def load(name):
    return np.load(folder / f"{name}.npy")


def dense_path(x, y, alphas, tolerance):
    means, scales = x.mean(axis=0), x.std(axis=0)
    scales[scales == 0] = 1
    scaled = np.asfortranarray((x - means) / scales)
    coefficients = lasso_path(scaled, y - y.mean(), alphas=alphas, tol=tolerance, max_iter=100000)[1].T / scales
    return np.column_stack([y.mean() - coefficients @ means, coefficients])


def sparse_path(x, y, alphas, tolerance):
    """lasso_path has no public way to centre a sparse matrix, so one estimator is warm-started."""
    scales = np.sqrt(np.asarray(x.power(2).mean(axis=0) - np.square(x.mean(axis=0))).ravel())
    scales[scales == 0] = 1
    scaled = (x @ sparse.diags(1 / scales)).tocsc()
    model = Lasso(warm_start=True, tol=tolerance, max_iter=100000)
    fits = (model.set_params(alpha=alpha).fit(scaled, y) for alpha in alphas)
    return np.array([np.append(fit.intercept_, fit.coef_ / scales) for fit in fits])


def race():
    shape, (tolerance, runs) = load("shape").astype(int), load("settings")
    if (folder / "rowOf.npy").exists():
        places = (load("rowOf").astype(np.int32), load("columnOf").astype(np.int32))
        x, solve = sparse.csc_matrix((load("values"), places), shape=shape), sparse_path
    else:
        x, solve = load("values").reshape(shape), dense_path
    y, alphas, times = load("y"), load("lambdas"), []
    for _ in range(int(runs)):
        start = time.perf_counter()
        result = solve(x, y, alphas, tolerance)
        times.append(time.perf_counter() - start)
    return result.ravel(), np.median(times)


def digits():
    x, y = load_digits(return_X_y=True)
    return np.append(x, y), 0


result, seconds = race() if (folder / "settings.npy").exists() else digits()
np.save(folder / "result.npy", result.astype(np.float64))
print(seconds)
