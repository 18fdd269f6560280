"""Improves a large region by annealing the whole of it several times, and keeping the best parts of each outcome.

How many cuts an area holds is settled while it is hot, and by chance. One cut more or less shifts its
neighbours far around, so a small region cannot put that right.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...arrays import Ints
from ...runtime.control import Control
from ..methods.result import ROUNDING
from ..methods.window import open_window
from ..problem.problem import Problem
from ..proof.cut_pool import CutPool, join, pool_of
from .annealing import anneal
from .cooling import cooling_for
from .draft import new_draft, settle
from .ground import open_ground
from .recombining import recombine
from .regions import Region
from .tiling import tiles

STEPS_PER_BLOCK = 1200
# Each try draws its own, so that the outcomes differ in their numbers of cuts.
FILLS, STRICTNESS, REHEATS = (0.6, 1.0), (0.0, 1.0), (0.6, 0.9)


def breed(problem: Problem, tries: int, control: Control, region: Region) -> Ints:
    """Valid labels for the region, never worse than its own. The number of cuts must be free."""
    if control.stopped:
        return region.labels
    blocks, rng = region.blocks, region.rng
    window, ground = open_window(problem, blocks), open_ground(problem, blocks)
    cooling, best = cooling_for(problem, ground), pool_of(window, region.labels)
    seen = [best]
    for attempt in range(tries):
        if control.stopped:
            break
        if attempt < tries // 2:
            labels, heat = tiles(problem, blocks, region.counts, rng.uniform(*FILLS), rng), 1.0
        else:
            labels, heat = best.labels(len(blocks)), rng.uniform(*REHEATS)
        draft, stages = new_draft(ground, labels), cooling.annealing(heat, rng.uniform(*STRICTNESS))
        anneal(ground, draft, stages, STEPS_PER_BLOCK, region.counts, rng, control, merges=True)
        seen.append(pool_of(window, settle(ground, draft)))
        best = crossed(best, seen[-1], len(blocks))
    pool = join([best, *seen]).distinct()
    if len(pool) > len(best) and not control.stopped:
        best = crossed(best, recombine(pool, len(best), len(blocks), region.counts), len(blocks))
    return best.labels(len(blocks))


def crossed(own: CutPool, other: CutPool, blocks: int) -> CutPool:
    """In each patch whose outline two solutions share, the cuts of the better: more blocks placed, then more worth."""
    both = join([own, other])
    is_other = np.arange(len(both)) >= len(own)
    cut, place = np.nonzero(both.members < blocks)
    holding = (np.ones(len(cut)), (cut, both.members[cut, place].astype(np.int64) + len(both)))
    patch = connected_components(coo_array(holding, shape=(len(both) + blocks,) * 2), directed=False)[1][: len(both)]
    sign = np.where(is_other, 1, -1)
    placed = np.bincount(patch, sign * (both.members < blocks).sum(axis=1))
    gain = np.bincount(patch, sign * both.worth - ROUNDING * np.abs(both.worth))
    return both.take(np.where(placed == 0, gain > 0, placed > 0)[patch] == is_other)
