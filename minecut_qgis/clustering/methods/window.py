"""A part of a bench as dense arrays, which is all that the search and proof kernels see.

Windows hold a handful of cuts, so their pair matrices stay small however large the bench is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model import neighbourhood
from ...model.neighbourhood import EDGES
from ...runtime.compiled import inlined
from ..problem.problem import Problem

# Cuts beyond this size shift too slowly for annealing to change their number.
LARGE_CUT = 100


class Window(NamedTuple):
    """Blocks are numbered from 0; the number after the last stands for "no block"."""

    pair: Floats  # what two blocks add by sharing a cut; 0 where they may not
    bands: Ints  # for each block, the range of blocks outside which its pairs are all 0
    value: Floats  # what a block adds at each destination; -bar where it is barred
    tonnes: Floats
    neighbours: Ints
    wide: Bools
    squares: Ints  # the blocks of each square of the minimum width
    squares_of: Ints  # the squares that hold each block; -1 fills the row
    clash: float  # outweighs any sum of allowed pairs, so that one sum also tests the diameter
    bar: float  # likewise for values
    min_size: int
    max_size: int
    min_edges: int
    min_ring: int
    min_tonnes: float
    max_tonnes: float
    connected: bool


def open_window(problem: Problem, blocks: Ints) -> Window:
    """The window on these blocks of the bench, which must be sorted."""
    rules, count = problem.rules, len(blocks)
    capacity = min(problem.capacity, count)
    pair, bands = problem.similarity.matrix(blocks, blocks, problem.similarity_factor)
    strongest = float(problem.best_shares[blocks].max() or 1.0) * problem.similarity_factor
    clash = 32.0 * (rules.min_width**2 + 4) * strongest

    values = problem.bench.values[blocks]
    barred = np.isinf(values)
    if not problem.value_factor and not barred.any(axis=0).all():
        values, barred = values[:, :0], barred[:, :0]
    value = np.where(barred, 0.0, values) * problem.value_factor
    bar = 16.0 * (capacity + rules.min_width**2) * (float(np.abs(value).max(initial=0)) or 1.0)
    value[barred] = -bar

    around = problem.neighbours_among(blocks)
    squares, squares_of = _squares(around, rules.min_width)
    return Window(
        pair=pair,
        bands=bands,
        value=np.ascontiguousarray(value),
        tonnes=problem.bench.tonnes[blocks],
        neighbours=np.where(around < 0, count, around).astype(np.uint32),
        wide=problem.wide[blocks],
        squares=squares,
        squares_of=squares_of,
        clash=clash,
        bar=bar,
        min_size=rules.min_size,
        max_size=capacity,
        min_edges=rules.min_edge_neighbours,
        min_ring=rules.min_neighbours,
        min_tonnes=float(rules.lightest),
        max_tonnes=float(rules.heaviest),
        connected=rules.connected,
    )


def _squares(around: Ints, width: int) -> tuple[Ints, Ints]:
    squares = neighbourhood.squares(around, width) if width > 1 else np.empty((0, 0), np.int32)
    squares_of = np.full((len(around), squares.shape[1]), -1, np.int32)
    squares_of[squares, np.arange(squares.shape[1])] = np.arange(len(squares))[:, None]
    return np.ascontiguousarray(squares), squares_of


@inlined
def square_is_marked(window: Window, square: int, marks: Ints, mark: int) -> bool:
    if square < 0:
        return False
    cell = 0
    while cell < window.squares.shape[1] and marks[window.squares[square, cell]] == mark:
        cell += 1
    return cell == window.squares.shape[1]


@inlined
def is_supported(window: Window, block: int, marks: Ints, mark: int) -> bool:
    """Whether the marked blocks give this one its neighbours and its width."""
    edges = corners = 0
    for side in range(EDGES):
        edges += marks[window.neighbours[block, side]] == mark
        corners += marks[window.neighbours[block, EDGES + side]] == mark
    if edges < window.min_edges or edges + corners < window.min_ring:
        return False
    if not window.wide[block]:
        return True
    for place in range(window.squares_of.shape[1]):
        if square_is_marked(window, window.squares_of[block, place], marks, mark):
            return True
    return False


@inlined
def clear_piece(neighbours: Ints, marks: Ints, start: int, queue: Ints) -> int:
    """Sets to 0 the marks of the edge-connected piece that is marked like `start`, lists it, and returns its size."""
    mark, done, size = marks[start], 0, 1
    queue[0], marks[start] = start, 0
    while done < size:
        for side in range(EDGES):
            other = neighbours[queue[done], side]
            if marks[other] == mark:
                queue[size], marks[other] = other, 0
                size += 1
        done += 1
    return size


@inlined
def has_neck(window: Window, blocks: Ints, size: int, marks: Ints, corners: Ints, queue: Ints) -> bool:
    """Whether some square of a cut cannot slide to the others. Its blocks are listed, and marked with 1.

    `corners` is as long as `marks`, and all 0 before and after. `queue` has room for the cut.
    """
    if not window.connected or not window.squares.shape[1]:
        return False
    for place in range(size):
        corners[blocks[place]] = square_is_marked(window, window.squares_of[blocks[place], 0], marks, 1)
    lobes = 0
    for place in range(size):
        if corners[blocks[place]]:
            clear_piece(window.neighbours, corners, blocks[place], queue)
            lobes += 1
    return lobes > 1
