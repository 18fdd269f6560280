"""Array aliases, and the grouping that every step needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
    Floats = NDArray[np.float64]
    Ints = NDArray[np.integer[Any]]
    Bools = NDArray[np.bool_]
else:  # QGIS imports this module too, and its NumPy may be older than NDArray
    Array = Floats = Ints = Bools = np.ndarray


def groups(labels: Ints) -> list[Ints]:
    """The positions of each label, by rising label. Negative labels belong to no group."""
    order = np.argsort(labels, kind="stable")
    order = order[labels[order] >= 0]
    if not len(order):
        return []
    ends = (np.flatnonzero(np.diff(labels[order])) + 1).tolist()
    return [order[start:end] for start, end in zip([0, *ends], [*ends, len(order)])]


def renumber(labels: Ints) -> Ints:
    """Labels 0, 1, ... in order of first appearance, and -1 for the negative ones."""
    result = np.full(len(labels), -1, np.int64)
    used = labels >= 0
    _, first, inverse = np.unique(labels[used], return_index=True, return_inverse=True)
    result[used] = np.argsort(np.argsort(first))[inverse]
    return result


def row_labels(*columns: Array) -> Ints:
    """One label for each distinct combination of the columns, in their sorted order."""
    order = np.lexsort(columns[::-1])
    changes = np.zeros(len(order), bool)
    for column in columns:
        changes[1:] |= column[order][1:] != column[order][:-1]
    labels = np.empty(len(order), np.int64)
    labels[order] = np.cumsum(changes)
    return labels
