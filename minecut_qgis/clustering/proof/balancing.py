"""A bound within a few percent of the optimum, for a small and counted amount of work.

Any prices for the blocks bound the objective, once a complete search has found what each cut can make
beyond them. Good ones come from a smooth relaxation, in which a cut is used the more, the higher its
profit. Prices move a short step at a time: left free, they run to wherever the known cuts are few.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Floats, Ints, groups
from ...runtime.compiled import kernel
from ...runtime.control import Control
from ..problem.problem import Problem
from .cut_pool import CutPool, bench_pool, join
from .patches import BenchPricer
from .pricing import Search
from .relaxation import Case, Prices

# Beyond these, the tables of pairs or a single step of the search cost too much.
MOST_BLOCKS = 12_000
MOST_BLOCKS_PER_CUT = 30
MOST_PARTNERS = 160
# A node of the search costs a block's partners times a cut's blocks. Work is counted in those units, times EFFORT.
WORK_OF_ROUNDS = 1.6e9
WORK_OF_LAST_SEARCH = 7e8
# A small bench is cheap, and its prices have further to go, so it gets more rounds.
FEWEST_ROUNDS, AMPLE_ROUNDS, MOST_ROUNDS = 3, 5, 16
SAMPLED_BLOCKS = 200
SWEEPS = 60
QUICK_SEARCH = Search(0.85, 200)
# From the first round to the last, in units of the loose bound's gap: that of a block, and that of a cut.
STEPS = (0.6, 0.1)
SOFTNESS = (0.04, 0.012)
# Higher prices give a wider bound but a shorter search, so they are the fallback.
MARKUPS = (0.0, 0.2)


@dataclass(frozen=True)
class Balance:
    bound: float = math.inf  # no solution that leaves as few blocks over is better; infinite if it took too much work
    cuts: CutPool | None = None  # the promising ones that came up, by places among the placeable blocks


def balance(problem: Problem, labels: Ints, control: Control) -> Balance:
    blocks, count = problem.placeable, len(problem.placeable)
    if count > MOST_BLOCKS or (largest := min(problem.capacity, count)) > MOST_BLOCKS_PER_CUT:
        return Balance()
    partners, effort = _partners(problem), max(control.effort, 1)
    node_work = partners * largest
    affordable = WORK_OF_ROUNDS / (count * QUICK_SEARCH.nodes * node_work)
    # Later rounds gain little, so more effort goes first into reaching larger benches.
    rounds = min(round(max(affordable, min(affordable * effort, AMPLE_ROUNDS))), MOST_ROUNDS)
    if partners > MOST_PARTNERS or rounds < FEWEST_ROUNDS:
        return Balance()
    pool, leftover = bench_pool(problem, labels), int(np.count_nonzero(labels[blocks] < 0))
    unit = (problem.simple_bound(blocks, leftover) - pool.worth.sum()) / count
    case = Case(problem.count_range, (0, leftover)).narrowed(count, (problem.rules.min_size, largest), leftover)
    if case is None or not len(pool) or not unit > 0:
        return Balance()

    pricer, size = BenchPricer(problem, control), (count - leftover) / len(pool)
    prices, leftover_price = Prices(_first_prices(problem, labels), 0.0, len(pool), 0.0), 0.0
    strides = 1 + _value_lost(problem, labels) / (2 * unit)
    for step, softness in zip(unit * np.geomspace(*STEPS, rounds), unit * size * np.geomspace(*SOFTNESS, rounds)):
        if control.stopped:
            return Balance()
        found = pricer.best(prices.block, prices.cut - 3 * softness - step * size / 2, QUICK_SEARCH)
        pool = join([pool, found.cuts]).distinct()
        prices, leftover_price = _balanced(pool, prices, leftover_price, case, step * strides, softness)

    search = Search(total_nodes=effort * WORK_OF_LAST_SEARCH / node_work)
    for markup in MARKUPS:
        raised = replace(prices, block=prices.block + markup * unit)
        if (found := pricer.best(raised.block, raised.cut, search)).complete:
            return Balance(raised.bound(case, 0.0) + raised.excess(found.cuts, case, 0.0)[1], pool)
    return Balance(cuts=pool)


def _partners(problem: Problem) -> float:
    """How many blocks an average one may share a cut with."""
    blocks = problem.placeable
    sample = blocks[:: len(blocks) // SAMPLED_BLOCKS + 1]
    return max(int(np.count_nonzero(problem.similarity.matrix(sample, blocks)[0])) / len(sample), 1)


def _first_prices(problem: Problem, labels: Ints) -> Floats:
    """Each block's part of the loose bound, with similarity scaled down to what these cuts reach."""
    shares = problem.best_shares[problem.placeable]
    prices = shares * problem.similarity_factor * problem.similarity.by_cut(labels).sum() / (shares.sum() or 1.0)
    if problem.value_factor:
        prices += problem.value_factor * problem.bench.values[problem.placeable].max(axis=1)
    return prices


