"""Tabesh and Askari-Nasab's method: merge by complete linkage, then refine the shapes."""

from __future__ import annotations

import heapq
from functools import partial

import numpy as np

from ...arrays import Ints, renumber
from ...model.neighbourhood import EDGES
from ...runtime.control import Control
from ..problem.problem import Problem
from ..search import regions
from ..search.cooling import Cooling
from ..search.finishing import make_valid
from ..search.tiling import tidy
from .auto import mend, search
from .result import Result, conclude

REFINING_STEPS_PER_BLOCK = 1500


def solve(problem: Problem, control: Control) -> Result:
    rng = np.random.default_rng(control.seed)
    labels, blocks = _merge(problem, control), problem.placeable
    if labels is None:
        note = "merging was stopped before it had valid cuts, so these are the first tiles of METHOD=auto"
        return conclude(problem, search(problem, control), notes=(note,))
    control.report(0.6)
    labels[blocks] = tidy(problem, blocks, labels[blocks], len(blocks))
    # Corner blocks and the blocks of small cuts go to their neighbours, losing as little similarity as they can.
    refine = partial(make_valid, problem, Cooling.refining, REFINING_STEPS_PER_BLOCK, control)
    parts = regions.covering(problem, labels, regions.size_for(problem, 8, 2000), rng)
    labels = regions.merged(labels, parts, control.map(refine, parts))
    # The published method may leave blocks behind, which the leftover rule does not allow.
    return conclude(problem, mend(problem, labels, control, rng))


def _merge(problem: Problem, control: Control) -> Ints | None:
    """Joins the two adjacent cuts whose least similar pair is the most similar, while the limits allow.

    Returns None if it is stopped.
    """
    blocks, rules = problem.placeable, problem.rules
    members = {cut: blocks[cut : cut + 1] for cut in range(len(blocks))}
    adjacent = {cut: set(row[:EDGES]) - {-1} for cut, row in enumerate(problem.neighbours_among(blocks).tolist())}
    queue: list[tuple[float, int, int, int]] = []

    def offer(cut: int) -> None:
        for other in adjacent[cut]:
            if other < cut and len(members[cut]) + len(members[other]) <= rules.max_size:
                # Single precision, so that rounding does not decide between equal linkages.
                linkage = problem.similarity.weakest(members[cut], members[other])
                if linkage:
                    # Ties are common. Taking them in the order of the blocks leaves fewer offcuts between cuts.
                    lowest = min(members[cut].min(), members[other].min())
                    heapq.heappush(queue, (-float(np.float32(linkage)), lowest, other, cut))

    for cut in members:
        if control.stopped:
            return None
        offer(cut)
    merged = len(blocks)
    while queue:
        if control.stopped:
            return None
        *_, first, second = heapq.heappop(queue)
        if first not in members or second not in members:
            continue
        union = np.concatenate([members[first], members[second]])
        if problem.bench.tonnes[union].sum() > rules.heaviest or problem.value_of(union) == -np.inf:
            continue
        del members[first], members[second]
        members[merged] = union
        adjacent[merged] = (adjacent.pop(first) | adjacent.pop(second)) - {first, second}
        for other in adjacent[merged]:
            adjacent[other] = adjacent[other] - {first, second} | {merged}
        offer(merged)
        merged += 1

    labels = np.full(len(problem.bench), -1)
    for cut, union in members.items():
        labels[union] = cut
    return renumber(labels)
