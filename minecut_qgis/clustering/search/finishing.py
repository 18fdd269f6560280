"""Brings one region to valid cuts, and improves it by annealing it afresh and recombining the cuts that came up."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Ints, renumber
from ...runtime.control import Control
from ..methods.window import LARGE_CUT, open_window
from ..problem.problem import Problem
from ..proof.cut_pool import CutPool, join, pool_of
from .annealing import Stage, anneal
from .cooling import Cooling, cooling_for
from .draft import new_draft, settle
from .ground import bare_ground, open_ground
from .planning import plan_destinations
from .recombining import recombine
from .regions import Region
from .tiling import even_tiles, tiles

STEPS_PER_BLOCK, STEPS_PER_WIDE_BLOCK = 2000, 1200
LEAST_REPAIR_STEPS = 100


def make_valid(
    problem: Problem, schedule: Callable[[Cooling], list[Stage]], steps: float, control: Control, region: Region
) -> Ints:
    """Valid labels for the region, after as much of a schedule as there is time for."""
    is_large = problem.capacity > LARGE_CUT
    if is_large and control.stopped:
        # The pairs of large cuts take long to lay out, and trimming costs such cuts little.
        ground = bare_ground(problem, region.blocks)
        return settle(ground, new_draft(ground, region.labels))
    ground = open_ground(problem, region.blocks)
    draft, stages = new_draft(ground, region.labels, region.counts[0]), schedule(cooling_for(problem, ground))
    anneal(ground, draft, stages, steps, region.counts, region.rng, control)
    anneal(
        ground, draft, stages[-1:], LEAST_REPAIR_STEPS, region.counts, region.rng, control if is_large else Control()
    )
    return settle(ground, draft)


def finish(problem: Problem, tries: int, control: Control, region: Region) -> Ints:
    """Valid labels for the region, never worse than its own."""
    if control.stopped:
        return region.labels
    blocks, rng = region.blocks, region.rng
    window, ground = open_window(problem, blocks), open_ground(problem, blocks)
    cooling, steps = cooling_for(problem, ground), STEPS_PER_BLOCK if ground.width == 1 else STEPS_PER_WIDE_BLOCK

    def rank(cuts: CutPool) -> tuple[int, int, float]:
        placed = int(np.count_nonzero(cuts.members < len(blocks)))
        return min(len(cuts) - region.counts[0], 0), placed, float(cuts.worth.sum())

    def is_better(cuts: CutPool, than: CutPool) -> bool:
        # Rounding must not decide between equals, or units of grade and money would change the cuts.
        *counts, worth = rank(than)
        return rank(cuts) > (*counts, worth + 1e-13 * abs(worth))

    best = pool_of(window, region.labels)
    seen = [best]
    if rank(best)[1] < len(blocks) and (plain := even_tiles(problem, blocks)) is not None:
        seen.append(pool_of(window, settle(ground, new_draft(ground, plain))))
    for attempt in range(tries):
        labels = best.labels(len(blocks))
        is_whole = rank(best)[:2] == (0, len(blocks))
        if control.stopped:
            break
        # Annealing readily loses a cut and never gains one, so some tries are held to one more than the best has.
        counts = region.counts
        if is_whole and attempt % 8 == 7 and len(best) < min(counts[1], len(blocks) // ground.min_size):
            counts = (len(best) + 1, counts[1])
        if attempt % 2 == 1 or not len(best):
            # Only wide cuts need a plan: others are supple enough to find the destinations.
            plan = plan_destinations(problem, blocks, rng, control) if is_whole and ground.width > 1 else None
            labels = tiles(problem, blocks, counts, rng.uniform(0.3, 1), rng, plan)
        if not is_whole and attempt % 4 < 2:
            stages = cooling.mending(keeps_value=attempt % 4 == 0)
        else:
            stages = cooling.annealing(1.0 if attempt % 2 else rng.uniform(0.6, 1), strictness=rng.uniform(-0.4, 1))
        draft = new_draft(ground, renumber(labels), counts[0])
        anneal(ground, draft, stages, steps, counts, rng, control)
        seen.append(pool_of(window, settle(ground, draft)))
        best = seen[-1] if is_better(seen[-1], best) else best
    pool = join([best, *seen]).distinct()
    if len(pool) > len(best) and not control.stopped:
        combined = recombine(pool, len(best), len(blocks), region.counts)
        best = combined if is_better(combined, best) else best
    return best.labels(len(blocks))
