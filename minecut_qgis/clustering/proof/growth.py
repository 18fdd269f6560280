"""Grows every valid cut around a first block, depth first, skipping those that cannot reach a floor.

Each cut is met once: a branch either takes a candidate block or drops it for good. The search keeps
its whole state in arrays, so it can pause for a cancel or a full buffer and go on later.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model.neighbourhood import EDGES
from ...runtime.compiled import inlined, kernel
from ..methods.window import Window, has_neck, is_supported

# `nodes` counts the partial cuts looked at, and `floor` is the profit that a cut must pass.
STATE = np.dtype([("depth", np.int64), ("nodes", np.int64), ("destination", np.int64), ("floor", np.float64)])


class Growth(NamedTuple):
    """Rows are depths of the search; the cut at depth d has d + 1 blocks."""

    state: np.ndarray  # one STATE; the depth is -1 once the search is over
    chosen: Ints  # the block taken at each depth
    profit: Floats  # of the cut so far
    tonnes: Floats  # likewise
    counts: Ints  # of the candidates at each depth
    candidates: Ints  # the blocks that may still join
    gains: Floats  # what each candidate would add at once
    hopes: Floats  # ... and at most, with half of its best pairs among the other candidates
    best_hopes: Floats  # the highest hopes, as many as the cut has room for
    is_chosen: Ints  # by block, like the next two
    is_possible: Ints  # chosen, or a candidate
    is_candidate: Ints
    partners: Ints  # for each block, those that it may share a cut with, most similar first
    near: Ints  # for each first candidate, its partners among the others
    near_pairs: Floats  # ... what each such pair adds
    near_counts: Ints  # ... and how many there are
    corners: Ints  # scratch for the test of necks
    queue: Ints  # likewise


def ranked_partners(window: Window) -> Ints:
    """Rows end with "no block" where a block has fewer partners than another."""
    allowed = window.pair > 0
    order = np.argsort(np.where(allowed, -window.pair, np.inf), axis=1, kind="stable")[:, : allowed.sum(axis=1).max()]
    return np.where(np.take_along_axis(allowed, order, axis=1), order, len(allowed)).astype(np.uint32)


def new_growth(window: Window, partners: Ints) -> Growth:
    blocks, depths, width = len(window.pair) + 1, window.max_size + 1, partners.shape[1] + 1
    return Growth(
        state=np.zeros(1, STATE),
        chosen=np.zeros(depths, np.uint32),
        profit=np.zeros(depths),
        tonnes=np.zeros(depths),
        counts=np.zeros(depths, np.int64),
        candidates=np.zeros((depths, width), np.uint32),
        gains=np.zeros((depths, width)),
        hopes=np.zeros(width),
        best_hopes=np.zeros(depths),
        is_chosen=np.zeros(blocks, np.uint8),
        is_possible=np.zeros(blocks, np.uint8),
        is_candidate=np.zeros(blocks, np.uint8),
        partners=partners,
        near=np.empty((blocks, width), np.uint32),
        near_pairs=np.empty((blocks, width)),
        near_counts=np.zeros(blocks, np.int64),
        corners=np.zeros(blocks, np.uint8),
        queue=np.zeros(depths, np.uint32),
    )


@kernel
def start(
    window: Window, g: Growth, first: int, allowed: Bools, prices: Floats, destination: int, floor: float
) -> None:
    """Begins the search for the cuts of `first` and allowed blocks that are best sent to one destination.

    A cut's profit is its worth less the prices of its blocks.
    """
    valued = window.value.shape[1] > 0
    for block in range(len(g.is_chosen)):
        g.is_chosen[block] = g.is_candidate[block] = 0
    state = g.state[0]
    state.depth, state.nodes, state.destination, state.floor = 0, 0, destination, floor
    g.chosen[0], g.is_chosen[first], g.tonnes[0] = first, 1, window.tonnes[first]
    g.profit[0] = (window.value[first, destination] if valued else 0.0) - prices[first]
    if valued and window.value[first, destination] <= -window.bar:
        state.depth = -1
    count = 0
    for rank in range(g.partners.shape[1]):
        block = g.partners[first, rank]
        if block < len(window.pair) and allowed[block]:
            value = window.value[block, destination] if valued else 0.0
            if value > -window.bar:
                g.candidates[0, count], g.is_candidate[block] = block, 1
                g.gains[0, count] = window.pair[first, block] + value - prices[block]
                count += 1
    g.counts[0] = count
    for place in range(count if floor > -np.inf else 0):
        block, found = g.candidates[0, place], 0
        for rank in range(g.partners.shape[1]):
            other = g.partners[block, rank]
            if g.is_candidate[other]:
                g.near[block, found], g.near_pairs[block, found] = other, window.pair[block, other]
                found += 1
        g.near_counts[block] = found
    for place in range(count):
        g.is_candidate[g.candidates[0, place]] = 0


@inlined
def _mark(g: Growth, depth: int, mark: int) -> None:
    for place in range(g.counts[depth]):
        g.is_candidate[g.candidates[depth, place]] = g.is_possible[g.candidates[depth, place]] = mark
    for place in range(depth + 1):
        g.is_possible[g.chosen[place]] = mark


@inlined
def _all_supported(window: Window, g: Growth, size: int, marks: Ints) -> bool:
    place = size - 1
    while place >= 0 and is_supported(window, g.chosen[place], marks, 1):
        place -= 1
    return place < 0


@inlined
def _most_gain(g: Growth, depth: int, room: int, optimism: float) -> tuple[float, float]:
    """Fills `hopes`. Of the best that fit in the room left, returns the sum of all but the last, and the last."""
    for place in range(room):
        g.best_hopes[place] = 0.0
    for place in range(g.counts[depth]):
        block, pairs, taken, rank = g.candidates[depth, place], 0.0, 0, 0
        ranks = g.near_counts[block]
        while taken < room - 1 and rank < ranks:
            present = g.is_candidate[g.near[block, rank]]
            pairs += present * g.near_pairs[block, rank]
            taken += present
            rank += 1
        hope = g.hopes[place] = g.gains[depth, place] + optimism * pairs / 2
        for slot in range(room):
            kept = g.best_hopes[slot]
            g.best_hopes[slot], hope = max(kept, hope), min(kept, hope)
    total = 0.0
    for place in range(room - 1):
        total += g.best_hopes[place]
    return total, g.best_hopes[room - 1]


@inlined
def _touches_cut(window: Window, g: Growth, block: int) -> bool:
    touching = 0
    for side in range(EDGES):
        touching |= g.is_chosen[window.neighbours[block, side]]
    return touching != 0


@inlined
def _choose(window: Window, g: Growth, depth: int, optimism: float) -> int:
    """Drops the hopeless candidates and returns the place of the next one to take, or -1 at a dead end."""
    room, floor = window.max_size - depth - 1, g.state[0].floor
    if not room or depth + 1 + g.counts[depth] < window.min_size:
        return -1
    _mark(g, depth, 1)
    alive, least_hope = _all_supported(window, g, depth + 1, g.is_possible), -np.inf
    if alive and floor > -np.inf:
        others, last = _most_gain(g, depth, room, optimism)
        least_hope = floor - g.profit[depth] - others
        alive = last > least_hope
    _mark(g, depth, 0)
    if not alive:
        return -1
    kept, best, best_gain = 0, -1, -np.inf
    for place in range(g.counts[depth]):
        if g.hopes[place] > least_hope:
            block, gain = g.candidates[depth, place], g.gains[depth, place]
            g.candidates[depth, kept], g.gains[depth, kept] = block, gain
            gain = g.hopes[place]
            if gain > best_gain and (not window.connected or _touches_cut(window, g, block)):
                best, best_gain = kept, gain
            kept += 1
    g.counts[depth] = kept
    return best


@inlined
def _take(window: Window, g: Growth, depth: int, place: int) -> None:
    """Moves a candidate into the cut one level down. Back at this level, it is gone for good."""
    block, last = g.candidates[depth, place], g.counts[depth] - 1
    g.chosen[depth + 1], g.is_chosen[block] = block, 1
    g.profit[depth + 1] = g.profit[depth] + g.gains[depth, place]
    g.tonnes[depth + 1] = g.tonnes[depth] + window.tonnes[block]
    g.candidates[depth, place], g.gains[depth, place] = g.candidates[depth, last], g.gains[depth, last]
    g.counts[depth], count = last, 0
    for index in range(last):
        other = g.candidates[depth, index]
        pair = window.pair[block, other]
        g.candidates[depth + 1, count], g.gains[depth + 1, count] = other, g.gains[depth, index] + pair
        count += (pair > 0) & (g.tonnes[depth + 1] + window.tonnes[other] <= window.max_tonnes)
    g.counts[depth + 1] = count


@inlined
def _is_wanted(window: Window, g: Growth, depth: int) -> bool:
    return (
        g.profit[depth] > g.state[0].floor
        and depth + 1 >= window.min_size
        and window.min_tonnes <= g.tonnes[depth] <= window.max_tonnes
        and _all_supported(window, g, depth + 1, g.is_chosen)
        and not has_neck(window, g.chosen, depth + 1, g.is_chosen, g.corners, g.queue)
    )


@kernel
def advance(window: Window, g: Growth, nodes: int, optimism: float, rising: bool, found: Ints) -> int:
    """Searches on for some nodes, writes the cuts above the floor into `found`, and returns their number.

    An optimism of 1 misses none; less is faster. With `rising`, each cut found becomes the new floor.
    """
    state, filled = g.state[0], 0
    last_node = state.nodes + nodes
    while state.depth >= 0 and filled < len(found) and state.nodes < last_node:
        depth = state.depth
        if state.nodes:
            place = _choose(window, g, depth, optimism)
            if place < 0:
                g.is_chosen[g.chosen[depth]] = 0
                state.depth -= 1
                continue
            _take(window, g, depth, place)
            state.depth = depth = depth + 1
        state.nodes += 1
        if _is_wanted(window, g, depth):
            for place in range(found.shape[1]):
                found[filled, place] = g.chosen[place] if place <= depth else len(window.pair)
            filled += 1
            if rising:
                state.floor = g.profit[depth]
    return filled
