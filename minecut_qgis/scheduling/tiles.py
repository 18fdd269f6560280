"""The smallest cuts that a mining width allows, as the bits of one word: ACROSS to a row, from the cut's first row."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..clustering.problem.rules import Rules
from ..model.neighbourhood import EDGES, RING
from ..runtime.compiled import inlined

ACROSS = ROWS = 8  # which fills the word
LARGEST_TILE = 16  # blocks. Larger ones are too many, and too few lie side by side in a row.
Shape = frozenset[tuple[int, int]]  # (row, column), from its first cell

ONE, ROW = np.uint64(1), np.uint64(ACROSS)
_BUT_THE_LAST_COLUMN = np.uint64(sum(1 << bit for bit in range(ROWS * ACROSS) if (bit + 1) % ACROSS))


class Tiles(NamedTuple):
    """Rows run east, or north in a strip that is turned."""

    masks: Ints  # each shape at each column
    starts: Ints  # in `masks`, of those that begin at each column, and then the same for a turned strip
    width: int
    is_oblong: bool  # whether one square of that width is too small to be a cut


def tiles_for(rules: Rules, dx: float, dy: float, block_tonnes: float) -> Tiles | None:
    """There are none without a width, where they would be too many, or where cuts are too large."""
    width, fewest = int(rules.min_width), max(rules.min_size, math.ceil(rules.lightest / block_tonnes))
    shapes = _unions_of_squares(width, min(rules.max_size, LARGEST_TILE)) if width > 1 else set()
    masks = []
    for sides in ((dy, dx), (dx, dy)):
        kept = _indivisible({own for own in shapes if len(own) >= fewest and _is_valid(own, rules, *sides)})
        masks += [sorted(filter(None, (_placed(own, column) for own in kept))) for column in range(ACROSS)]
    every = np.array([mask for own in masks for mask in own], np.uint64)
    return Tiles(every, np.cumsum([0, *map(len, masks)]), width, fewest > width**2) if len(every) else None


def smallest_tiles(tiles: Tiles) -> Tiles:
    """Those with at most half as many blocks again as the very smallest."""
    sizes = np.array([bin(mask).count("1") for mask in tiles.masks.tolist()])
    is_kept = sizes <= 1.5 * sizes.min()
    return tiles._replace(masks=tiles.masks[is_kept], starts=np.append(0, np.cumsum(is_kept))[tiles.starts])


def _unions_of_squares(width: int, most: int) -> set[Shape]:
    """With no neck: each square is one step from another."""
    found: set[Shape] = set()
    latest: set[Shape] = {frozenset({(0, 0)})}
    while latest := {corners for corners in latest if len(_covered(corners, width)) <= most}:
        found |= {_covered(corners, width) for corners in latest}
        beside = ((own, (row + up, column + on)) for own in latest for row, column in own for on, up in RING[:EDGES])
        latest = {_from_first(own | {corner}) for own, corner in beside if corner not in own}
    return found


def _covered(corners: Shape, width: int) -> Shape:
    return frozenset((row + up, column + on) for row, column in corners for up in range(width) for on in range(width))


def _from_first(shape: Shape) -> Shape:
    first = min(shape)
    return frozenset((row - first[0], column - first[1]) for row, column in shape)


def _is_valid(shape: Shape, rules: Rules, between_rows: float, between_columns: float) -> bool:
    around = [[(row + up, column + on) in shape for on, up in RING] for row, column in shape]
    return all(
        sum(own[:EDGES]) >= rules.min_edge_neighbours and sum(own) >= rules.min_neighbours for own in around
    ) and all(
        math.hypot((one[0] - other[0]) * between_rows, (one[1] - other[1]) * between_columns) <= rules.reach
        for one, other in combinations(shape, 2)
    )


def _indivisible(shapes: set[Shape]) -> list[Shape]:
    """Two cuts can earn whatever they would as one."""
    smallest = min(map(len, shapes), default=0)
    halves = [own for own in shapes if len(own) + smallest <= LARGEST_TILE]
    return [own for own in shapes if not any(half < own and _from_first(own - half) in shapes for half in halves)]


def _placed(shape: Shape, first_column: int) -> int:
    """0 where it does not fit."""
    fits = all(row < ROWS and 0 <= first_column + column < ACROSS for row, column in shape)
    return sum(1 << ACROSS * row + first_column + column for row, column in shape) if fits else 0


@inlined
def within_tiles(tiles: Tiles, free: np.uint64) -> np.uint64:
    """The free cells that lie in a free copy of the smallest tile. No tile can cover any other."""
    corners = free
    for _ in range(tiles.width - 1):
        corners &= (corners >> ONE) & _BUT_THE_LAST_COLUMN
        corners &= corners >> ROW
    if tiles.is_oblong:
        corners &= (corners >> ONE) | (corners << ONE) | (corners >> ROW) | (corners << ROW)
    for _ in range(tiles.width - 1):
        corners |= corners << ONE
        corners |= corners << ROW
    return corners
