"""The functions of SPAMS, with its names, its arguments, and a signal in each column.

``import sparseflow.spams as spams`` takes the place of ``import spams``. docs/spams.md lists the differences.
"""

from ._arguments import L1COEFFS, L2ERROR, L2ERROR2, PENALTY, PENALTY2, SPARSITY
from ._coding import cd, decompSimplex, l1L2BCD, lasso, lassoMask, lassoWeighted, omp, ompMask, somp
from ._group_structs import (
    graphOfGroupStruct,
    groupStructOfString,
    readGroupStruct,
    simpleGroupTree,
    treeOfGroupStruct,
)
from ._learning import archetypalAnalysis, nmf, nnsc, structTrainDL, trainDL, trainDL_Memory
from ._proximal import (
    fistaFlat,
    fistaGraph,
    fistaTree,
    proximalFlat,
    proximalGraph,
    proximalTree,
    sparseProject,
)
from ._utilities import (
    bayer,
    calcAAt,
    calcXAt,
    calcXtY,
    calcXY,
    calcXYt,
    conjGrad,
    displayPatches,
    im2col_sliding,
    invSym,
    mult,
    normalize,
    sort,
)

__all__ = [
    "L1COEFFS",
    "L2ERROR",
    "L2ERROR2",
    "PENALTY",
    "PENALTY2",
    "SPARSITY",
    "archetypalAnalysis",
    "bayer",
    "calcAAt",
    "calcXAt",
    "calcXY",
    "calcXYt",
    "calcXtY",
    "cd",
    "conjGrad",
    "decompSimplex",
    "displayPatches",
    "fistaFlat",
    "fistaGraph",
    "fistaTree",
    "graphOfGroupStruct",
    "groupStructOfString",
    "im2col_sliding",
    "invSym",
    "l1L2BCD",
    "lasso",
    "lassoMask",
    "lassoWeighted",
    "mult",
    "nmf",
    "nnsc",
    "normalize",
    "omp",
    "ompMask",
    "proximalFlat",
    "proximalGraph",
    "proximalTree",
    "readGroupStruct",
    "simpleGroupTree",
    "somp",
    "sort",
    "sparseProject",
    "structTrainDL",
    "trainDL",
    "trainDL_Memory",
    "treeOfGroupStruct",
]
