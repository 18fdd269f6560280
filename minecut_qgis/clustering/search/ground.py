"""A part of a bench as the annealer sees it.

Only pairs within the diameter are stored. Similarity is in units of what an average block can bring, and
money in the same units at the bench's exchange rate, so that one schedule suits any grades and currency.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...model import neighbourhood
from ...runtime.compiled import inlined, kernel
from ..problem.peeling import lacks_neighbours
from ..problem.problem import Problem
from ..problem.similarity import Similarity, allowed_pair

# Tables are unsigned, which spares a test at each look-up, and kernels reckon in signed numbers.
as_int = cast("Callable[[Any], int]", np.int64)
# `count` blocks in a row from the block `first`, whose pairs lie in `pairs` from `start`.
RUN = np.dtype([(name, np.uint32) for name in ("first", "count", "start")])
PATTERNS = (np.arange(256)[:, None] >> np.arange(8)) & 1 > 0  # of a block's eight neighbours, a bit each
# Single precision must hold every pair, and a pair that no cut can hold must not drown the others.
WEAKEST_PAIR, STRONGEST_PAIR = 1e-30, 1e5
# A bonus for pairs that touch, which sets in between these sizes of cut. It keeps borders short.
COHESION, COHESIVE_SIZES = 0.4, (30, 120)


class Ground(NamedTuple):
    """Blocks are numbered from 0; the number after the last stands for "no block"."""

    pairs: Array  # what two blocks add by sharing a cut; 0 where they may not
    runs: Array  # RUN [block, row]: the blocks within its reach on each row around it, and where their pairs start
    rows: Ints  # the row of the grid that each block is on
    clash: float  # outweighs any sum of allowed pairs, so that one sum also tests the diameter
    regret: Floats  # [block, destination]: its loss against its best, so that leaving out waste gains nothing
    bar: float  # the regret at a barred destination
    stake: Floats  # the money that moves near each block can win or lose
    tonnes: Floats
    neighbours: Ints  # within a zone
    lacks: Ints  # 1 for each pattern of neighbours that is too few
    width: int  # the mining width, in blocks
    wide: Bools  # the blocks that must lie in a square of that width in their cut
    squares: Ints  # the blocks of the square that each block is the first corner of
    squares_of: Ints  # the corner of the square that holds the block in each of its places
    min_size: int  # the blocks in a cut; this and the rest are its rules
    max_size: int
    min_tonnes: float
    max_tonnes: float
    connected: bool


def open_ground(problem: Problem, blocks: Ints) -> Ground:
    """The ground of these blocks of the bench, which must be sorted."""
    ground = bare_ground(problem, blocks)
    reach, bench = problem.rules.reach, problem.bench
    at = bench.cells[blocks] - bench.cells[blocks].min(axis=0)
    columns, rows = np.minimum(reach / np.array([bench.dx, bench.dy]), at.max(axis=0)).astype(np.int64)
    up = np.arange(-rows, rows + 1)
    across = np.minimum(np.sqrt(np.maximum(reach * reach - (up * bench.dy) ** 2, 0)) / bench.dx + 1e-6, columns)
    stride = 3 * int(at[:, 0].max()) + 1
    ends = up[:, None] * stride + across.astype(np.int64)[:, None] * [-1, 1]
    runs = np.empty((len(blocks), len(up)), RUN)
    pairs = np.empty(_find_runs(at[:, 1].astype(np.int64) * stride + at[:, 0], ends, runs), np.float32)
    cohesion = float(np.interp(min(problem.capacity, len(problem.placeable)), COHESIVE_SIZES, (0, COHESION)))
    strongest = _fill_pairs(problem.similarity, blocks, runs, 1 / _unit(problem, blocks), cohesion, pairs)
    return ground._replace(pairs=pairs, runs=runs, clash=8.0 * (ground.width**2 + 4) * max(strongest, 1.0))


def bare_ground(problem: Problem, blocks: Ints, width: int | None = None) -> Ground:
    """Without pairs: it knows neither similarity nor the diameter. A `width` replaces the rules' own."""
    rules, count = replace(problem.rules, min_width=width or problem.rules.min_width), len(blocks)
    around = neighbourhood.within(problem.neighbours_among(blocks), problem.bench.zone[blocks])
    places = rules.min_width**2 if rules.min_width > 1 else 0
    squares, squares_of = np.full((2, count, places), count, np.uint32)
    if places:
        whole = neighbourhood.squares(around, rules.min_width)
        squares[whole[:, 0]], squares_of[whole, np.arange(places)] = whole, whole[:, :1]
    regret, bar, stake = _regrets(problem, blocks)
    return Ground(
        pairs=np.empty(0, np.float32),
        runs=np.empty((count, 0), RUN),
        rows=problem.bench.cells[blocks, 1].astype(np.int64),
        clash=0.0,
        regret=regret,
        bar=bar,
        stake=stake,
        tonnes=problem.bench.tonnes[blocks],
        neighbours=np.where(around < 0, count, around).astype(np.uint32),
        lacks=lacks_neighbours(np.where(PATTERNS, 0, -1), rules).astype(np.int8),
        width=rules.min_width,
        wide=neighbourhood.in_squares(around, width) if width else problem.wide[blocks],
        squares=squares,
        squares_of=squares_of,
        min_size=rules.min_size,
        max_size=min(problem.capacity, count),
        min_tonnes=float(rules.lightest),
        max_tonnes=float(rules.heaviest),
        connected=rules.connected,
    )


