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
from .shapes import NONE
from .strips import LONGEST, Strip, is_mined_cut, lay_strip, lift_cuts, log_sum, new_strip, put_cut, weigh
from .tiles import ACROSS, ONE, ROW, ROWS, Tiles, within_tiles

MOST_STATES, MOST_LINKS = 1 << 11, 1 << 13  # past these, a narrower strip is tried
TABLE_BITS = 13
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_FIRST_ROW = np.uint64((1 << ACROSS) - 1)
_LAST_ROW = np.uint64(int(_FIRST_ROW) << ACROSS * (ROWS - 1))
# Many small cuts can be laid in more ways than a few large ones, which would outweigh money in the heat.
ODDS_OF_A_CUT = math.log(0.3)
# Tiles are laid one after another, each on the first `cell` that is `left`. The states of one cell form a list.
# `odds` is the log of those of all the ways on from there.
STATE = np.dtype(
    [("left", np.uint64), ("odds", np.float64), *((name, np.int32) for name in ("cell", "next", "slot"))], align=True
)
LINK = np.dtype([(name, np.int32) for name in ("source", "target", "choice")])
# A tile that fits the strip. Its odds are NaN until they are needed, which for most is never.
CHOICE = np.dtype([("tile", np.uint64), ("odds", np.float64), ("is_mined", np.bool_)], align=True)
DONE, START = 0, 1


class Tilings(NamedTuple):
    """The ways to tile one strip, as the paths from START to DONE."""

    tiles: Tiles
    strip: Strip
    states: np.ndarray  # STATE
    links: np.ndarray  # LINK, in the order of their sources' cells
    choices: np.ndarray  # CHOICE
    fitting: Ints  # scratch, for the choices that a state has room for
    heads: Ints  # of each cell's list of states
    table: Ints  # states, by their hash


def new_tilings(search: Search, tiles: Tiles) -> Tilings:
    return Tilings(
        tiles,
        new_strip(search),
        np.zeros(MOST_STATES, STATE),
        np.zeros(MOST_LINKS, LINK),
        np.zeros(LONGEST * (len(tiles.masks) + 2 * ACROSS), CHOICE),
        np.zeros(len(tiles.masks) + 2, np.int32),
        np.zeros(LONGEST * ACROSS, np.int32),
        np.zeros(1 << TABLE_BITS, np.int16),
    )


@inlined
def _offer(ways: Tilings, count: int, tile: np.uint64, is_mined: bool) -> int:
    choice = ways.choices[count]
    choice.tile, choice.odds, choice.is_mined = tile, np.nan if is_mined else 0.0, is_mined
    return count + 1


@inlined
def _list_choices(search: Search, ways: Tilings, cell: int, turn: int, count: int) -> int:
    """Adds the tiles that begin at a cell, the cut that does so now, and its block alone if that may stay unmined."""
    strip, tiles, never, column = ways.strip, ways.tiles, len(search.ledger.discounts) - 1, cell % ACROSS
    own, room = strip.cells[cell], strip.ahead[cell // ACROSS].free
    left = room
    while left:
        other, rest = strip.cells[cell - column + first_bit(left)], left & (left - ONE)
        if max(own.soonest, other.soonest) > min(own.latest, other.latest, never - 1):
            room ^= left ^ rest
        left = rest
    is_missing = own.tile != 0 and is_mined_cut(search, strip, cell, own.tile)
    for index in range(tiles.starts[turn * ACROSS + column], tiles.starts[turn * ACROSS + column + 1]):
        tile = tiles.masks[np.uint64(index)]
        count = _offer(ways, count, tile, True) - (tile & ~room != 0)  # the next one overwrites a misfit
        is_missing &= tile != own.tile
    if is_missing:
        count = _offer(ways, count, own.tile, True)
    return _offer(ways, count, ONE << np.uint64(column), False) if own.latest == never else count


@inlined
def _list_fitting(ways: Tilings, first: int, last: int, left: np.uint64) -> int:
    """Without a branch, which the processor could not foresee."""
    count = 0
    for choice in range(first, last):
        ways.fitting[np.uint64(count)] = choice
        count += ways.choices[np.uint64(choice)].tile & ~left == 0
    return count


@inlined
def _state_for(ways: Tilings, row: int, along: int, left: np.uint64, count: int) -> int:
    """Its number, which is `count` for a new one."""
    while not left & _FIRST_ROW:
        row += 1
        if row == along:
            return DONE
        left = left >> ROW | ways.strip.ahead[row].free & _LAST_ROW
    cell, slot = (
        ACROSS * row + first_bit(left),
        (left * _SPREAD + np.uint64(row)) * _SPREAD >> np.uint64(64 - TABLE_BITS),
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
def _link_up(search: Search, ways: Tilings, along: int, turn: int) -> int:
    """Returns the number of links, or NONE if there are too many."""
    for cell in range(ACROSS * along):
        ways.heads[cell] = NONE
    states, links, choices = _state_for(ways, 0, along, ways.strip.ahead[0].free, START) + 1, 0, 0
    for cell in range(ACROSS * along):
        source, first, needy = ways.heads[cell], choices, ways.strip.ahead[cell // ACROSS].needy
        if source != NONE:
            choices = _list_choices(search, ways, cell, turn, choices)
        while source != NONE and links != NONE:
            if states + choices - first > MOST_STATES or links + choices - first > MOST_LINKS:
                links = NONE
                break
            left = ways.states[source].left
            for choice in ways.fitting[: _list_fitting(ways, first, choices, left)]:
                tile = ways.choices[np.uint64(choice)].tile
                if not (left ^ tile) & needy & ~within_tiles(ways.tiles, left ^ tile):
                    link, target = ways.links[links], _state_for(ways, cell // ACROSS, along, left ^ tile, states)
                    link.source, link.target, link.choice = source, target, choice
                    states, links = states + (target == states), links + 1
            source = ways.states[source].next
    for state in range(START, states):
        ways.table[ways.states[state].slot] = 0
    return links


@inlined
def _add_up(search: Search, ways: Tilings, links: int, heat: float) -> None:
    """The odds of each state, from the last to the first."""
    for index in range(links - 1, -1, -1):
        link = ways.links[index]
        source, choice, onward = ways.states[link.source], ways.choices[link.choice], ways.states[link.target].odds
        if onward > -np.inf:
            if math.isnan(choice.odds):
                choice.odds = ODDS_OF_A_CUT + weigh(search, ways.strip, source.cell, choice.tile, heat, False)[0]
            source.odds = log_sum(source.odds, choice.odds + onward)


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
            share = math.exp(ways.choices[link.choice].odds + ways.states[link.target].odds - source.odds)
            if share > 1e-9:
                chance, taken = chance - share, link
        choice, state, period, destination = (
            ways.choices[taken.choice],
            taken.target,
            len(search.ledger.discounts) - 1,
            0,
        )
        if choice.is_mined:
            _, period, destination = weigh(search, ways.strip, source.cell, choice.tile, heat, True)
        put_cut(search, ways.strip, source.cell, choice.tile, period, destination)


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
