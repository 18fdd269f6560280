"""The default method: annealing, finished by CP-SAT.

The work is counted in steps, never in seconds, and each region has its own seed. So the cuts depend
on the seed alone, unless the time limit cuts in.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...arrays import Ints, groups, renumber
from ...runtime.control import Control
from ..judge import broken_rules
from ..problem.problem import Problem
from ..proof.prover import prove
from ..search import breeding, regions
from ..search.annealing import anneal
from ..search.cooling import STAGES, cooling_for
from ..search.draft import labels_of, new_draft
from ..search.finishing import finish, make_valid
from ..search.ground import open_ground
from ..search.merging import merge_cuts
from ..search.planning import plan_destinations
from ..search.regions import Region
from ..search.tiling import even_tiles, tiles
from .result import Result, conclude

# A small bench is cheap, so it gets more steps a block and more tries at finishing.
STEPS_PER_BLOCK = (4_200, 12_000)
FEWEST_PLAIN_STEPS_PER_BLOCK = 3_000
STEPS_PER_BENCH = 8_000_000
FINISHING_TRIES = 192
TRIES_PER_REGION = 24
TRIES_PER_WHOLE_BENCH = 96  # with no other region to move on to, a larger pool recombines better
FINISHING_BLOCKS = 100
# Spare room has to travel far for small cuts to merge away, so sweeps use large regions.
SWEEP_BLOCKS = 3000
CONTACT_BLOCKS, CONTACT_TRIES = 8000, 4  # at a weight of 1; far fewer blocks where similarity counts too
# Beyond this many blocks, breeding tapers off: chance evens out, and one long cooling does as well.
BREEDING_STEPS, BREEDING_BLOCKS = 12_000_000, 1400
MOST_BREEDING_STEPS_PER_BLOCK = 90_000
STEPS_PER_TRY, SHORT_TRY_BLOCKS = 600, 420  # for each block; more in a larger region, whose faults add up
BREEDING_REGION = 2000
# Recombination slows down sharply beyond about this many blocks in all its tries.
POOLED_BLOCKS = 14_000
MOST_BLOCKS_PER_BRED_CUT = 30
MENDING_CUTS = (2.5, 3, 3, 4, 5)
# So small a bench leaves annealing little room to move, and a proof costs less than the search.
MOST_BLOCKS_TO_PROVE = 20


def solve(problem: Problem, control: Control) -> Result:
    labels, blocks = search(problem, control), problem.placeable
    if len(blocks) > MOST_BLOCKS_TO_PROVE:
        return conclude(problem, labels)
    verdict = prove(problem, blocks, labels[blocks], control)
    labels[blocks] = verdict.labels
    return conclude(problem, labels, proved=verdict.proved)


def search(problem: Problem, control: Control) -> Ints:
    rng = np.random.default_rng(control.seed)
    labels = _cool(problem, control.part(0, 0.85), rng)
    labels = _or_plain_tiling(problem, mend(problem, labels, control, rng))
    labels = _rework_contacts(problem, merge_cuts(problem, labels), control, rng)
    if not is_plain(problem):
        return _polish(problem, labels, control.part(0.85, 1), rng)
    if (labels[problem.placeable] < 0).any():
        labels = _polish(problem, labels, control.part(0.85, 0.85), rng)
    return breed(problem, labels, control.part(0.85, 1), rng)


def is_plain(problem: Problem) -> bool:
    """Small and supple cuts, for similarity alone: short coolings of a whole bench are then good enough to breed."""
    rules = problem.rules
    is_supple = rules.min_width == 1 and problem.capacity <= MOST_BLOCKS_PER_BRED_CUT
    return is_supple and not problem.value_weight and not rules.limits_count


def _cool(problem: Problem, control: Control, rng: np.random.Generator) -> Ints:
    """One long cooling of the whole bench: a sweep over its regions for each stage, or each two."""
    plain = is_plain(problem)
    fewest, stride = (FEWEST_PLAIN_STEPS_PER_BLOCK, 2) if plain else (STEPS_PER_BLOCK[0], 1)
    steps = min(max(STEPS_PER_BENCH / len(problem.placeable), fewest), STEPS_PER_BLOCK[1]) * control.effort / STAGES
    # Part of the time is kept back, to make a cooling that is cut short into valid cuts.
    hurried = replace(control, deadline=control.deadline - 0.3 * min(control.seconds_left, 1e9))
    blocks, labels = problem.placeable, np.full(len(problem.bench), -1)
    plan = plan_destinations(problem, blocks, rng, hurried)
    labels[blocks] = tiles(problem, blocks, problem.count_range, 0.9, rng, plan)

    whole = cache(partial(open_ground, problem, blocks))  # a small bench is one region at every stage

    def sweep(stage: int, region: Region) -> Ints:
        if hurried.stopped:
            return region.labels
        ground = whole() if len(region.blocks) == len(blocks) else open_ground(problem, region.blocks)
        draft = new_draft(ground, region.labels, region.counts[0])
        cooling = cooling_for(problem, ground)
        stages = (cooling.brisk() if plain else cooling).annealing()[stage : stage + stride]
        anneal(ground, draft, stages, steps * stride, region.counts, region.rng, hurried, merges=True)
        return labels_of(draft)

    def freeze(region: Region) -> Ints:
        return make_valid(problem, lambda cooling: cooling.annealing()[-1:], steps, control, region)

    size = regions.size_for(problem, 8, SWEEP_BLOCKS)
    for stage in range(0, STAGES, stride):
        if hurried.stopped:
            break
        parts = regions.covering(problem, labels, size, rng)
        labels = regions.merged(labels, parts, control.map(partial(sweep, stage), parts))
        control.report((stage + stride) / STAGES)
    parts = regions.covering(problem, labels, size, rng)
    return regions.merged(labels, parts, control.map(freeze, parts))


def mend(problem: Problem, labels: Ints, control: Control, rng: np.random.Generator) -> Ints:
    """Tries to place the leftover blocks, in ever larger regions around them."""
    for cuts in MENDING_CUTS:
        if (labels[problem.placeable] >= 0).all() or control.stopped:
            break
        size = regions.size_for(problem, cuts, 40)
        parts = regions.scattered(problem, labels, size, len(labels), rng, need=(labels < 0).astype(float))
        labels = regions.merged(labels, parts, control.map(partial(finish, problem, 3, control), parts))
    return labels


def _or_plain_tiling(problem: Problem, labels: Ints) -> Ints:
    """Even rectangles, where they are all valid: under tight rules they may be the only way to place every block."""
    blocks = problem.placeable
    if (labels[blocks] >= 0).all() or (even := even_tiles(problem, blocks)) is None:
        return labels
    plain = np.full(len(labels), -1)
    plain[blocks] = even
    for cut, broken in zip(groups(plain), broken_rules(problem, plain)):
        if broken:
            plain[cut] = -1
    return max(labels, renumber(plain), key=lambda option: problem.rank(option)[:2])


def _rework_contacts(problem: Problem, labels: Ints, control: Control, rng: np.random.Generator) -> Ints:
    """Anneals afresh where destinations meet. A single cooling settles some pods the wrong way, by chance."""
    size = min(regions.size_for(problem, 4, 60), len(problem.placeable))
    blocks = min(CONTACT_BLOCKS, 4 * len(problem.placeable)) * control.effort * problem.value_weight**3
    left = math.ceil(blocks / size) if blocks and problem.nearby_stakes.any() else 0
    while left > 0 and not control.stopped:
        parts = regions.scattered(problem, labels, size, left, rng, need=problem.nearby_stakes)
        labels = regions.merged(labels, parts, control.map(partial(finish, problem, CONTACT_TRIES, control), parts))
        left -= len(parts)
    return labels


def breed(problem: Problem, labels: Ints, control: Control, rng: np.random.Generator) -> Ints:
    """For a plain problem. More effort buys both more tries and longer ones."""
    blocks = len(problem.placeable)
    size = min(blocks, BREEDING_REGION)
    steps = STEPS_PER_TRY * max(size / SHORT_TRY_BLOCKS, 1) * max(control.effort, 1) ** (1 / 3)
    work = min(BREEDING_STEPS * min(1.0, BREEDING_BLOCKS / blocks) ** 3 / blocks, MOST_BREEDING_STEPS_PER_BLOCK)
    tries = round(work * control.effort * control.polish / steps)
    rounds = math.ceil(tries / min(POOLED_BLOCKS // size, TRIES_PER_WHOLE_BENCH))
    for done in range(rounds):
        if control.stopped:
            break
        parts = regions.covering(problem, labels, BREEDING_REGION, rng)
        # A thread of the pool must not wait for the pool.
        inner = control if len(parts) == 1 else replace(control, pool=None)
        bred = control.map(partial(breeding.breed, problem, tries // rounds, steps, inner), parts)
        labels = regions.merged(labels, parts, bred)
        control.report((done + 1) / rounds)
    return labels


def _polish(problem: Problem, labels: Ints, control: Control, rng: np.random.Generator) -> Ints:
    size = regions.size_for(problem, 7, FINISHING_BLOCKS)
    tries = FINISHING_TRIES * control.effort * min(1.0, FINISHING_BLOCKS / len(problem.placeable))
    each = min(TRIES_PER_WHOLE_BENCH if size >= len(problem.placeable) else TRIES_PER_REGION, math.ceil(tries))
    total = left = math.ceil(tries / each)
    while left > 0 and not control.stopped:
        parts = regions.scattered(problem, labels, size, left, rng)
        labels = regions.merged(labels, parts, control.map(partial(finish, problem, each, control), parts))
        left -= len(parts)
        control.report(1 - left / total)
    return labels
