"""SPAMS's lists of nodes, each an id, a weight, its own variables and its children, and their trees and graphs."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from .._errors import InputError

Node = tuple[int, float, list[int], list[int]]

_LINE = re.compile(r"\s*(\d+)\s+(\d*\.?\d*(?:[eE][-+]?\d+)?)\s*\[([\d\s]*)\]\s*(?:->([\d\s]*))?")


def groupStructOfString(s: str) -> list[Node]:
    """Reads lines such as ``0 1.5 [0 1] -> 2 3``. Blank lines, and those that start with #, are skipped."""
    nodes = []
    for number, line in enumerate(s.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        found = _LINE.fullmatch(line)
        if not found or not any(map(str.isdigit, found[2].lower().partition("e")[0])):
            raise InputError(
                f"Line {number}, {line!r}, is not of the form: id weight [variables] -> children"
            )
        variables, children = ([int(word) for word in (words or "").split()] for words in found.group(3, 4))
        nodes.append((int(found[1]), float(found[2]), variables, children))
    return nodes


def readGroupStruct(file: str) -> list[Node]:
    """The same from a file."""
    return groupStructOfString(Path(file).read_text("utf-8-sig"))


def simpleGroupTree(degrees: Sequence[int]) -> list[Node]:
    """A tree with degrees[d] children for each node at depth d. Nodes go level by level, and hold one variable each."""
    depths = [0]
    nodes: list[Node] = []
    for node, depth in enumerate(depths):
        count = int(degrees[depth]) if depth < len(degrees) else 0
        nodes.append((node, 1.0, [node], list(range(len(depths), len(depths) + count))))
        depths.extend([depth + 1] * count)
    return nodes


def _in_order(gstruct: Sequence[Node]) -> list[Node]:
    nodes = sorted(gstruct, key=lambda node: node[0])
    ids = range(len(nodes))
    if (
        not nodes
        or [node[0] for node in nodes] != list(ids)
        or any(child not in ids for node in nodes for child in node[3])
    ):
        raise InputError(
            "The nodes' ids must be 0, 1, 2 and so on, each once, and every child must be one of them."
        )
    return nodes


def _incidence(lists: Sequence[Sequence[int]], rows: int) -> Any:
    items = [item for members in lists for item in members]
    starts = np.cumsum([0, *map(len, lists)])
    return scipy.sparse.csc_matrix((np.ones(len(items), bool), items, starts), shape=(rows, len(lists)))


def graphOfGroupStruct(gstruct: Sequence[Node]) -> dict[str, Any]:
    """The graph that proximalGraph and fistaGraph take."""
    _, weights, variables, children = zip(*_in_order(gstruct))
    size = 1 + max((j for own in variables for j in own), default=-1)
    return {
        "eta_g": np.array(weights, float),
        "groups": _incidence(children, len(weights)),
        "groups_var": _incidence(variables, size),
    }


def treeOfGroupStruct(gstruct: Sequence[Node]) -> tuple[Any, dict[str, Any], int]:
    """Returns a permutation, a tree and the number of variables.

    The tree is numbered depth first from node 0, and its variable k is the given variable permutation[k]. The
    permutation is empty if it changes nothing.
    """
    nodes = _in_order(gstruct)
    places: dict[int, int] = {}
    waiting = [0]
    while waiting and waiting[-1] not in places:
        node = waiting.pop()
        places[node] = len(places)
        waiting.extend(reversed(nodes[node][3]))
    order = [j for node in places for j in nodes[node][2]]
    if waiting or len(places) < len(nodes) or sorted(order) != list(range(len(order))):
        raise InputError("The nodes must form one tree with the root 0, and hold each variable once.")
    counts = np.array([len(nodes[node][2]) for node in places], np.int32)
    tree = {
        "eta_g": np.array([nodes[node][1] for node in places], float),
        "groups": _incidence([[places[child] for child in nodes[node][3]] for node in places], len(nodes)),
        "own_variables": (np.cumsum(counts) - counts).astype(np.int32),
        "N_own_variables": counts,
    }
    return np.array([] if order == sorted(order) else order, np.int32), tree, len(order)
