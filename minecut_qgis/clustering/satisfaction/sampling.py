"""Draws valid solutions that differ from each other all over the bench."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...arrays import Ints, groups
from ...runtime.control import Control
from ..problem.problem import Problem
from ..search import regions
from ..search.annealing import anneal
from ..search.cooling import cooling_for
from ..search.draft import new_draft, settle
from ..search.ground import open_ground
from ..search.tiling import tiles
from .listing import Partition, partitions_along

# Of the block edges that are a cut's border in either of two samples, this share is a border in only one.
LEAST_DIFFERENCE = 0.25
COMPARED_SAMPLES = 2000
MISSES_TO_GIVE_UP = 300
STEPS_PER_BLOCK = 500


def sample(problem: Problem, labels: Ints, control: Control) -> Iterator[Partition]:
    """Starts with the given solution, and keeps its leftover blocks."""
    if labels.max() < 0:
        return
    rng, problem = np.random.default_rng(control.seed), problem.limited_to(labels >= 0)
    block, side = np.nonzero(problem.neighbours[:, :2] >= 0)
    beside = problem.neighbours[block, side]
    recent: deque[np.ndarray] = deque(maxlen=COMPARED_SAMPLES)
    seen, misses = set[bytes](), 0
    while misses < MISSES_TO_GIVE_UP:
        borders = np.packbits(labels[block] != labels[beside])
        if borders.tobytes() not in seen and _stands_apart(borders, recent):
            recent.append(borders)
            seen.add(borders.tobytes())
            misses = 0
            yield partitions_along(problem, groups(labels))[-1]
        if control.stopped:
            return
        parts = regions.covering(problem, labels, regions.size_for(problem, 10, 150), rng)
        labels = regions.merged(labels, parts, control.map(partial(_redraw, problem, control), parts))
        misses += 1


def _stands_apart(borders: np.ndarray, others: deque[np.ndarray]) -> bool:
    if not others:
        return True
    earlier = np.array(others)
    differing, either = (np.bitwise_count(bits).sum(axis=1) for bits in (earlier ^ borders, earlier | borders))
    return bool((differing >= LEAST_DIFFERENCE * either).all())


def _redraw(problem: Problem, control: Control, region: regions.Region) -> Ints:
    """New cuts for the region, with no regard to the objective; or the old ones, if a block stays out."""
    ground = open_ground(problem, region.blocks)
    start = tiles(problem, region.blocks, region.counts, region.rng.uniform(0.4, 1), region.rng)
    draft = new_draft(ground, start if region.rng.random() < 0.5 else region.labels, region.counts[0])
    stages = cooling_for(problem, ground).rules_alone()
    anneal(ground, draft, stages, STEPS_PER_BLOCK, region.counts, region.rng, control)
    labels = settle(ground, draft)
    is_valid = labels.min() >= 0 and region.counts[0] <= len(np.unique(labels)) <= region.counts[1]
    return labels if is_valid else region.labels