def _unit(problem: Problem, blocks: Ints) -> float:
    return float(problem.shares.usual[blocks].mean() or 1.0)


def _regrets(problem: Problem, blocks: Ints) -> tuple[Floats, float, Floats]:
    barred = np.isinf(problem.bench.values[blocks])
    if not problem.value_weight:
        # Destinations matter only where none of them is open to every block.
        binding = barred if barred.any(axis=0).all() else barred[:, :0]
        return binding.astype(float, order="C"), 1.0, np.zeros(len(blocks))
    regrets, rate = problem.regrets, problem.exchange_rate / _unit(problem, blocks)
    bar = 4.0 * (problem.capacity + problem.rules.min_width**2) * regrets.limit * rate
    regret = np.where(regrets.is_prohibitive[blocks], regrets.limit, regrets.ordinary[blocks]) * rate
    return np.ascontiguousarray(np.where(barred, bar, regret)), bar, problem.nearby_stakes[blocks] * rate


@kernel
def _find_runs(keys: Ints, ends: Ints, runs: Array) -> int:
    """Returns the number of pairs. `ends` has the first and last key of each row's run, less the block's own."""
    for row in range(len(ends)):
        first = after = 0
        for block in range(len(keys)):
            while first < len(keys) and keys[first] < keys[block] + ends[row, 0]:
                first += 1
            while after < len(keys) and keys[after] <= keys[block] + ends[row, 1]:
                after += 1
            runs[block, row].first, runs[block, row].count = first, after - first
    total = 0
    for block in range(len(keys)):
        for row in range(len(ends)):
            runs[block, row].start = total
            total += runs[block, row].count
    return total


@kernel
def _fill_pairs(s: Similarity, blocks: Ints, runs: Array, factor: float, cohesion: float, pairs: Array) -> float:
    """Returns the largest sum of one block's pairs."""
    strongest, middle = 0.0, runs.shape[1] // 2
    for block in range(len(blocks)):
        total = 0.0
        for row in range(runs.shape[1]):
            run = runs[block, row]
            for place in range(as_int(run.count)):
                other, pair = as_int(run.first) + place, 0.0
                if other < block:
                    back = runs[other, 2 * middle - row]
                    pair = pairs[as_int(back.start) + block - as_int(back.first)]
                elif other > block:
                    pair = allowed_pair(s, blocks[block], blocks[other], factor)
                    apart = max(abs(s.traits[blocks[block]].column - s.traits[blocks[other]].column), row - middle)
                    pair = min(max(pair + cohesion * (apart == 1), WEAKEST_PAIR), STRONGEST_PAIR) * (pair > 0)
                pairs[run.start + place] = pair
                total += pair
        strongest = max(strongest, total)
    return strongest


@inlined
def pair_of(ground: Ground, block: int, other: int) -> float:
    """What two blocks add by sharing a cut, or less a clash if they may not."""
    row = ground.rows[other] - ground.rows[block] + ground.runs.shape[1] // 2
    if np.uint64(row) >= np.uint64(ground.runs.shape[1]):
        return -ground.clash
    run = ground.runs[block, np.uint64(row)]
    place = np.uint64(other - as_int(run.first))
    pair = ground.pairs[run.start + place] if place < run.count else 0.0
    return pair if pair > 0 else -ground.clash
