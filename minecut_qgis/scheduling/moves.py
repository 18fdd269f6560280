"""The steps of the annealing, in which cuts, periods and destinations move together.

Slopes always hold: whole cuts that are in a move's way are dragged to its period. Each cut that a move touches
goes to its best destination. The rules of cuts have a price, like the capacities, and may be broken for a while.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..model.arcs import Arcs
from ..runtime.compiled import inlined, kernel, uniform
from .ledger import Ledger, book, count_in, gain_at, send_to_best
from .proposals import is_noted, note_cut, propose, random_below
from .shapes import Ground, Sketch, is_within_reach, new_visit, relabel, strain_of

MOST_DRAGGED = 48


class Search(NamedTuple):
    ground: Ground
    sketch: Sketch
    ledger: Ledger
    above: Arcs  # from each block to those that hold it down
    below: Arcs  # ... and to those that it holds down


class Climate(NamedTuple):
    """In money of the first period."""

    heat: float  # the temperature: a move that loses this much is kept about one time in three
    strain: float  # the price of a unit of broken cut rules
    bond: float  # the reward for an edge inside a cut, which makes cuts compact


@inlined
def _touch(sketch: Sketch, touched: int, cut: int) -> int:
    own, saved = sketch.cuts[cut], sketch.touched[touched]
    if own.seen == sketch.tally[0].visit:
        return touched
    own.seen, saved.cut, saved.period, saved.destination = sketch.tally[0].visit, cut, own.period, own.destination
    return touched + 1


@inlined
def drag(search: Search, length: int, most: int) -> tuple[int, bool]:
    """Adds the cuts that must follow the noted blocks to their periods, and says whether they all could."""
    sketch, done, proposed = search.sketch, 0, length
    while done < length:
        entry = sketch.journal[done]
        period, done = sketch.period[entry.block], done + 1
        if period == entry.period:
            continue
        arcs, way = (search.above, 1) if period < entry.period else (search.below, -1)
        for arc in range(arcs.starts[entry.block], arcs.starts[entry.block + 1]):
            if way * (sketch.period[np.uint32(arcs.ends[np.uint64(arc)])] - period) > 0:
                other = sketch.blocks[arcs.ends[arc]]
                if length + sketch.cuts[other.cut].size > most or is_noted(sketch, arcs.ends[arc]):
                    return length, False
                if search.ground.is_sealed and not search.ground.places[arcs.ends[arc]].placeable:
                    return length, False
                for index in range(proposed):
                    if other.cut == sketch.journal[index].source or other.cut == sketch.journal[index].target:
                        return length, False
                length = note_cut(sketch, length, other.cut, other.cut, period)
    return length, True


@inlined
def _transfer(search: Search, length: int, sign: int) -> None:
    """The totals of the blocks that change cut, there (1) or back (-1)."""
    for index in range(length):
        entry = search.sketch.journal[index]
        if entry.source != entry.target:
            count_in(search.ledger, search.sketch.cuts, entry.block, entry.source, -sign)
            count_in(search.ledger, search.sketch.cuts, entry.block, entry.target, sign)


@inlined
def _redraw(search: Search, climate: Climate, length: int, touched: int, margin: float) -> bool:
    """Puts the blocks in their new cuts, unless the shapes lose more than the margin."""
    ground, sketch, never = search.ground, search.sketch, len(search.ledger.discounts) - 1
    relief = 0.0
    for index in range(touched):
        relief += sketch.cuts[sketch.touched[index].cut].strain
    # However dear a fault has become, leaving ore in the ground is no way to mend it.
    margin += climate.strain * (min(relief, 1.0) if sketch.cuts[sketch.journal[0].target].period == never else relief)
    if not margin + climate.bond * 2 * length >= 0:
        return False
    tally, journal, fits = sketch.tally[0], sketch.journal, True
    for index in range(length):
        if journal[index].source != journal[index].target:
            margin += climate.bond * relabel(ground, sketch, journal[index].block, journal[index].target)
    for index in range(length):
        if fits and journal[index].source != journal[index].target:
            fits = is_within_reach(ground, sketch, journal[index].block)
    for index in range(touched):
        saved = sketch.touched[index]
        cut, saved.strain = sketch.cuts[saved.cut], 0.0
        if fits and cut.size and cut.period < never:
            saved.strain = strain_of(ground, sketch, saved.cut, 1.0)
        margin -= climate.strain * saved.strain
        fits = fits and margin >= 0
    if not fits:
        for index in range(length):
            if journal[index].source != journal[index].target:
                relabel(ground, sketch, journal[index].block, journal[index].source)
        return False
    tally.spare -= sketch.cuts[sketch.spare[tally.spare - 1]].size > 0
    for index in range(touched):
        saved = sketch.touched[index]
        sketch.cuts[saved.cut].strain = saved.strain
        if not sketch.cuts[saved.cut].size:
            sketch.spare[tally.spare] = saved.cut
            tally.spare += 1
    return True


@inlined
def _step(search: Search, climate: Climate, block: int) -> float:
    """Returns the money gained."""
    sketch, ledger, never = search.sketch, search.ledger, len(search.ledger.discounts) - 1
    cuts, journal = sketch.cuts, sketch.journal
    new_visit(sketch)
    length = propose(search.ground, sketch, block, never)
    if not length:
        return 0.0
    length, is_possible = drag(search, length, length + (0 if random_below(sketch, 4) else MOST_DRAGGED))
    if is_possible:
        touched, gain = 0, 0.0
        for index in range(length):
            touched = _touch(sketch, _touch(sketch, touched, journal[index].source), journal[index].target)
        for index in range(touched):
            cut = sketch.touched[index].cut
            gain += gain_at(ledger, cuts, cut, cuts[cut].destination, -1)
            book(ledger, cuts, cut, -1)
        _transfer(search, length, 1)
        for index in range(length):
            cuts[journal[index].target].period = sketch.period[journal[index].block]
        for index in range(touched):
            gain += send_to_best(ledger, cuts, sketch.touched[index].cut)
        # Later periods have less at stake, and are that much cooler.
        scale = ledger.discounts[min(journal[0].period, cuts[journal[0].target].period, never - 1)]
        if _redraw(search, climate, length, touched, gain / scale - climate.heat * math.log(uniform(sketch.luck))):
            return gain
        for index in range(touched):
            book(ledger, cuts, sketch.touched[index].cut, -1)
        _transfer(search, length, -1)
        for index in range(touched):
            saved = sketch.touched[index]
            cuts[saved.cut].period, cuts[saved.cut].destination = saved.period, saved.destination
            book(ledger, cuts, saved.cut, 1)
    for index in range(length):
        sketch.period[journal[index].block] = journal[index].period
    return 0.0


@kernel
def take_steps(search: Search, climates: Floats, blocks: Ints, steps: int, growth: float) -> float:
    """A round of steps in each climate, a row each, and before each the blame grows. Returns the money gained."""
    sketch, gain = search.sketch, 0.0
    for row in range(len(climates)):
        for index in range(len(blocks)):
            number = sketch.blocks[blocks[index]].cut
            cut = sketch.cuts[number]
            if cut.strain and cut.first == blocks[index]:
                cut.strain = strain_of(search.ground, sketch, number, growth)
        climate, at = Climate(climates[row, 0], climates[row, 1], climates[row, 2]), random_below(sketch, len(blocks))
        for step in range(steps):
            # Going round the blocks, a few steps each, keeps them in the processor's cache.
            if not step & 3:
                at = at + 1 if at + 1 < len(blocks) else 0
            gain += _step(search, climate, blocks[at])
    return gain


@kernel
def weigh_cuts(search: Search) -> None:
    """Only cuts that are mined have any strain."""
    for number in range(len(search.sketch.cuts)):
        cut = search.sketch.cuts[number]
        if cut.size and cut.period < len(search.ledger.discounts) - 1:
            cut.strain = strain_of(search.ground, search.sketch, number, 1.0)
