"""Improves a large region by annealing the whole of it several times, and keeping the best parts of each outcome.

How many cuts an area holds is settled while it is hot, and by chance. One cut more or less shifts its
neighbours far around, so a small region cannot put that right.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ...arrays import Ints
from ...runtime.control import Control
from ..methods.result import ROUNDING
from ..methods.window import open_window
from ..problem.problem import Problem
from ..proof.cut_pool import CutPool, join, pool_of
from .annealing import anneal
from .components import components
from .cooling import cooling_for
from .draft import new_draft, settle
from .ground import open_ground
from .recombining import recombine
from .regions import Region
from .tiling import tiles

# Each try draws its own, so that the outcomes differ in their numbers of cuts.
FILLS, STRICTNESS = (0.6, 1.0), (0.0, 1.0)
REHEATS, REPRICINGS = (0.3, 0.6), (0.1, 0.8)
# A fresh start on more blocks than this shares few outlines with the best, so most tries reheat that instead.
FRESH_BLOCKS, MOST_FRESH = 350, 0.85
SIDE_BY_SIDE = 2


def breed(problem: Problem, tries: int, steps: float, control: Control, region: Region) -> Ints:
    """Valid labels for the region, never worse than its own. The number of cuts must be free."""
    if control.stopped:
        return region.labels
    blocks = region.blocks
    window, ground = open_window(problem, blocks), open_ground(problem, blocks)
    cooling, best = cooling_for(problem, ground), pool_of(window, region.labels)

    def annealed(parent: CutPool | None, seed: int) -> CutPool:
        if control.stopped:
            return best
        rng = np.random.default_rng(seed)
        if parent is None:
            labels = tiles(problem, blocks, region.counts, rng.uniform(*FILLS), rng)
            stages = cooling.annealing(strictness=rng.uniform(*STRICTNESS))
        else:
            labels = parent.labels(len(blocks))
            stages = cooling.loosening(rng.uniform(*REHEATS), rng.uniform(*REPRICINGS))
        draft = new_draft(ground, labels)
        anneal(ground, draft, stages, steps, region.counts, rng, control, merges=True)
        return pool_of(window, settle(ground, draft))

    seen, seeds = [best], region.rng.integers(2**63, size=tries).tolist()
    fresh = round(tries * min(FRESH_BLOCKS / len(blocks), MOST_FRESH))
    ends = [*range(fresh, tries, SIDE_BY_SIDE), tries]
    for start, end in zip([0, *ends], ends):
        for child in control.map(partial(annealed, None if start < fresh else best), seeds[start:end]):
            seen.append(child)
            best = crossed(best, child, len(blocks))
    return blended(best, seen, len(blocks), control).labels(len(blocks))


def blended(best: CutPool, others: list[CutPool], blocks: int, control: Control) -> CutPool:
    """The best cover that can be put together from the cuts of all, whatever their number."""
    pool = join([best, *others]).distinct()
    if len(pool) == len(best) or control.stopped:
        return best
    return crossed(best, recombine(pool, len(best), blocks, (0, blocks)), blocks)


def crossed(own: CutPool, other: CutPool, blocks: int) -> CutPool:
    """In each patch whose outline two solutions share, the cuts of the better: more blocks placed, then more worth."""
    both = join([own, other])
    is_other = np.arange(len(both)) >= len(own)
    cut, place = np.nonzero(both.members < blocks)
    patch = components(cut, both.members[cut, place].astype(np.int64) + len(both), len(both) + blocks)[: len(both)]
    sign = np.where(is_other, 1, -1)
    placed = np.bincount(patch, sign * (both.members < blocks).sum(axis=1))
    gain = np.bincount(patch, sign * both.worth - ROUNDING * np.abs(both.worth))
    return both.take(np.where(placed == 0, gain > 0, placed > 0)[patch] == is_other)
