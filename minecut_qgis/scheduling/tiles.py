"""The smallest cuts that a mining width allows, as the bits of one word: ACROSS to a row, from the cut's first row."""

from __future__ import annotations

import math
from functools import reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..clustering.problem.rules import Rules
from ..model.neighbourhood import EDGES, RING
from ..runtime.compiled import first_bit, first_from, inlined

ACROSS = ROWS = 8
WORD = ACROSS * ROWS  # bits
LARGEST_TILE = 16  # blocks. Larger ones are too many, and too few lie side by side in a row.
Shape = frozenset[tuple[int, int]]  # (row, column), from its first cell

ONE, ROW, FIRST_ROW = np.uint64(1), np.uint64(ACROSS), np.uint64((1 << ACROSS) - 1)
_FIRST_COLUMN = np.uint64(sum(1 << ACROSS * row for row in range(ROWS)))


class Tiles(NamedTuple):
    """Rows run east, or north in a strip that is turned. A group begins at one column, and turned ones come last."""

    masks: Ints  # each shape at each column, rising in each group
    starts: Ints  # of each group, in `masks`
    fitting: Ints  # [group, row, its free cells as a byte, word]: a bit for each mask that has room in that row
    spans: Ints  # the cells that a group's masks cover. To ignore the rest spares the processor's cache.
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
    return _indexed(masks, width, fewest > width**2) if any(masks) else None


def smallest_tiles(tiles: Tiles, times: float) -> Tiles:
    """Those with at most so many times the blocks of the very smallest."""
    size = {mask: bin(mask).count("1") for mask in tiles.masks.tolist()}
    most, masks = times * min(size.values()), np.split(tiles.masks, tiles.starts[1:-1])
    kept = [[mask for mask in own.tolist() if size[mask] <= most] for own in masks]
    return _indexed(kept, tiles.width, tiles.is_oblong)


def _indexed(masks: list[list[int]], width: int, is_oblong: bool) -> Tiles:
    every = np.array([mask for own in masks for mask in own], np.uint64)
    words = math.ceil(max(map(len, masks)) / WORD)
    fits, free = np.zeros((len(masks), ROWS, 1 << ACROSS, words * WORD), bool), np.arange(1 << ACROSS)[:, None]
    for table, own in zip(fits, masks):
        cells = np.array(own, "<u8").view(np.uint8).reshape(-1, ROWS).T
        table[..., : len(own)] = cells[:, None] & ~free == 0
    fitting = np.packbits(fits, axis=-1, bitorder="little").view("<u8")
    spans = np.array([reduce(or_, own, 0) for own in masks], np.uint64)
    return Tiles(every, np.cumsum([0, *map(len, masks)]), fitting, spans, width, is_oblong)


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
def list_tiles(tiles: Tiles, group: int, free: np.uint64, found: Ints) -> int:
    """Finds those of a group that lie in the free cells, and counts them."""
    count, free = 0, free & tiles.spans[group]
    for word in range(tiles.fitting.shape[3]):
        bits = ~np.uint64(0)
        for row in range(ROWS):
            bits &= tiles.fitting[np.uint64(group), row, free >> np.uint64(ACROSS * row) & FIRST_ROW, word]
        while bits:
            found[np.uint64(count)] = tiles.masks[np.uint64(tiles.starts[group] + WORD * word + first_bit(bits))]
            bits, count = bits & (bits - ONE), count + 1
    return count


@inlined
def is_listed(tiles: Tiles, group: int, tile: np.uint64) -> bool:
    end = tiles.starts[group + 1]
    place = first_from(tiles.masks, tile, tiles.starts[group], end)  # type: ignore[arg-type]
    return place < end and tiles.masks[place] == tile


@inlined
def within_tiles(tiles: Tiles, free: np.uint64) -> np.uint64:
    """The free cells that lie in a free copy of the smallest tile. No tile can cover any other.

    Two shifts each way span a width of up to 4. With no loop, the processor does many words at once.
    """
    more = np.uint64(tiles.width - 2)
    corners = free & (free >> ONE)
    corners &= (corners >> more) & (FIRST_ROW >> ONE >> more) * _FIRST_COLUMN
    corners &= corners >> ROW
    corners &= corners >> ROW * more
    if tiles.is_oblong:
        corners &= (corners >> ONE) | (corners << ONE) | (corners >> ROW) | (corners << ROW)
    corners |= corners << ONE
    corners |= corners << more
    corners |= corners << ROW
    return corners | corners << ROW * more
