"""Draws all the cuts of a strip afresh, by lot among every way to tile it and to schedule the tiles.

With a mining width, nearly every small change to a cut breaks a rule. These steps go from valid cuts to valid cuts.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..runtime.compiled import first_bit, inlined, kernel, uniform
from .moves import Search
from .proposals import random_below
from .shapes import NONE, new_visit
from .strips import LONGEST, Strip, is_mined_cut, lay_strip, lift_cuts, log_sum, new_strip, put_cut, room_of, weigh
from .tiles import ACROSS, FIRST_ROW, ONE, ROW, ROWS, WORD, Tiles, is_listed, list_tiles, within_tiles

MOST_STATES, MOST_LINKS = 1 << 11, 1 << 13  # past these, a narrower strip is tried
TABLE_BITS, WEIGHED_BITS = 13, 7
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_LAST_ROW = np.uint64(int(FIRST_ROW) << ACROSS * (ROWS - 1))
# Many small cuts can be laid in more ways than a few large ones, which would outweigh money in the heat.
ODDS_OF_A_CUT = math.log(0.5)
# Tiles are laid one after another, each on the first `cell` that is `left`. The states of one cell form a list.
# `odds` is the log of those of all the ways on from there.
STATE = np.dtype(
    [("left", np.uint64), ("odds", np.float64), *((name, np.int32) for name in ("cell", "next", "slot"))], align=True
)
LINK = np.dtype(
    [("tile", np.uint64), ("odds", np.float64), ("source", np.int16), ("target", np.int16), ("is_mined", np.bool_)],
    align=True,
)
WEIGHED = np.dtype([("tile", np.uint64), ("odds", np.float64), ("seen", np.int64)])
DONE, START = 0, 1


class Tilings(NamedTuple):
    """The ways to tile one strip, as the paths from START to DONE."""

    tiles: Tiles
    strip: Strip
    states: np.ndarray  # STATE
    links: np.ndarray  # LINK, in the order of their sources' cells
    weighed: np.ndarray  # WEIGHED: the tiles of one cell, by their hash, as many of its states share them
    found: Ints  # scratch, for the tiles that a state has room for
    stranded: Ints  # scratch, for the cells that each of those would leave with no tile
    heads: Ints  # of each cell's list of states
    table: Ints  # states, by their hash


def new_tilings(search: Search, tiles: Tiles) -> Tilings:
    return Tilings(
        tiles,
        new_strip(search),
        np.zeros(MOST_STATES, STATE),
        np.zeros(MOST_LINKS, LINK),
        np.zeros(1 << WEIGHED_BITS, WEIGHED),
        np.zeros(len(tiles.masks) + 2, np.uint64),
        np.zeros(len(tiles.masks) + 2, np.uint64),
        np.zeros(LONGEST * ACROSS, np.int32),
        np.zeros(1 << TABLE_BITS, np.int16),
    )


@inlined
def _state_for(ways: Tilings, row: int, along: int, left: np.uint64, count: int) -> int:
    """Its number, which is `count` for a new one."""
    while not left & FIRST_ROW:
        row += 1
        if row == along:
            return DONE
        left = left >> ROW | ways.strip.ahead[row].free & _LAST_ROW
    cell, slot = (
        ACROSS * row + first_bit(left),
        (left * _SPREAD + np.uint64(row)) * _SPREAD >> np.uint64(WORD - TABLE_BITS),
    )
    while ways.table[slot]:
        state = ways.states[np.uint64(ways.table[slot])]
        if state.left == left and state.cell == cell:
            return ways.table[slot]
        slot = (slot + ONE) & np.uint64(len(ways.table) - 1)
    state = ways.states[count]
    state.left, state.odds, state.cell, state.slot, state.next = left, -np.inf, cell, slot, ways.heads[cell]
    ways.table[slot] = ways.heads[cell] = count
    return count


@inlined
def _offer(ways: Tilings, left: np.uint64, needy: np.uint64, mined: int, count: int, links: int) -> int:
    """Adds a link for each tile found that strands no needy cell, with no branch for the processor to foresee."""
    for index in range(count):
        rest = left ^ ways.found[index]
        ways.stranded[index] = rest & needy & ~within_tiles(ways.tiles, rest)
    for index in range(count):
        link = ways.links[np.uint64(links)]
        link.tile, link.is_mined = ways.found[index], index < mined
        links += not ways.stranded[index]
    return links


@inlined
def _link_up(search: Search, ways: Tilings, along: int, turn: int) -> int:
    """Returns the number of links, or NONE if there are too many."""
    strip, tiles, found, never = ways.strip, ways.tiles, ways.found, len(search.ledger.discounts) - 1
    for cell in range(ACROSS * along):
        ways.heads[cell] = NONE
    states, links = _state_for(ways, 0, along, strip.ahead[0].free, START) + 1, 0
    for cell in range(ACROSS * along):
        source, own, group = ways.heads[cell], strip.cells[cell], turn * ACROSS + cell % ACROSS
        if source == NONE:
            continue
        room, needy = room_of(strip, cell), strip.ahead[cell // ACROSS].needy
        is_odd = own.tile != 0 and is_mined_cut(search, strip, cell, own.tile) and not is_listed(tiles, group, own.tile)
        while source != NONE and links != NONE:
            left, first = ways.states[source].left, links
            # Besides the tiles, the cut that begins here now may stay, and so may the block, in the ground.
            mined = list_tiles(tiles, group, left & room, found)
            found[mined] = own.tile
            mined += is_odd and not own.tile & ~left
            found[mined] = ONE << np.uint64(cell % ACROSS)
            count = mined + (own.latest == never)
            if states + count > MOST_STATES or links + count > MOST_LINKS:
                links = NONE
                break
            links = _offer(ways, left, needy, mined, count, links)
            for link in ways.links[first:links]:
                link.source, link.target = source, _state_for(ways, cell // ACROSS, along, left ^ link.tile, states)
                states += link.target == states
            source = ways.states[source].next
    for state in range(START, states):
        ways.table[ways.states[state].slot] = 0
    return links


@inlined
def _add_up(search: Search, ways: Tilings, links: int, heat: float) -> None:
    """The odds of each link and state, from the last to the first."""
    cell, visit = NONE, 0
    for index in range(links - 1, -1, -1):
        link = ways.links[index]
        source, link.odds = ways.states[link.source], ways.states[link.target].odds
        if link.odds > -np.inf and link.is_mined:
            if source.cell != cell:
                cell, visit = source.cell, new_visit(search.sketch)
            known = ways.weighed[link.tile * _SPREAD >> np.uint64(WORD - WEIGHED_BITS)]
            if known.seen != visit or known.tile != link.tile:
                known.seen, known.tile = visit, link.tile
                known.odds = ODDS_OF_A_CUT + weigh(search, ways.strip, cell, link.tile, heat, False)[0]
            link.odds += known.odds
        source.odds = log_sum(source.odds, link.odds)


@inlined
def _follow_a_path(search: Search, ways: Tilings, links: int, heat: float) -> None:
    """Draws each link by its share of the odds, and puts its cut in place."""
    state, index = START, 0
    while state != DONE:
        while ways.links[index].source != state:
            index += 1
        chance, source, taken = uniform(search.sketch.luck), ways.states[state], ways.links[index]
        while chance > 0 and index < links and ways.links[index].source == state:
            link, index = ways.links[index], index + 1
            share = math.exp(link.odds - source.odds)
            chance -= share
            if chance <= 0 or link.odds > taken.odds:  # what rounding leaves over goes to the likeliest
                taken = link
        state, period, destination = taken.target, len(search.ledger.discounts) - 1, 0
        if taken.is_mined:
            _, period, destination = weigh(search, ways.strip, source.cell, taken.tile, heat, True)
        put_cut(search, ways.strip, source.cell, taken.tile, period, destination)


@kernel
def retile(search: Search, ways: Tilings, heat: float, middles: Ints, along: int) -> None:
    """A strip of this many rows about each of these blocks."""
    sketch, discounts = search.sketch, search.ledger.discounts
    for middle in middles:
        turn, across, links = random_below(sketch, 2), ACROSS, NONE
        while links == NONE:
            lay_strip(search, ways.tiles, ways.strip, middle, across, along, turn)
            links, across = _link_up(search, ways, along, turn), across - 1
        # Later periods have less at stake, and are that much cooler.
        own_heat = heat * discounts[min(sketch.period[middle], len(discounts) - 2)]
        _add_up(search, ways, links, own_heat)
        if links and ways.states[START].odds > -np.inf:
            lift_cuts(search, ways.strip, along)
            _follow_a_path(search, ways, links, own_heat)
