"""Divides a bench into regions of whole cuts, which can be improved side by side."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Ints, groups, renumber
from ..problem.problem import Problem
from .tiling import size_range

LARGEST_REGION = 4000


@dataclass(frozen=True)
class Region:
    blocks: Ints  # their places in the bench
    labels: Ints  # 0, 1, ... and -1 for leftover
    counts: tuple[int, int]  # the region's share of the bench's limits on the number of cuts
    rng: np.random.Generator  # its own, so that the order of the threads changes nothing


def size_for(problem: Problem, cuts: float, least: int) -> int:
    """The blocks of about this many cuts, or of fewer where cuts are very large."""
    cut = size_range(problem, problem.placeable)[1]
    return int(max(min(cuts * cut, LARGEST_REGION), 2 * cut, least))


def covering(problem: Problem, labels: Ints, size: int, rng: np.random.Generator) -> list[Region]:
    """Regions of about `size` blocks that hold the whole bench, with borders in new places each time."""
    unit, centres, sizes = _units(problem, labels)
    region = np.zeros(len(sizes), np.int64)
    pending, made = [np.arange(len(sizes))], 0
    while pending:
        units = pending.pop()
        parts = math.ceil(sizes[units].sum() / size)
        if parts < 2 or len(units) < 2:
            region[units], made = made, made + 1
            continue
        spread = np.ptp(centres[units], axis=0)
        angle = rng.uniform(-1, 1) + (math.pi / 2 if spread[1] > spread[0] else 0)
        units = units[np.argsort(centres[units] @ [math.cos(angle), math.sin(angle)], kind="stable")]
        share = rng.integers(max(parts // 3, 1), parts - max(parts // 3, 1) + 1) / parts
        split = np.searchsorted(np.cumsum(sizes[units]), share * sizes[units].sum())
        pending += np.split(units, [int(np.clip(split, 1, len(units) - 1))])
    return _regions(problem, labels, region[unit], rng)


def scattered(
    problem: Problem, labels: Ints, size: int, most: int, rng: np.random.Generator, need: Floats | None = None
) -> list[Region]:
    """Up to `most` compact regions of about `size` blocks.

    They lie around blocks in `need`, the neediest most often; without that, around leftover blocks and then anywhere.
    """
    unit, centres, sizes = _units(problem, labels)
    weights = np.bincount(unit, (labels < 0 if need is None else need)[problem.placeable])
    seeds = rng.permutation(len(sizes))
    seeds = seeds[np.argsort(-(weights * rng.random(len(sizes))).astype(np.float32)[seeds], kind="stable")]
    seeds = seeds if need is None else seeds[weights[seeds] > 0]
    tree, region, made = KDTree(centres), np.full(len(sizes), -1), 0
    for seed in seeds:
        if made < most and region[seed] < 0:
            near = np.atleast_1d(tree.query(centres[seed], min(size, len(sizes)))[1])
            near = near[np.cumsum(sizes[near]) - sizes[near] < size]
            free = near[region[near] < 0]
            if sizes[free].sum() >= 0.7 * sizes[near].sum():
                region[free], made = made, made + 1
    return _regions(problem, labels, region[unit], rng)


def merged(labels: Ints, regions: list[Region], improved: list[Ints]) -> Ints:
    labels, unused = labels.copy(), int(labels.max()) + 1
    for region, local in zip(regions, improved):
        labels[region.blocks] = np.where(local < 0, -1, local + unused)
        unused += int(local.max()) + 1
    return renumber(labels)


def _units(problem: Problem, labels: Ints) -> tuple[Ints, Floats, Ints]:
    """Cuts and single leftover blocks: each placeable block's unit, and the units' centres and sizes."""
    own = labels[problem.placeable]
    unit = renumber(np.where(own < 0, own.max() + 1 + np.arange(len(own)), own))
    sizes = np.bincount(unit)
    places = problem.bench.cells[problem.placeable] * [1.0, problem.bench.dy / problem.bench.dx]
    return unit, np.column_stack([np.bincount(unit, axis) / sizes for axis in places.T]), sizes


def _regions(problem: Problem, labels: Ints, region_of_block: Ints, rng: np.random.Generator) -> list[Region]:
    members = [problem.placeable[places] for places in groups(region_of_block)]
    (fewest, most), total = problem.count_range, int(labels.max()) + 1
    regions = []
    for turn, blocks in zip(rng.permutation(len(members)), members):
        local = renumber(labels[blocks])
        cuts = int(local.max()) + 1
        counts = (0, len(blocks))
        if problem.rules.limits_count:
            down, up = (int(slack + turn) // len(members) for slack in (total - fewest, most - total))
            counts = (max(cuts - down, 0), cuts + up)
        regions.append(Region(blocks, local, counts, np.random.default_rng(rng.integers(2**63))))
    return regions
