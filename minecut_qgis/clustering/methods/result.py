"""What every solver returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, groups, renumber
from ..problem.problem import Problem

# Sums that differ by less than this share of their own terms are equal, as far as floats can tell.
ROUNDING = 1e-13
# Pairs of no similarity are kept just above 0, to mark them as allowed. Their sums stay below this.
NEGLIGIBLE = 1e-150
# A bound is tight if its gap is narrow, or no more than a part of the loose bound's.
NARROW_GAP = 0.05
PART_OF_LOOSE_GAP = 1 / 3


@dataclass(frozen=True)
class Result:
    labels: Ints  # a cut for each block of the bench, -1 for leftover
    objective: float
    bound: float  # no solution that leaves as few blocks over is better
    optimal: bool  # proved, the least leftover included
    notes: tuple[str, ...] = ()
    is_tight: bool = False  # otherwise the gap tells more of the bound than of the cuts

    @property
    def leftover(self) -> int:
        return int(np.count_nonzero(self.labels < 0))


def relative_gap(objective: float, bound: float) -> float:
    return (bound - objective) / max(abs(bound), abs(objective)) if bound > objective else 0.0


def conclude(
    problem: Problem,
    labels: Ints,
    *,
    bound: float = np.inf,
    proved: bool = False,
    notes: tuple[str, ...] = (),
) -> Result:
    """The result for these labels, with the better of the solver's own bound and the simple one."""
    objective = problem.objective(labels)
    unplaced = int(np.count_nonzero(labels[problem.placeable] < 0))
    proved = proved or (not unplaced and _gives_each_block_its_best(problem, labels))
    if proved:
        return Result(renumber(labels), objective, objective, True, notes, is_tight=True)
    loose = problem.simple_bound(problem.placeable, unplaced)
    bound = max(objective, min(bound, loose))
    is_tight = relative_gap(objective, bound) < NARROW_GAP or bound - objective < PART_OF_LOOSE_GAP * (
        loose - objective
    )
    return Result(renumber(labels), objective, bound, False, notes, is_tight)


def _gives_each_block_its_best(problem: Problem, labels: Ints) -> bool:
    """Similarity and value are judged apart, as one may be too small to show in their sum."""
    has_every_pair = problem.similarity.by_cut(labels).sum() >= (1 - ROUNDING) * problem.best_shares.sum()
    return bool(has_every_pair) and (not problem.value_factor or loses_no_value(problem.bench.values, labels))


def loses_no_value(values: Floats, labels: Ints) -> bool:
    """Whether each cut has a destination that is the best for all of its blocks."""
    is_best = values == values.max(axis=1, keepdims=True)
    return all(is_best[cut].all(axis=0).any() for cut in groups(labels))
