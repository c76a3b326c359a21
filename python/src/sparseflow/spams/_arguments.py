"""What the functions share in reading SPAMS's arguments."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import matrix, real
from .._errors import InputError

L1COEFFS, L2ERROR, PENALTY, SPARSITY, L2ERROR2, PENALTY2 = range(6)


def columns(name: str, values: Any) -> dict[str, Any]:
    """The columns become the library's rows, which for an array in Fortran order copies nothing."""
    return matrix(name, real(name, values).T)


def type_of(values: Any) -> Any:
    """Results are float32 if the signals are."""
    return np.float32 if getattr(values, "dtype", None) == np.float32 else np.float64


def threads_of(count: int) -> int | None:
    return count if count > 0 else None


def required(name: str, value: Any) -> Any:
    if value is None:
        raise InputError(f"{name} must be given.")
    return value


def chosen(name: str, value: Any, choices: Mapping[Any, Any]) -> Any:
    if value not in choices:
        raise InputError(
            f"{name}={value!r} is not supported here. Choose from: {', '.join(map(repr, choices))}."
        )
    return choices[value]


def check_others(given: Mapping[str, Any], idle: str, fixed: Mapping[str, Any]) -> None:
    """``idle`` names the arguments that only tune SPAMS's algorithms. Those of ``fixed`` may take one value."""
    for name, value in given.items():
        if name in fixed:
            if value is not fixed[name] and not (np.ndim(value) == 0 and value == fixed[name]):
                raise InputError(f"The argument {name} is not supported, except as {name}={fixed[name]!r}.")
        elif name not in idle.split():
            raise TypeError(f"The argument {name} is not supported.")
