"""The method that proves: it starts from `auto`, and goes on until it has a proof or the time is up."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Ints, groups, renumber
from ...model import neighbourhood
from ...runtime.control import Control
from ..problem.problem import Problem
from ..proof.balancing import Balance, balance
from ..proof.cut_pool import CutPool, bench_pool
from ..proof.prover import MOST_BLOCKS_TO_SETTLE, prove
from ..search.breeding import blended, crossed
from . import auto
from .result import Result, conclude

# Pricing grows exponentially with the size of a cut, and the relaxation with the cube of the blocks.
MOST_BLOCKS_PER_CUT = 30
MOST_BLOCKS = 3000
# Of the time left, for bounding a part that is too large to settle. Only the search can improve its cuts.
SHARE_FOR_BOUNDS = 0.6
SHARE_FOR_RIVALS = 0.8  # likewise, so that there is time to recombine them
MOST_RIVALS = 10


def solve(problem: Problem, control: Control) -> Result:
    labels = auto.search(problem, control.part(0, 0.2))
    parts = _independent_parts(problem)
    largest = len(parts[-1])
    if largest > MOST_BLOCKS or min(problem.capacity, largest) > MOST_BLOCKS_PER_CUT:
        note = (
            f"a proof is out of reach beyond {MOST_BLOCKS_PER_CUT} blocks a cut or {MOST_BLOCKS:,} connected blocks, "
            "so these are the cuts of METHOD=auto"
        )
        return conclude(problem, labels, notes=(note,))

    # The proof's first bound on a large bench is long in coming.
    quick = balance(problem, labels, control) if largest > MOST_BLOCKS_TO_SETTLE else Balance()
    bound, proved = 0.0, True
    for done, blocks in enumerate(parts):
        known, allowed = None, control
        if len(blocks) > MOST_BLOCKS_TO_SETTLE:
            allowed = _within(control, SHARE_FOR_BOUNDS)
            if quick.cuts is not None:
                known = quick.cuts.within(np.searchsorted(problem.placeable, blocks), len(problem.placeable))
        verdict = prove(problem, blocks, renumber(labels[blocks]), allowed, known)
        labels[blocks] = np.where(verdict.labels < 0, -1, verdict.labels + labels.max() + 1)
        bound, proved = bound + verdict.bound, proved and verdict.proved
        control.report(0.2 + 0.8 * (done + 1) / len(parts))
    if proved:
        return conclude(problem, labels, proved=True)
    labels = _search_on(problem, labels, control)
    return conclude(problem, labels, bound=min(bound, quick.bound))


def _within(control: Control, share: float) -> Control:
    """For a step that may take this share of the time left."""
    return replace(control, deadline=control.deadline - (1 - share) * min(control.seconds_left, 1e9))


def _independent_parts(problem: Problem) -> list[Ints]:
    """Sets of blocks that share no cut and no limit on the number of cuts, smallest first."""
    blocks = problem.placeable
    if problem.rules.limits_count or not problem.rules.connected:
        return [blocks]
    piece = neighbourhood.pieces(neighbourhood.within(problem.neighbours_among(blocks), problem.bench.zone[blocks]))
    return sorted((blocks[places] for places in groups(piece)), key=len)


def _search_on(problem: Problem, labels: Ints, control: Control) -> Ints:
    """Where the proof has given up early, the rest of the time goes into ever longer searches."""
    control, rivals = control.part(1, 1), deque[CutPool](maxlen=MOST_RIVALS)
    while not control.stopped:
        control = replace(control, seed=control.seed + 1, effort=min(3 * control.effort, 30))
        if auto.is_plain(problem) and len(problem.placeable) <= MOST_BLOCKS:
            labels = _with_rivals(problem, labels, rivals, control)
        else:
            labels = max(labels, auto.search(problem, control), key=problem.rank)
    return labels


def _with_rivals(problem: Problem, labels: Ints, rivals: deque[CutPool], control: Control) -> Ints:
    """Adds a search on each thread to the rivals, and takes their best parts. One line of search soon stalls."""
    blocks, rng = problem.placeable, np.random.default_rng(control.seed)
    hurried = _within(control, SHARE_FOR_RIVALS)
    alone = [replace(hurried, seed=seed, pool=None) for seed in rng.integers(2**31, size=control.threads).tolist()]
    best = bench_pool(problem, labels)
    for found in [labels, *control.map(partial(auto.search, problem), alone)]:
        rivals.append(bench_pool(problem, found))
        best = crossed(best, rivals[-1], len(blocks))
    labels = np.full(len(labels), -1)
    labels[blocks] = blended(best, list(rivals), len(blocks), control).labels(len(blocks))
    return auto.breed(problem, labels, control, rng)