def _value_lost(problem: Problem, labels: Ints) -> Floats:
    """By each block, against its best destination. Its first price may be that much too high."""
    lost = np.zeros(len(labels))
    for cut in groups(labels) if problem.value_factor else ():
        values = problem.bench.values[cut]
        lost[cut] = values.max(axis=1) - values[:, values.sum(axis=0).argmax()]
    return problem.value_factor * lost[problem.placeable]


def _balanced(
    pool: CutPool, prices: Prices, leftover_price: float, case: Case, steps: Floats, softness: float
) -> tuple[Prices, float]:
    """Prices within a step of these, at which each block is used once and the counts are those of the case.

    The rows are the blocks, the cuts' count and the leftover count. The columns are the cuts and the lone blocks.
    """
    blocks = len(prices.block)
    lone = np.arange(blocks if case.leftover[1] else 0)
    cut, place = np.nonzero(pool.members < blocks)
    rows = np.concatenate([pool.members[cut, place], np.full(len(pool), blocks), lone, np.full(len(lone), blocks + 1)])
    columns = np.concatenate([cut, np.arange(len(pool)), lone + len(pool), lone + len(pool)])
    matrix = csr_array((np.ones(len(rows)), (rows, columns)), shape=(blocks + 2, len(pool) + len(lone)))

    paid = np.append(prices.block, [prices.cut, leftover_price])
    profits = np.append(pool.worth, np.zeros(len(lone))) - paid @ matrix
    uses = np.exp(np.clip(profits / softness, -200, 200))
    demands = np.vstack([np.ones((blocks, 2)), case.cuts, case.leftover])
    steps = np.append(steps, [4 * steps.min()] * 2)
    limits = np.column_stack([paid - steps, paid + steps])
    starts, holders = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    _scale_rows(starts, holders, demands, limits, softness, uses, paid)
    return replace(prices, block=paid[:blocks], cut=float(paid[blocks])), float(paid[-1])


@kernel
def _scale_rows(
    starts: Ints, holders: Ints, demands: Floats, limits: Floats, softness: float, uses: Floats, prices: Floats
) -> None:
    """Sinkhorn's scaling. Each row in turn gets the price nearest to 0 at which its use is within its demands."""
    for _ in range(SWEEPS):
        for row in range(len(prices)):
            use = 1e-100
            for at in range(starts[row], starts[row + 1]):
                use += uses[holders[at]]
            lowest = prices[row] + softness * np.log(use / demands[row, 1])
            highest = prices[row] + softness * np.log(use / demands[row, 0])
            price = min(max(min(max(0.0, lowest), highest), limits[row, 0]), limits[row, 1])
            factor, prices[row] = np.exp((prices[row] - price) / softness), price
            for at in range(starts[row], starts[row + 1]):
                uses[holders[at]] *= factor
