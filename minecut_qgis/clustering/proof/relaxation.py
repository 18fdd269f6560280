"""Prices for the blocks of a window, from the linear relaxation of choosing among candidate cuts.

The relaxation is very degenerate. A simplex solver returns extreme prices, which take a hundred
rounds of pricing to settle; the central prices of an interior-point method, stopped early, take a
few. Bounds are derived from the prices afterwards, so an inexact solve can never fake a proof.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, hstack

from ...arrays import Floats
from ...runtime.control import Control
from ..methods.result import ROUNDING
from .cut_pool import CutPool
from .normal_equations import NormalEquations

Range = tuple[int, int]
# The price, in units of the window's scale, of missing a count. It keeps the relaxation solvable.
MISSED_COUNT = 20.0


@dataclass(frozen=True)
class Case:
    """The solutions with these numbers of cuts and of leftover blocks, both inclusive."""

    cuts: Range
    leftover: Range

    def narrowed(self, blocks: int, sizes: Range, most_leftover: int) -> Case | None:
        """The part that the sizes of cuts allow, and that leaves no more blocks over than this."""
        least, most = self.leftover[0], min(self.leftover[1], most_leftover)
        fewest_cuts = max(self.cuts[0], math.ceil((blocks - most) / sizes[1]))
        most_cuts = min(self.cuts[1], (blocks - least) // sizes[0])
        return Case((fewest_cuts, most_cuts), (least, most)) if least <= most and fewest_cuts <= most_cuts else None


@dataclass(frozen=True)
class Prices:
    block: Floats  # what a cut pays for each block that it takes
    cut: float  # paid by every cut
    cuts: float  # the number of cuts in the relaxed solution
    gap: float  # how far from its optimum the relaxation was asked to stop

    def profits(self, columns: CutPool) -> Floats:
        return columns.worth - np.append(self.block, 0.0)[columns.members].sum(axis=1) - self.cut

    @property
    def leftover_losses(self) -> Floats:
        return self.block - self.block.min()

    def rounding(self, best_profit: float) -> float:
        """More than floats can lose in the sums of these prices over one solution."""
        for_each_block = abs(self.cut) + abs(best_profit) + abs(self.block.min())
        return ROUNDING * float(np.abs(self.block).sum() + len(self.block) * for_each_block)

    def bound(self, case: Case, best_profit: float) -> float:
        """No solution in the case is worth more, provided that no cut's profit exceeds `best_profit`."""
        cuts = max((self.cut + best_profit) * count for count in case.cuts)
        leftover = max(-self.block.min() * count for count in case.leftover)
        return float(self.block.sum() + cuts + leftover) + self.rounding(best_profit)

    def excess(self, found: CutPool, case: Case, least_profit: float) -> tuple[float, float]:
        """The best profit, and the most that the cuts of one solution can make: no two have the same first block."""
        by_first_block = np.full(len(self.block), least_profit)
        np.maximum.at(by_first_block, found.members[:, 0], self.profits(found))
        most = np.sort(by_first_block)[::-1][: case.cuts[1]].sum()
        return float(by_first_block.max()), float(most) * (1 + ROUNDING)


def relax(columns: CutPool, blocks: int, case: Case, scale: float, tolerance: float, control: Control) -> Prices:
    """`scale` exceeds the spread of the window's objective; `tolerance` is the gap to stop at, relative to it."""
    cut_row, leftover_row, rows = blocks, blocks + 1, blocks + 4
    entries = np.column_stack([columns.members, np.full(len(columns), cut_row)]).astype(np.int32)
    used = entries < blocks
    used[:, -1] = True
    starts = np.append(0, np.cumsum(used.sum(axis=1)))
    cuts = csc_array((np.ones(starts[-1]), entries[used], starts), shape=(rows, len(columns)))

    singles = np.column_stack([np.arange(blocks), np.full(blocks, leftover_row)]).ravel()
    leftovers = csc_array((np.ones(2 * blocks), singles, 2 * np.arange(blocks + 1)), shape=(rows, blocks))
    # Each count is a mix of the two ends of its range, plus a costly miss either way.
    counts = np.zeros((rows, 8))
    for index, (low, high) in enumerate((case.cuts, case.leftover)):
        counts[cut_row + index, 4 * index : 4 * index + 4] = -low, -high, 1, -1
        counts[cut_row + 2 + index, 4 * index : 4 * index + 2] = 1
    unit = scale / blocks
    cost = np.concatenate([-columns.worth / unit, np.zeros(blocks), np.tile([0, 0, 1, 1], 2) * MISSED_COUNT * blocks])
    demand = np.concatenate([np.ones(blocks), [0, 0, 1, 1]])

    matrix = hstack([cuts, leftovers, csc_array(counts)], format="csc")
    with np.errstate(all="ignore"):
        amounts, duals = _interior_point(matrix, blocks, demand, cost, tolerance * blocks, control)
    return Prices(
        block=-duals[:blocks] * unit,
        cut=float(-duals[cut_row] * unit),
        cuts=float(amounts[: len(columns)].sum()),
        gap=tolerance * scale,
    )


def _interior_point(
    matrix: csc_array, blocks: int, demand: Floats, cost: Floats, gap: float, control: Control
) -> tuple[Floats, Floats]:
    """Mehrotra's predictor-corrector for: minimise cost x, with matrix x = demand and x >= 0."""
    rows, count = matrix.shape
    transposed, equations = matrix.T, NormalEquations(matrix, blocks)
    x, y, slack = np.full(count, min(rows / count, 1.0)), np.zeros(rows), np.maximum(np.abs(cost), 1.0)
    for _ in range(80):
        unmet, dual_unmet = demand - matrix @ x, cost - transposed @ y - slack
        if x @ slack < gap and max(np.abs(unmet).max(), np.abs(dual_unmet).max()) < max(gap / rows, 1e-8):
            break
        if control.stopped:
            break
        weights = x / slack
        try:
            solve = equations.factored(weights)
        except np.linalg.LinAlgError:
            break  # as near the optimum as floats allow
        target = -x * slack
        for is_corrector in (False, True):
            dy = solve(unmet + matrix @ (weights * dual_unmet - target / slack))
            dslack = dual_unmet - transposed @ dy
            dx = (target - x * dslack) / slack
            primal_step, dual_step = (0.995 / max(-(d / v).min(), 0.995) for d, v in ((dx, x), (dslack, slack)))
            if not is_corrector:
                shrink = (x + primal_step * dx) @ (slack + dual_step * dslack) / (x @ slack)
                target = target + shrink**3 * (x @ slack) / count - dx * dslack
        if not np.isfinite(primal_step * dx.sum() + dual_step * dy.sum()):
            break
        x, y, slack = x + primal_step * dx, y + dual_step * dy, slack + dual_step * dslack
    return x, y
