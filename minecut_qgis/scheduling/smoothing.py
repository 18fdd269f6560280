"""Moves single blocks between periods until each period's ground is some blocks wide, before any cut is drawn.

A schedule of blocks is full of pushbacks one block wide. Each is a sheet down the pit wall, which the slopes hold in
place, so cuts could mend it only on every bench at once. Single blocks can peel it away from its edges.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints
from ..model.neighbourhood import EDGES, squares
from ..runtime.compiled import inlined, kernel, uniform
from .ledger import book, gain_at, send_to_best
from .moves import Climate, Search, drag
from .proposals import note, random_below
from .shapes import NONE, new_visit

MOST_DRAGGED = 30


class Squares(NamedTuple):
    """A block is narrow if it is mined, and in no square that is all of one period."""

    neighbours: Ints
    blocks: Ints  # of each square
    of_block: Ints  # the squares that hold it, and then NONE
    tally: Ints  # of each square: the sum of `_token` over its blocks' periods
    cover: Ints  # of each block: its squares of one period, or 1 if it has no square at all


def lay_squares(neighbours: Ints, width: int, period: Ints) -> Squares:
    blocks, of_block = squares(neighbours, width), np.full((len(period), width**2), NONE, np.int32)
    of_block[blocks, np.arange(width**2)] = np.arange(len(blocks))[:, None]
    is_whole = np.ptp(period[blocks], axis=1) == 0
    cover = np.bincount(blocks[is_whole].ravel(), minlength=len(period)) + (of_block.max(axis=1) == NONE)
    return Squares(neighbours, blocks, of_block, _token(period)[blocks].sum(axis=1), cover.astype(np.int16))


@inlined
def _token(period: Any) -> Any:
    """The tokens of n periods add up to n times one of them only if all are alike."""
    return period + (period * period << 24)


@inlined
def _recount(laid: Squares, block: int, old: int, new: int, never: int) -> int:
    """Moves a block from one period to another. Returns the change in the number of narrow blocks."""
    size, before, after = laid.blocks.shape[1], _token(np.int64(old)), _token(np.int64(new))
    narrow = -(laid.cover[block] == 0) * (old < never)
    for square in laid.of_block[block]:
        if square != NONE and laid.tally[square] == size * before:
            for other in laid.blocks[square]:
                laid.cover[other] -= 1
                narrow += (laid.cover[other] == 0) & (other != block) & (old < never)
    for square in laid.of_block[block]:
        if square != NONE:
            laid.tally[square] += after - before
            if laid.tally[square] == size * after:
                for other in laid.blocks[square]:
                    narrow -= (laid.cover[other] == 0) & (other != block) & (new < never)
                    laid.cover[other] += 1
    return narrow + (laid.cover[block] == 0) * (new < never)


@inlined
def _propose(search: Search, laid: Squares, block: int, never: int) -> int:
    """A block, two side by side or a square take a neighbour's period, or a square takes any."""
    sketch, bits = search.sketch, random_below(search.sketch, 1 << 16)
    side, shape, is_free = bits & 3, (bits >> 2) & 3, (bits >> 4) & 7 == 0
    beside = laid.neighbours[block, side]
    period = sketch.period[block if beside == NONE else beside] + 0
    if is_free:
        period = random_below(sketch, never + 1) if shape == 3 else sketch.period[block] + 2 * (side & 1) - 1
    if period == sketch.period[block] or not 0 <= period <= never:
        return 0
    square = laid.of_block[block, (bits >> 8) % laid.of_block.shape[1]]
    if (is_free or shape == 3) and square != NONE:
        length = 0
        for other in laid.blocks[square]:
            if sketch.period[other] != period:
                length = note(sketch, length, other, other, period)
        return length
    length, other = note(sketch, 0, block, block, period), laid.neighbours[block, (side + 2 * shape - 1) % EDGES]
    if shape and other != NONE and sketch.period[other] != period:
        length = note(sketch, length, other, other, period)
    return length


@inlined
def _step(search: Search, laid: Squares, climate: Climate, block: int) -> None:
    sketch, ledger, never = search.sketch, search.ledger, len(search.ledger.discounts) - 1
    cuts, journal = sketch.cuts, sketch.journal
    new_visit(sketch)
    length = _propose(search, laid, block, never)
    if not length:
        return
    length, is_kept = drag(search, length, length + (0 if random_below(sketch, 4) else MOST_DRAGGED))
    period, gain = sketch.period[journal[0].block], 0.0
    if is_kept:
        for index in range(length):
            own = journal[index].block
            sketch.touched[index].destination = cuts[own].destination
            gain += gain_at(ledger, cuts, own, cuts[own].destination, -1)
            book(ledger, cuts, own, -1)
            cuts[own].period = period
            gain += send_to_best(ledger, cuts, own)
        scale = ledger.discounts[min(journal[0].period, period, never - 1)]
        margin = gain / scale - climate.heat * math.log(uniform(sketch.luck))
        is_kept = margin + climate.strain * (length + 2) >= 0
        if is_kept:
            for entry in journal[:length]:
                margin -= climate.strain * _recount(laid, entry.block, entry.period, period, never)
            is_kept = margin >= 0
            for entry in journal[: 0 if is_kept else length]:
                _recount(laid, entry.block, period, entry.period, never)
        for index in range(0 if is_kept else length):
            own = journal[index].block
            book(ledger, cuts, own, -1)
            cuts[own].period, cuts[own].destination = journal[index].period, sketch.touched[index].destination
            book(ledger, cuts, own, 1)
    for entry in journal[: 0 if is_kept else length]:
        sketch.period[entry.block] = entry.period


@kernel
def take_smoothing_steps(search: Search, laid: Squares, climate: Climate, blocks: Ints, steps: int) -> None:
    """Each block must be a cut of its own, under its own number."""
    at = random_below(search.sketch, len(blocks))
    for step in range(steps):
        if not step & 3:
            at = at + 1 if at + 1 < len(blocks) else 0
        _step(search, laid, climate, blocks[at])
