"""The whole cuts in a strip of one bench, and what other cuts in their place would be worth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..model.neighbourhood import EDGES, RING
from ..runtime.compiled import bit_count, first_bit, inlined, uniform
from .ledger import book, count_in, marginal_price
from .moves import Search
from .proposals import random_below
from .shapes import NONE, new_visit, relabel
from .tiles import ACROSS, ONE, ROW, ROWS, WORD, Tiles, within_tiles

LONGEST = 2 * ROWS
# `soonest` and `latest` are the periods that the other benches allow. A cut's `first` cell has its `tile`.
CELL = np.dtype(
    [
        *((name, np.int64) for name in ("block", "soonest", "latest", "first")),
        ("tile", np.uint64),
        ("tonnes", np.float64),
    ]
)
# From each row on: the cells that may change, and those of them that only a tile can cover.
AHEAD = np.dtype([(name, np.uint64) for name in ("free", "needy")])
_STEPS = RING[:EDGES]
# What the lesser of two logs adds to the greater, by how far they are apart. A table is faster than `exp` and `log`.
_FAR_APART, _FINENESS = 12.0, 128
_LOG_SUMS = np.append(np.log1p(np.exp(-np.arange(0.5, _FAR_APART * _FINENESS) / _FINENESS)), 0.0)


class Strip(NamedTuple):
    cells: np.ndarray  # CELL, ACROSS to a row
    ahead: np.ndarray  # AHEAD
    # [period, half of the strip]: the cells that may be mined by that period, and those that may wait for it
    ready: Ints
    patient: Ints
    prices: Floats  # of a tonne, [period, destination]
    values: Floats  # [destination, cell]; -inf bars it
    walk: Ints  # scratch, for the cells that have been found
    first_cells: Ints  # scratch, of each cut


def new_strip(search: Search) -> Strip:
    (cuts, destinations), cells, periods = search.ledger.of_cuts.shape, ACROSS * LONGEST, len(search.ledger.discounts)
    return Strip(
        np.zeros(cells, CELL),
        np.zeros(LONGEST, AHEAD),
        np.zeros((periods, 2), np.uint64),
        np.zeros((periods, 2), np.uint64),
        np.zeros((periods, destinations)),
        np.zeros((destinations, cells)),
        np.zeros(cells, np.int64),
        np.zeros(cuts, np.int16),
    )


@inlined
def _find_blocks(search: Search, strip: Strip, middle: int, across: int, along: int, turn: int) -> None:
    """Those that one block reaches, across edges, inside a rectangle about it."""
    cells, sketch = strip.cells, search.sketch
    for cell in range(ACROSS * along):
        cells[cell].block = NONE
    start = ACROSS * ((along - random_below(sketch, 2)) // 2) + (across - random_below(sketch, 2)) // 2
    strip.walk[0], cells[start].block, done, count = start, middle, 0, 1
    while done < count:
        cell, done = strip.walk[done], done + 1
        for way in range(EDGES):
            column, row = cell % ACROSS + _STEPS[way][0], cell // ACROSS + _STEPS[way][1]
            block, other = search.ground.neighbours[cells[cell].block, way ^ turn], ACROSS * row + column
            if 0 <= column < across and 0 <= row < along and block != NONE and cells[other].block == NONE:
                strip.walk[count], cells[other].block, count = other, block, count + 1


@inlined
def _find_cuts(search: Search, strip: Strip, along: int) -> None:
    sketch, cells, visit = search.sketch, strip.cells, new_visit(search.sketch)
    for cell in range(ACROSS * along):
        own = cells[cell]
        own.tile = 0
        if own.block != NONE:
            number = sketch.blocks[own.block].cut
            if sketch.cuts[number].seen != visit:
                sketch.cuts[number].seen, strip.first_cells[number] = visit, cell
            own.first = strip.first_cells[number]
            bit = cell - own.first // ACROSS * ACROSS
            if bit < WORD:  # a longer cut counts as one that sticks out
                cells[own.first].tile |= ONE << np.uint64(bit)


@inlined
def _allow_periods(search: Search, strip: Strip, cell: int) -> None:
    own, period, above, below = strip.cells[cell], search.sketch.period, search.above, search.below
    soonest, latest = 0, len(search.ledger.discounts) - 1
    for arc in range(above.starts[own.block], above.starts[own.block + 1]):
        soonest = max(soonest, period[np.uint32(above.ends[np.uint64(arc)])])
    for arc in range(below.starts[own.block], below.starts[own.block + 1]):
        latest = min(latest, period[np.uint32(below.ends[np.uint64(arc)])])
    own.soonest, own.latest = soonest, latest
    strip.ready[soonest, cell // WORD] |= ONE << np.uint64(cell % WORD)
    strip.patient[latest, cell // WORD] |= ONE << np.uint64(cell % WORD)


@inlined
def _copy_worth(search: Search, strip: Strip, cell: int) -> None:
    own = strip.cells[cell]
    own.tonnes = search.ledger.tonnes[own.block]
    for destination in range(len(strip.values)):
        worth = search.ledger.of_blocks[own.block, destination]
        strip.values[destination, cell] = -np.inf if worth.bars else worth.value


@inlined
def _spread_periods(strip: Strip) -> None:
    """A cell that is ready stays so, and one that may wait for a period may wait for any before it."""
    never = len(strip.ready) - 1
    for period in range(never):
        for half in range(2):
            strip.ready[period + 1, half] |= strip.ready[period, half]
            strip.patient[never - 1 - period, half] |= strip.patient[never - period, half]


@inlined
def lay_strip(search: Search, tiles: Tiles, strip: Strip, middle: int, across: int, along: int, turn: int) -> None:
    """Its rows run east, or north with a `turn` of 1. Cuts that stick out of it stay as they are."""
    _find_blocks(search, strip, middle, across, along, turn)
    _find_cuts(search, strip, along)
    sketch, never, free, needy = search.sketch, len(search.ledger.discounts) - 1, np.uint64(0), np.uint64(0)
    # A tile that covers a cell in one of the last rows may reach beyond the word.
    in_sight = ~np.uint64(0) >> np.uint64(ACROSS * tiles.width)
    for period in range(never + 1):
        for half in range(2):
            strip.ready[period, half] = strip.patient[period, half] = 0
    for cell in range(ACROSS * along - 1, -1, -1):
        own, free, needy = strip.cells[cell], free << ONE, needy << ONE
        if own.block != NONE:
            tile, cut = strip.cells[own.first].tile, sketch.cuts[sketch.blocks[own.block].cut]
            if bit_count(tile) == cut.size and not cut.strain:
                _allow_periods(search, strip, cell)
                _copy_worth(search, strip, cell)
                free |= np.uint64(own.soonest < never or cut.size > 1)
                needy |= np.uint64(own.latest < never and within_tiles(tiles, tile) == tile)
        if cell % ACROSS == 0:
            strip.ahead[cell // ACROSS].free, strip.ahead[cell // ACROSS].needy = free, needy & in_sight
    _spread_periods(strip)
    for period in range(never):
        for destination in range(len(strip.values)):
            strip.prices[period, destination] = marginal_price(search.ledger, period, destination)


@inlined
def room_of(strip: Strip, cell: int) -> np.uint64:
    """The cells, from its row on, that could be mined in one period with it."""
    own, row = strip.cells[cell], cell // ACROSS
    latest = min(own.latest, len(strip.ready) - 2)
    near = strip.ready[latest, 0] & strip.patient[own.soonest, 0]
    far = strip.ready[latest, 1] & strip.patient[own.soonest, 1]
    if row >= ROWS:
        near, far, row = far, np.uint64(0), row - ROWS
    return near >> np.uint64(ACROSS * row) | far << ROW << np.uint64(ACROSS * (ROWS - 1 - row))


@inlined
def is_mined_cut(search: Search, strip: Strip, cell: int, tile: np.uint64) -> bool:
    own = strip.cells[cell]
    return tile == own.tile and search.sketch.period[own.block] < len(search.ledger.discounts) - 1


@inlined
def weigh(search: Search, strip: Strip, cell: int, tile: np.uint64, heat: float, draws: bool) -> tuple[float, int, int]:
    """The log of a cut's odds over all its periods and destinations, and one of those drawn by lot if it `draws`."""
    ledger, never, row = search.ledger, len(search.ledger.discounts) - 1, np.uint64(cell - cell % ACROSS)
    soonest, latest, tonnes, left = 0, never - 1, 0.0, tile
    while left:
        own, left = strip.cells[row + np.uint64(first_bit(left))], left & (left - ONE)
        soonest, latest, tonnes = max(soonest, own.soonest), min(latest, own.latest), tonnes + own.tonnes
    odds, fate = -np.inf, (never, 0)
    is_allowed = search.ground.lightest <= tonnes <= search.ground.heaviest or is_mined_cut(search, strip, cell, tile)
    for destination in range(len(strip.values) if is_allowed and soonest <= latest else 0):
        value, left = 0.0, tile
        while left:
            value, left = value + strip.values[destination, row + np.uint64(first_bit(left))], left & (left - ONE)
        for period in range(soonest, latest + 1):
            gain = (ledger.discounts[period] * value - strip.prices[period, destination] * tonnes) / heat
            odds = log_sum(odds, gain)
            if draws and math.log(uniform(search.sketch.luck)) <= gain - odds:
                fate = (period, destination)
    return odds, fate[0], fate[1]


