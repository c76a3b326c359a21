"""NumPy and SciPy arrays in the forms that the library takes, and back."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[Any]
Structure = Mapping[str, Any]


def real(name: str, values: Any) -> Array:
    """A dense array of real numbers, which is not copied if it is one already."""
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call]
        raise InputError(
            f"{name} has masked entries. Fill them, and give a mask as an option where there is one."
        )
    array = np.asarray(values.toarray() if scipy.sparse.issparse(values) else values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, but its type is {array.dtype}.")
    return array


def matrix(name: str, values: Any, dtype: type = np.float64) -> dict[str, Any]:
    """A vector is one row."""
    array = np.atleast_2d(real(name, values))
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"{name} must be a vector or a matrix with entries, but its shape is {array.shape}.")
    return {"rows": array.shape[0], "columns": array.shape[1], "data": array.astype(dtype, copy=False)}


def design(name: str, values: Any) -> dict[str, Any]:
    """A sparse matrix stays sparse."""
    if not scipy.sparse.issparse(values):
        return matrix(name, values)
    entries = values.tocoo()
    return {
        "rows": entries.shape[0],
        "columns": entries.shape[1],
        "rowOf": entries.row.astype(np.int32),
        "columnOf": entries.col.astype(np.int32),
        "values": real(name, entries.data).astype(np.float64),
    }


def sparse_rows(codes: Mapping[str, Any], dtype: Any = np.float64) -> Any:
    starts = np.searchsorted(codes["rowOf"], np.arange(codes["rows"] + 1, dtype=np.int32))
    entries = (codes["values"].astype(dtype, copy=False), codes["columnOf"], starts)
    return scipy.sparse.csr_matrix(entries, shape=(codes["rows"], codes["columns"]))


def image(values: Any, white: float | None = None) -> dict[str, Any]:
    array = real("The image", values)
    if array.ndim not in (2, 3):
        raise InputError(
            f"An image has the shape (height, width) or (height, width, channels), not {array.shape}."
        )
    if array.dtype.str[1:] not in ("u1", "u2", "f4", "f8"):
        raise InputError(
            f"An image is of uint8, uint16, float32 or float64, not {array.dtype}. Convert it first."
        )
    height, width, channels = (*array.shape, 1)[:3]
    return {"width": width, "height": height, "channels": channels, "data": array, "range": white}


def structure_text(structure: Structure | None) -> str | None:
    """As in a structure file."""
    if structure is None:
        return None
    if not isinstance(structure, Mapping):
        raise InputError('A structure is a dict such as {"groups": [[0, 1], [1, 2]]}.')
    return json.dumps(
        dict(structure), default=lambda value: value.tolist() if hasattr(value, "tolist") else list(value)
    )


def library_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Python's names for the library's: non_negative for nonNegative, and lam for lambda."""
    named = {
        "lambda" if key == "lam" else re.sub("_(.)", lambda found: found[1].upper(), key): value
        for key, value in options.items()
    }
    for key in ("mask", "weights"):
        if named.get(key) is not None:
            named[key] = matrix(key, named[key])
    return {**named, "structure": structure_text(named.get("structure"))}
