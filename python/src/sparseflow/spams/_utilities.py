"""SPAMS's helpers for linear algebra and images, which NumPy already has the means for."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Array, real
from .._errors import InputError


def mult(X: Any, Y: Any, transX: bool = False, transY: bool = False) -> Array:
    return np.asfortranarray(real("The product", (X.T if transX else X) @ (Y.T if transY else Y)))


def calcAAt(A: Any) -> Array:
    return mult(A, A, transY=True)


def calcXAt(X: Any, A: Any) -> Array:
    return mult(X, A, transY=True)


def calcXY(X: Any, Y: Any) -> Array:
    return mult(X, Y)


def calcXYt(X: Any, Y: Any) -> Array:
    return mult(X, Y, transY=True)


def calcXtY(X: Any, Y: Any) -> Array:
    return mult(X, Y, transX=True)


def invSym(A: Any) -> Array:
    return np.asfortranarray(np.linalg.inv(A))


def conjGrad(A: Any, b: Any, x0: Any = None, tol: float = 1e-10, itermax: int | None = None) -> Array:
    """Solves Ax = b directly, so the last three arguments have no effect."""
    return np.asarray(np.linalg.solve(A, b))


def sort(X: Any, mode: bool = True) -> Array:
    """In increasing order, or with a false mode in decreasing order."""
    return np.sort(X) if mode else np.sort(X)[::-1].copy()


def normalize(A: Any) -> Array:
    """Scales each column to length 1. A column of zeros stays as it is."""
    lengths = np.linalg.norm(A, axis=0)
    return np.asfortranarray(A / np.where(lengths > 0, lengths, 1))


def bayer(X: Any, offset: int) -> Array:
    """Of three square planes end to end, keeps only the samples that a Bayer sensor has."""
    if offset not in range(4):
        raise InputError(f"offset must be 0, 1, 2 or 3, but is {offset}.")
    out = real("X", X).flatten()
    side = math.isqrt(out.size // 3)
    outer, inner = np.indices((side, side))
    colours = (outer + offset) % 2 + (inner + offset // 2) % 2
    for colour in range(3):
        out[colour * (out.size // 3) :][: side * side][(colours != colour).ravel()] = 0
    return out


def im2col_sliding(A: Any, m: int, n: int, RGB: bool = False) -> Array:
    """Every m × n patch as a column. With RGB, interleaved channels are first laid side by side."""
    image = np.hstack([A[:, channel::3] for channel in range(3)]) if RGB else A
    windows = sliding_window_view(np.ascontiguousarray(image.T), (n, m))
    return np.array(windows, order="C").reshape(-1, m * n).T


def displayPatches(D: Any) -> Array:
    """The columns as square tiles, grey or in three planes, in an image of values from 0 to 1."""
    size, count = D.shape
    channels = 1 if math.isqrt(size) ** 2 == size else 3
    side, across = math.isqrt(size // channels), math.isqrt(count - 1) + 1
    if channels * side * side != size:
        raise InputError(f"A column of {size} numbers is neither a square nor three squares.")
    # A few outliers would otherwise take up the range.
    D = np.clip(D, D.mean() - 4.5 * D.std(), D.mean() + 4.5 * D.std())
    tiles = ((D - D.min()) / (np.ptp(D) or 1)).T.reshape(count, channels, side, side)
    out = np.zeros(((side + 1) * across + 1,) * 2 + (channels,))
    for k, tile in enumerate(tiles):
        top, left = (1 + (side + 1) * place for place in divmod(k, across))
        out[top : top + side, left : left + side] = tile.T
    return out
