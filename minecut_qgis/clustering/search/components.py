"""Connected components of the many small graphs of a search. SciPy would spend longer on checking them."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...runtime.compiled import inlined, kernel


def components(first: Ints, second: Ints, count: int) -> Ints:
    """A label for each node, in order of first appearance, which the two ends of each link share."""
    labels = np.arange(count, dtype=np.int64)
    _label(first.astype(np.int64), second.astype(np.int64), labels)
    return labels


def pieces(around: Ints) -> Ints:
    """Of cells that share edges, from their table of neighbours."""
    cell, side = np.nonzero(around[:, :2] >= 0)
    return components(cell, around[cell, side], len(around))


@inlined
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _label(first: Ints, second: Ints, parent: Ints) -> None:
    for link in range(len(first)):
        one, other = _root(parent, first[link]), _root(parent, second[link])
        parent[max(one, other)] = min(one, other)
    count = 0
    for node in range(len(parent)):  # a parent comes before its children, so it has its label already
        is_root = parent[node] == node
        parent[node] = count if is_root else parent[parent[node]]
        count += is_root
