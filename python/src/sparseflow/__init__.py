"""Structured sparsity on NumPy and SciPy arrays. One long-lived Node process does the work.

The scikit-learn estimators are in ``sparseflow.estimators``, and the functions of SPAMS in ``sparseflow.spams``.
"""

from ._api import Dictionary, Factorisation, denoise, encode, factorise, learn, project, prox
from ._errors import InputError, ProcessError, SparseflowError, SparseflowWarning
from ._process import close

__all__ = [
    "Dictionary",
    "Factorisation",
    "InputError",
    "ProcessError",
    "SparseflowError",
    "SparseflowWarning",
    "close",
    "denoise",
    "encode",
    "factorise",
    "learn",
    "project",
    "prox",
]
