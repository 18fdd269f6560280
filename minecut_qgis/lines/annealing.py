"""Simulated annealing on the mesh of one region."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..runtime.compiled import helper, kernel, uniform
from .integrals import Totals, integrate
from .lanes import LANE, file_lanes, more_astray, note_destination, straight_on
from .mesh import CORNER, DRAWN, LOOSE, OUTSIDE, UNUSED, WOBBLE, Mesh, is_bend, settle, way
from .moves import propose
from .plane import HAIR, cross, dot, length, parallel, scaled, straight, touch
from .shape import FAULT, SIDE, STAKE_GAP, corner_faults, thinness

TONNES, METAL, VALUES = range(3)  # the amounts; after the values come the bars
SPARE_EDGES = 4  # the most that one move takes
STEPS_BETWEEN_CHECKS = 20_000


class Rules(NamedTuple):
    """In the units of a `Frame` and a `Worth`."""

    width: float  # the mining width
    tolerance: float  # the judge takes a slighter bend for a wobble
    fewest_tonnes: Floats  # in a polygon, by its destination, like the next
    most_tonnes: Floats
    most_corners: float
    bars: Ints  # the destination that each bar keeps a polygon from, while it holds any of that amount
    lane: complex  # a step of 1 along the mining direction, or 0


class Prices(NamedTuple):
    """What one sweep gives up, in the value of a `Worth`, for one less of each of these."""

    heat: float  # the temperature: a move that loses this much is kept about one time in three
    stride: float  # no price, but the usual length of a move
    strain: float  # a unit of broken rules: necks, thinness, sharp corners, tonnes, corners, barred ground
    polygon: float  # one more to stake out and dig
    part_load: float  # a polygon between empty and the most tonnes; a half-full one pays a quarter of this
    corner: float  # a corner after the fourth, or a needless stake on a straight side
    tee: float  # a reward for a side that runs straight past a junction, as the top of a T does
    rim: float  # a unit of perimeter, which keeps polygons compact and dig lines short
    awkward: float  # a corner that is allowed but hard to dig: an acute or an inward one
    evenness: float  # mixed grades in a polygon: tonnes times squared deviation, over the bench's variance
    astray: float  # a unit of line that is out of lane, between two polygons of one destination


class Ledger(NamedTuple):
    sums: Floats  # rows 2e and 2e + 1: the amounts of edge e as kept, and as moved
    scores: Floats  # by face: the polygon's value less its prices
    counted: Ints  # by face, the last step that took its score into account
    held: Floats  # the amounts of the polygon in hand
    sides: Array  # SIDE: the straight sides of the polygon in hand
    faces: Ints  # the polygons of the move in hand,
    new_scores: Floats  # and their scores
    lanes: Array  # LANE, by half


def anneal(
    mesh: Mesh,
    totals: Totals,
    rules: Rules,
    prices: Prices,
    steps: int,
    rng: np.random.Generator,
    is_stopped: Callable[[], bool],
) -> None:
    """The pauses in which it asks whether to stop change nothing in the search."""
    size, amounts = len(mesh.halves), totals.running.shape[2]
    ledger = Ledger(
        sums=np.zeros((size, amounts)),
        scores=np.zeros(size),
        counted=np.zeros(size, np.int64),
        held=np.zeros(amounts),
        sides=np.zeros(size, SIDE),
        faces=np.zeros(size, np.int64),
        new_scores=np.zeros(size),
        lanes=np.zeros(size, LANE),
    )
    luck = rng.integers(1, 2**63, 1, np.uint64)
    for done in range(0, steps, STEPS_BETWEEN_CHECKS):
        if done and is_stopped():
            return
        _anneal(mesh, totals, rules, prices, ledger, done + 1, min(done + STEPS_BETWEEN_CHECKS, steps), luck)


@helper
def _is_simple(halves: Array, first: int, checks_all: bool) -> bool:
    """If every polygon is simple and runs anticlockwise, they cover the fenced ground exactly once."""
    h, area = first, 0.0
    while True:
        half = halves[h]
        start, end = half.at, halves[h ^ 1].at
        area += cross(start - halves[first].at, end - start)
        if half.moved or halves[half.next].moved:
            onward = way(halves, half.next)
            if parallel(end - start, onward) and not dot(end - start, onward) > 0:
                return False
        if half.moved or checks_all:
            g = halves[half.next].next
            while g != half.prev and g != h:
                if (g > h or not (checks_all or halves[g].moved)) and touch(start, end, halves[g].at, halves[g ^ 1].at):
                    return False
                g = halves[g].next
        h = half.next
        if h == first:
            return area > HAIR


@helper
def _content(held: Floats, rules: Rules, prices: Prices) -> tuple[float, int]:
    """The score of what a polygon holds, and the destination where that is best."""
    best, goes_to, destinations = -math.inf, 0, len(rules.most_tonnes)
    for destination in range(destinations):
        value = held[VALUES + destination]
        for bar in range(len(rules.bars)):
            barred = held[VALUES + destinations + bar]
            if rules.bars[bar] == destination and barred > 1e-9:
                value -= prices.strain * (3 * FAULT + 2 * barred)
        if value > best:
            best, goes_to = value, destination
    tonnes, fewest, most = max(held[TONNES], 0.0), rules.fewest_tonnes[goes_to], rules.most_tonnes[goes_to]
    score = best + prices.evenness * held[METAL] ** 2 / (tonnes + 1e-6) - prices.polygon
    if tonnes > most:
        score -= prices.strain * (FAULT + 0.5 * (tonnes - most))
    elif tonnes < fewest:
        score -= prices.strain * (FAULT + (fewest - tonnes) * max(0.5, 1 / fewest))
    # Half-full polygons cost most, which drains one into its neighbours until a merge can do away with it.
    load = min(tonnes / most, 1.0)
    return score - prices.part_load * load * (1 - load), goes_to


@helper
def _score(halves: Array, first: int, step: int, ledger: Ledger, rules: Rules, prices: Prices) -> float:
    held, sides = ledger.held, ledger.sides
    for amount in range(len(held)):
        held[amount] = 0.0
    count = drawn = given = bends = 0
    rim = crowding = tees = 0.0
    middle, h = 0j, first
    while True:
        half = halves[h]
        half.seen = step
        for amount in range(len(held)):
            held[amount] += (1 - 2 * (h & 1)) * ledger.sums[(h & ~1) + half.moved, amount]
        along, fenced = way(halves, h), half.fenced
        span, pin, far_pin = length(along), half.pin, halves[h ^ 1].pin
        middle, rim = middle + scaled(half.at + scaled(along, 0.5), span), rim + span
        if span < STAKE_GAP and not (fenced and (min(pin, far_pin) > LOOSE or max(pin, far_pin) == WOBBLE)):
            crowding += 2 - span / STAKE_GAP
        on_fence = fenced and halves[half.prev].fenced
        if not ((on_fence and pin <= WOBBLE) or straight(way(halves, half.prev), along)):
            sides[count].at, sides[count].fenced = half.at, fenced
            count, drawn, given = count + 1, drawn + (not on_fence), given + (on_fence and pin == CORNER)
        elif pin == LOOSE and is_bend(halves, h):
            bends += 1
        elif not on_fence:
            tees += straight_on(along, rules.lane)
        h = half.next
        if h == first:
            break

    for number in range(count):
        side = sides[number]
        along = sides[number + 1 if number + 1 < count else 0].at - side.at
        side.length = length(along)
        side.way = scaled(along, 1 / side.length)
    strain, awkward = corner_faults(sides, count, rules.width, rules.tolerance)
    strain += thinness(sides, count, scaled(middle, 1 / rim), rules.width) + 0.05 * crowding
    surplus = max(drawn + given - rules.most_corners, 0.0)
    strain += 2 * FAULT * surplus
    # Each further corner costs more than the last, but a ragged fence is not the search's fault.
    corners = max(drawn + given - 4, 0) + 0.1 * max(drawn + min(given, 10) / 2 - 5, 0.0) ** 2 + 10 * surplus
    shape = (
        prices.corner * (corners + bends)
        - prices.tee * tees
        + prices.rim * rim
        + prices.awkward * awkward
        + prices.strain * strain
    )
    content, destination = _content(held, rules, prices)
    if rules.lane != 0:
        note_destination(halves, first, destination, ledger.lanes)
    return content - shape


@helper
def _file(halves: Array, first: int, score: float, scores: Floats) -> None:
    scores[first], h = score, first
    while True:
        halves[h].face, h = first, halves[h].next
        if h == first:
            return


@helper
def _weigh(
    mesh: Mesh, totals: Totals, rules: Rules, prices: Prices, ledger: Ledger, step: int, least_gain: float
) -> bool:
    """Whether the edits gain enough. If they do, their sums and scores are filed."""
    halves, tally, sums = mesh.halves, mesh.tally[0], ledger.sums
    gain, faces = 0.0, 0
    for number in range(tally.edits):
        h = mesh.edits[number]
        half, old_face = halves[h], mesh.saved[h].face
        if old_face != OUTSIDE and ledger.counted[old_face] != step:
            ledger.counted[old_face] = step
            gain -= ledger.scores[old_face]
        if half.moved and half.kind != UNUSED and not h & 1:
            integrate(totals, half.at, halves[h + 1].at, sums, h + 1)
    for number in range(tally.edits):
        h = mesh.edits[number]
        if halves[h].face != OUTSIDE and halves[h].seen != step:
            ledger.faces[faces], ledger.new_scores[faces] = h, _score(halves, h, step, ledger, rules, prices)
            gain, faces = gain + ledger.new_scores[faces], faces + 1
    if rules.lane != 0:
        gain -= prices.astray * more_astray(mesh, ledger.faces, faces, step, rules.lane, ledger.lanes)
    if not gain >= least_gain:
        return False
    for number in range(faces):
        if not _is_simple(halves, ledger.faces[number], tally.merged):
            return False
    for number in range(faces):
        _file(halves, ledger.faces[number], ledger.new_scores[number], ledger.scores)
    if rules.lane != 0:
        file_lanes(mesh, ledger.faces, faces, ledger.lanes)
    for number in range(tally.edits):
        h = mesh.edits[number]
        if halves[h].moved and not h & 1:
            for amount in range(sums.shape[1]):
                sums[h, amount] = sums[h + 1, amount]
    return True


@kernel
def _anneal(
    mesh: Mesh, totals: Totals, rules: Rules, prices: Prices, ledger: Ledger, step: int, last: int, luck: Array
) -> None:
    """Takes the steps from `step` to `last`. Before the first of all, it fills the ledger."""
    halves = mesh.halves
    if step == 1:
        for h in range(0, len(halves), 2):
            if halves[h].kind != UNUSED:
                integrate(totals, halves[h].at, halves[h + 1].at, ledger.sums, h)
        faces = 0
        for h in range(len(halves)):
            if halves[h].face != OUTSIDE and halves[h].seen != step:
                _file(halves, h, _score(halves, h, step, ledger, rules, prices), ledger.scores)
                ledger.faces[faces], faces = h, faces + 1
        if rules.lane != 0:
            more_astray(mesh, ledger.faces, faces, step, rules.lane, ledger.lanes)
            file_lanes(mesh, ledger.faces, faces, ledger.lanes)
    while step <= last and mesh.tally[0].spares >= SPARE_EDGES:
        h = int(uniform(luck) * len(halves)) % len(halves)
        # A fence is tried now and then, because a polygon that has no drawn side may still need splitting.
        if halves[h].face != OUTSIDE and (halves[h].kind == DRAWN or uniform(luck) < 0.05):
            step += 1
            keeps = propose(mesh, h, prices.stride, totals.cell, rules.lane, luck)
            settle(
                mesh, keeps and _weigh(mesh, totals, rules, prices, ledger, step, prices.heat * math.log(uniform(luck)))
            )
