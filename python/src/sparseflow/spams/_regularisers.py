"""SPAMS's names of penalties, and its trees and graphs, as the library's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from .._arrays import Array, real
from .._errors import InputError
from ._arguments import chosen

Fields = dict[str, Any]

# These act on a whole matrix, and the others on each of its columns.
ON_MATRICES = (
    "l1l2 l1linf l1l2+l1 l1linf+l1 l1linf-row-column trace-norm rank multi-task-tree multi-task-graph".split()
)


@dataclass(frozen=True)
class Regulariser:
    """The arguments that describe a penalty."""

    regul: str = ""
    lambda1: float = 1
    lambda2: float = 0
    lambda3: float = 0
    pos: bool = False
    size_group: int = 1
    groups: Any = None
    tree: Mapping[str, Any] | None = None
    graph: Mapping[str, Any] | None = None

    def sent(self, size: int, count: int) -> tuple[Fields, float]:
        """The library's penalty and λ, for ``count`` columns of ``size`` variables, which lie end to end."""
        first, second, third = self.lambda1, self.lambda2, self.lambda3
        regul = {"graph+ridge": "graph-ridge", "l1linf+row-column": "l1linf-row-column"}.get(
            self.regul, self.regul
        )

        def relative(weight: float) -> float:
            if weight != 0 and first == 0:
                raise InputError(
                    f"With regul={regul!r}, lambda1=0 is not supported beside another λ above 0."
                )
            return weight and weight / first

        def disjoint(norm: str, owners: Array, l1: float = 0) -> Fields:
            roots = np.full(max(1, owners.max() + 1), -1, np.int32)
            forest = {"parents": roots, "owners": owners.astype(np.int32)}
            return {"name": f"tree-{norm}", "structure": forest, "l1": relative(l1)}

        def rows() -> Array:
            return np.tile(np.arange(size), count)

        def tasks() -> Fields:
            return {"tasks": count, "jointWeight": relative(second)}

        builders: dict[str, Callable[[], Fields]] = {
            "none": lambda: {"name": "l1"},
            "l0": lambda: {"name": "l0"},
            "l1": lambda: {"name": "l1"},
            "l2": lambda: {"name": "ridge"},
            "elastic-net": lambda: {"name": "elastic-net", "l1Ratio": first and first / (first + second)},
            "fused-lasso": lambda: {"name": "fused-lasso", "l1": relative(second), "ridge": relative(third)},
            "l1-constraint": lambda: {"name": "l1", "radius": first},
            "linf": lambda: disjoint("linf", np.zeros(size, int)),
            "l2-not-squared": lambda: disjoint("l2", np.zeros(size, int)),
            "group-lasso-l2": lambda: disjoint("l2", self._owners(size)),
            "group-lasso-linf": lambda: disjoint("linf", self._owners(size)),
            "sparse-group-lasso-l2": lambda: disjoint("l2", self._owners(size), second),
            "sparse-group-lasso-linf": lambda: disjoint("linf", self._owners(size), second),
            "trace-norm-vec": lambda: {"name": "trace-norm", "matrixColumns": self.size_group},
            "rank-vec": lambda: {"name": "rank", "matrixColumns": self.size_group},
            "l1l2": lambda: disjoint("l2", rows()),
            "l1linf": lambda: disjoint("linf", rows()),
            "l1l2+l1": lambda: disjoint("l2", rows(), second),
            "l1linf+l1": lambda: disjoint("linf", rows(), second),
            "l1linf-row-column": lambda: {
                "name": "overlap-linf",
                "structure": _crossed(size, count, relative(second)),
            },
            "trace-norm": lambda: {"name": "trace-norm", "matrixRows": count, "matrixColumns": size},
            "rank": lambda: {"name": "rank", "matrixRows": count, "matrixColumns": size},
            "tree-l0": lambda: {"name": "tree-l0", "structure": self._tree(size)},
            "tree-l2": lambda: {"name": "tree-l2", "structure": self._tree(size)},
            "tree-linf": lambda: {"name": "tree-linf", "structure": self._tree(size)},
            "multi-task-tree": lambda: {"name": "multi-task-tree", "structure": self._tree(size), **tasks()},
            "graph": lambda: {"name": "overlap-linf", "structure": self._graph(size)},
            "graph-ridge": lambda: {
                "name": "overlap-linf",
                "structure": self._graph(size),
                "ridge": relative(second),
            },
            "graph-l2": lambda: {"name": "overlap-l2", "structure": self._graph(size)},
            "multi-task-graph": lambda: {
                "name": "multi-task-graph",
                "structure": self._graph(size),
                **tasks(),
            },
        }
        # SPAMS keeps the singular values above √lambda1, which is the minimum for half of that weight.
        weights = {
            "none": 0,
            "l1-constraint": 1,
            "elastic-net": first + second,
            "rank": first / 2,
            "rank-vec": first / 2,
        }
        return {**chosen("regul", regul, builders)(), "nonNegative": bool(self.pos)}, weights.get(
            regul, first
        )

    def _owners(self, size: int) -> Array:
        """Variables after the last whole run of ``size_group`` are in no group."""
        if self.groups is None:
            if self.size_group < 1:
                raise InputError(f"size_group must be 1 or more, but is {self.size_group}.")
            owners = np.arange(size) // self.size_group
            return np.where(owners < size // self.size_group, owners, -1)
        return np.asarray(np.unique(real("groups", self.groups).ravel()[:size], return_inverse=True)[1])

    def _tree(self, size: int) -> Fields:
        if self.tree is None:
            raise InputError(f"regul={self.regul!r} needs a tree.")
        firsts, counts = (
            np.asarray(self.tree[key], np.int64) for key in ("own_variables", "N_own_variables")
        )
        nodes = np.repeat(np.arange(len(counts)), counts)
        variables = np.arange(len(nodes)) + (firsts - np.cumsum(counts) + counts)[nodes]
        owners = np.full(max(size, variables.max(initial=-1) + 1), -1, np.int32)
        owners[variables] = nodes
        if np.count_nonzero(owners >= 0) < len(variables):
            raise InputError("The tree gives a variable to two nodes.")
        inner, outer = scipy.sparse.coo_matrix(self.tree["groups"]).nonzero()
        parents = np.full(len(counts), -1, np.int32)
        parents[inner] = outer
        # A node may list all its ancestors, of which the parent comes last.
        if np.count_nonzero(parents >= 0) < len(inner):
            np.maximum.at(parents, inner, outer)
        return {"parents": parents, "weights": np.asarray(self.tree["eta_g"], np.float64), "owners": owners}

    def _graph(self, size: int) -> Fields:
        if self.graph is None:
            raise InputError(f"regul={self.regul!r} needs a graph.")
        variables, inner = (scipy.sparse.csc_matrix(self.graph[key]) != 0 for key in ("groups_var", "groups"))
        if inner.shape != (variables.shape[1],) * 2:
            raise InputError(
                "The graph's groups must be square, with a row for each column of its groups_var."
            )
        parts = scipy.sparse.vstack([variables, inner], format="csc")
        return {
            "size": variables.shape[0],
            "starts": parts.indptr.astype(np.int32),
            "items": parts.indices.astype(np.int32),
            "weights": np.asarray(self.graph["eta_g"], np.float64),
        }


def _crossed(size: int, count: int, column_weight: float) -> Fields:
    """The rows and the columns of a matrix, as groups."""
    places = np.arange(size * count, dtype=np.int32)
    return {
        "size": size * count,
        "starts": np.cumsum([0] + [count] * size + [size] * count).astype(np.int32),
        "items": np.concatenate([places.reshape(count, size).T.ravel(), places]),
        "weights": np.repeat([1.0, column_weight], [size, count]),
    }
