"""Which blocks hold a block down: the cone of a slope, as the fewest arcs that imply it.

An arc is a row (block, a block that must be dug no later than it).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Floats, Ints
from ..runtime.compiled import first_from, inlined, kernel
from .neighbourhood import ROW_STRIDE

# A centre on the cone's surface is inside it, whatever the rounding.
_INCLUSIVE = 1 + 1e-9


class Arcs(NamedTuple):
    """The far ends of the arcs of node n are `ends[starts[n] : starts[n + 1]]`."""

    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, pairs: Ints, nodes: int) -> Arcs:
        order = np.argsort(pairs[:, 0], kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(pairs[:, 0], minlength=nodes)))
        return cls(starts, pairs[order, 1].astype(np.int32))


class _Benches(NamedTuple):
    """Blocks sorted by bench, row and column."""

    columns: Ints
    rows: Ints
    keys: Ints
    level: Ints
    starts: Ints  # each bench's first block
    spread: Floats  # the cone's radius at each bench, from a tip on the lowest
    highest: Ints  # the last bench that each bench's cones reach
    dx: float
    dy: float


def cone_arcs(cells: Ints, level: Ints, spread: Floats, highest: Ints, dx: float, dy: float) -> Ints:
    """The arcs of the cones that no chain of other arcs implies.

    Between two levels a cone widens by the difference in `spread`, and it ends at level `highest`.
    Only blocks that exist can be links of a chain, so a gap in the model gets arcs across it.
    """
    order = np.lexsort((cells[:, 0], cells[:, 1], level))
    columns, rows = (np.ascontiguousarray(axis, np.int64) for axis in cells[order].T)
    starts = np.searchsorted(level[order], np.arange(len(spread) + 1))
    keys = rows * ROW_STRIDE + columns
    benches = _Benches(columns, rows, keys, level[order], starts, spread, highest, float(dx), float(dy))
    found, block, names = [np.empty((0, 2), np.int32)], 0, order.astype(np.int32)
    room = np.empty((len(order) + 2**20, 2), np.int32)
    while block < len(order):
        block, count = _fill_cones(benches, block, room)
        found.append(names[room[:count]])
    return np.concatenate(found)


def between(pairs: Ints, unit: Ints) -> Ints:
    """The distinct arcs between different units, sorted, from the arcs of their blocks."""
    count = int(unit.max(initial=0)) + 1
    lower, upper = unit[pairs[:, 0]], unit[pairs[:, 1]]
    keys = np.sort((lower.astype(np.int64) * count + upper)[lower != upper])
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def without_shortcuts(pairs: Ints, level: Ints) -> Ints:
    """Sorted arcs that all lead to a higher level, less those that a chain of others implies."""
    needed, count = np.ones(len(pairs), bool), len(level)
    _mark_shortcuts(Arcs.of(pairs, count), level, needed, np.full(count, -1), np.empty(count + 1, np.int64))
    return pairs[needed]


def rings(pairs: Ints, nodes: int) -> Ints:
    """A label for each node, which those that hold each other down share."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(nodes, nodes))
    return connected_components(graph, connection="strong")[1].astype(np.int64)


@inlined
def _half_width(benches: _Benches, tip: int, level: int, row: int) -> int:
    """How many columns a block's cone reaches to either side, in one row of a higher bench; -1 for none."""
    radius = (benches.spread[level] - benches.spread[benches.level[tip]]) * _INCLUSIVE
    room = radius**2 - ((row - benches.rows[tip]) * benches.dy) ** 2
    return int(math.sqrt(room) / benches.dx) if room >= 0 else -1


@inlined
def _first_from(benches: _Benches, low: int, high: int, row: int, column: int) -> int:
    return first_from(benches.keys, row * ROW_STRIDE + column, low, high)


@inlined
def _implied_until(benches: _Benches, other: int, arcs: Ints, first: int, last: int) -> int:
    """The next column of a block's row to look at: its own, unless the cone of an arc's end holds it."""
    column = benches.columns[other]
    for arc in range(first, last):
        link = arcs[arc, 1]
        width = _half_width(benches, link, benches.level[other], benches.rows[other])
        if abs(column - benches.columns[link]) <= width:
            return benches.columns[link] + width + 1
    return column


@kernel
def _fill_cones(benches: _Benches, block: int, arcs: Ints) -> tuple[int, int]:
    """Writes arcs from this block on, while there is room. Returns the next block and the number of arcs."""
    count, blocks = 0, len(benches.keys)
    while block < blocks and count + blocks <= len(arcs):
        first, own, column = count, benches.level[block], benches.columns[block]
        for level in range(own + 1, benches.highest[own] + 1):
            links, other, end = count, benches.starts[level], benches.starts[level + 1]
            rows = int((benches.spread[level] - benches.spread[own]) * _INCLUSIVE / benches.dy)
            for row in range(benches.rows[block] - rows, benches.rows[block] + rows + 1):
                width = _half_width(benches, block, level, row)
                other = _first_from(benches, other, end, row, column - width)
                while other < end and benches.keys[other] <= row * ROW_STRIDE + column + width:
                    onward = _implied_until(benches, other, arcs, first, links)
                    if onward == benches.columns[other]:
                        arcs[count, 0], arcs[count, 1] = block, other
                        count += 1
                    step = max(onward - benches.columns[other], 1)
                    other = _first_from(benches, other + 1, min(other + step, end), row, onward)
        block += 1
    return block, count


@kernel
def _mark_shortcuts(arcs: Arcs, level: Ints, needed: Bools, reached_from: Ints, stack: Ints) -> None:
    for node in range(len(level)):
        top = level[node]
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            top = max(top, level[arcs.ends[arc]])
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            stack[0], size = arcs.ends[arc], 1
            while size:
                size -= 1
                link = stack[size]
                for onward in range(arcs.starts[link], arcs.starts[link + 1]):
                    end = arcs.ends[onward]
                    if level[end] <= top and reached_from[end] != node:
                        reached_from[end], stack[size] = node, end
                        size += 1
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            needed[arc] = reached_from[arcs.ends[arc]] != node
