"""Array aliases, and the grouping that every step needs."""

from __future__ import annotations

import math
from functools import reduce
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
    if (keys := _small_keys(columns)) is not None:
        is_used = np.zeros(int(keys.max()) + 1, bool)
        is_used[keys] = True
        return keys if is_used.all() else np.cumsum(is_used)[keys] - 1
    order = np.lexsort(columns[::-1])
    changes = np.zeros(len(order), bool)
    for column in columns:
        changes[1:] |= column[order][1:] != column[order][:-1]
    labels = np.empty(len(order), np.int64)
    labels[order] = np.cumsum(changes)
    return labels


def _small_keys(columns: tuple[Array, ...]) -> Ints | None:
    """Many rows of whole numbers as one number each, where those are few enough to be counted and not sorted."""
    count = len(columns[0])
    if count < 1000 or any(column.dtype.kind not in "bi" for column in columns):
        return None
    ends = [(int(column.min()), int(column.max())) for column in columns]
    if math.prod(high - low + 1 for low, high in ends) > 10 * count:
        return None
    keys = np.zeros(count, np.int64)
    for column, (low, high) in zip(columns, ends):
        if high > low:
            keys *= high - low + 1
            keys += column
            keys -= low
    return keys


def distinct(values: Array) -> Array:
    """As `np.unique`, but quicker where they come in runs, as a model's elevations do."""
    return np.unique(np.append(values[:1], values[1:][values[1:] != values[:-1]]))


def ranks(values: Array) -> Ints:
    """Each one's place among the distinct values."""
    return np.searchsorted(distinct(values), values)


def firsts(labels: Ints) -> Ints:
    """Where each of the labels 0, 1, ... first appears."""
    first = np.full(int(labels.max(initial=-1)) + 1, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return first


def by_row(combine: np.ufunc, rows: Array) -> Array:
    """As `combine.reduce(rows, axis=1)`, which is many times slower on short rows."""
    return reduce(combine, rows.T[1:], rows[:, 0].copy())