@inlined
def log_sum(one: float, other: float) -> float:
    most, apart = max(one, other), abs(one - other)
    apart = apart if apart < _FAR_APART else _FAR_APART  # NaN too, between two odds of nothing
    return most + _LOG_SUMS[np.uint64(apart * _FINENESS)]


@inlined
def lift_cuts(search: Search, strip: Strip, along: int) -> None:
    """Takes them out of the accounts, before others are put in their place."""
    for cell in range(ACROSS * along):
        own = strip.cells[cell]
        if own.tile & strip.ahead[cell // ACROSS].free:
            book(search.ledger, search.sketch.cuts, search.sketch.blocks[own.block].cut, -1)


@inlined
def put_cut(search: Search, strip: Strip, cell: int, tile: np.uint64, period: int, destination: int) -> None:
    sketch, tally, cuts = search.sketch, search.sketch.tally[0], search.sketch.cuts
    tally.spare -= 1
    fresh = sketch.spare[tally.spare]
    while tile:
        block, tile = strip.cells[cell - cell % ACROSS + first_bit(tile)].block, tile & (tile - ONE)
        old, sketch.period[block] = sketch.blocks[block].cut, period
        count_in(search.ledger, cuts, block, old, -1)
        count_in(search.ledger, cuts, block, fresh, 1)
        relabel(search.ground, sketch, block, fresh)
        if not cuts[old].size:
            sketch.spare[tally.spare] = old
            tally.spare += 1
    cuts[fresh].period, cuts[fresh].destination = period, destination
    book(search.ledger, cuts, fresh, 1)
