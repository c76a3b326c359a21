"""The functions of the package. Options have the library's names, in snake case, with ``lam`` for λ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, Structure, image, library_options, matrix, real, sparse_rows, structure_text
from ._errors import InputError
from ._process import call


@dataclass(frozen=True)
class Dictionary:
    """Atoms, one in each row, with the penalty and the preprocessing that they were learned under."""

    atoms: Array
    penalty: str
    lam: float
    structure: Structure | None
    objective: float
    settings: dict[str, Any]


@dataclass(frozen=True)
class Factorisation:
    """The data is near ``codes @ atoms``. The codes are a SciPy sparse matrix."""

    atoms: Array
    codes: Any
    lam: float
    objective: float


def _sent(dictionary: Any) -> dict[str, Any]:
    if not isinstance(dictionary, Dictionary):
        return {"atoms": matrix("The atoms", dictionary)}
    preprocessing = dict(dictionary.settings["preprocessing"])
    if "whitening" in preprocessing:
        preprocessing["whitening"] = matrix("The whitening", preprocessing["whitening"], np.float32)
    return {
        **dictionary.settings,
        "preprocessing": preprocessing,
        "atoms": matrix("The atoms", dictionary.atoms, np.float32),
        "penalty": dictionary.penalty,
        "lambda": dictionary.lam,
        "structure": structure_text(dictionary.structure),
    }


def denoise(
    noisy: Any,
    sigma: float | None = None,
    *,
    white: float | None = None,
    device: str = "auto",
    threads: int | None = None,
    **options: Any,
) -> Array:
    """Removes noise from an image of shape (height, width) or (height, width, channels), and keeps its type.

    ``sigma`` is in the image's own units, and is estimated if it is not given. ``white`` is the value of white,
    which for floats is otherwise guessed to be 1, 255 or 65535.
    """
    if not isinstance(options.get("dictionary"), (str, type(None))):
        options["dictionary"] = _sent(options["dictionary"])
    request = {"image": image(noisy, white), "options": library_options({**options, "sigma": sigma})}
    result: Array = call("denoise", request, device, threads)["data"]
    return result.reshape(np.shape(noisy))


def prox(
    u: Any, penalty: str, lam: float | None = None, structure: Structure | None = None, **options: Any
) -> Array:
    """Minimises ½‖u − w‖² + lam·Ω(w) for a vector, or for each row of a matrix, in float64.

    With the option ``radius`` in place of ``lam``, it returns the nearest point with Ω(w) ≤ radius.
    """
    if (lam is None) == (options.get("radius") is None):
        raise InputError("Give one of lam and radius.")
    dense = real("u", u)
    sent = {**library_options({**options, "structure": structure}), "name": penalty}
    request = {"rows": matrix("u", dense), "penalty": sent, "lambda": 1 if lam is None else lam}
    result: Array = call("prox", request)["rows"]
    return result.reshape(dense.shape)


def project(u: Any, radius: float = 1, *, simplex: bool = False, **ball: Any) -> Array:
    """Projects a vector, or each row, on the ball of ``l1``, ``squares`` and ``fusion``, or on the simplex."""
    if simplex and ball:
        raise InputError(f"The simplex takes no option {next(iter(ball))}.")
    dense = real("u", u)
    sent = None if simplex else {**library_options(ball), "radius": radius}
    result: Array = call("project", {"rows": matrix("u", dense), "ball": sent, "total": radius})
    return result.reshape(dense.shape)


def encode(
    signals: Any, dictionary: Any, *, device: str = "auto", threads: int | None = None, **options: Any
) -> Array:
    """Finds the sparse code of a signal, or of each row, on a ``Dictionary`` or on rows of atoms, in float32."""
    dense = real("The signals", signals)
    request = {
        "signals": matrix("The signals", dense, np.float32 if dense.dtype == np.float32 else np.float64),
        "dictionary": _sent(dictionary),
        "options": library_options(options),
    }
    codes: Array = call("encode", request, device, threads)["codes"]
    return codes.reshape(*dense.shape[:-1], -1)


def learn(
    signals: Any = None,
    *,
    images: Sequence[Any] | None = None,
    device: str = "auto",
    threads: int | None = None,
    **options: Any,
) -> Dictionary:
    """Learns a dictionary from the rows of a matrix, or from the patches of a list of images."""
    if (signals is None) == (images is None):
        raise InputError("Give one of signals and images.")
    if options.get("structure") is not None and "atoms" not in options:
        raise InputError("With a structure, give the number of atoms too.")
    data = matrix("The signals", signals) if images is None else [image(one) for one in images]
    found = call("learn", {"data": data, "options": library_options(options)}, device, threads)
    kept = ("patch", "grid", "preprocessing", "nonNegative", "l1", "l1Ratio")
    settings = {key: found[key] for key in kept if key in found}
    return Dictionary(
        found["atoms"],
        found["penalty"],
        found["lambda"],
        found.get("structure"),
        found["objective"],
        settings,
    )


def factorise(
    data: Any, atoms: Any, method: str = "dictionary", *, threads: int | None = None, **options: Any
) -> Factorisation:
    """Finds a dictionary, "nmf", "nnsc", "sparse-pca" or "archetypes". ``atoms`` is their number, or a start."""
    start = atoms if np.ndim(atoms) == 0 else matrix("The atoms", atoms)
    sent = {**library_options(options), "method": method, "atoms": start}
    found = call("factorise", {"data": matrix("The data", data), "options": sent}, threads=threads)
    return Factorisation(found["atoms"], sparse_rows(found["codes"]), found["lambda"], found["objective"])
