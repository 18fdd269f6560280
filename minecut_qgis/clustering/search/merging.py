"""Joins neighbouring cuts. Under tight rules annealing cannot, because every step on the way breaks one."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, groups, renumber
from ...model import neighbourhood
from ..problem.problem import Problem


def merge_cuts(problem: Problem, labels: Ints) -> Ints:
    """Makes the most rewarding unions first, until none is both valid and better."""
    while True:
        labels = renumber(labels)
        cuts, used = groups(labels), set[int]()
        offers = [(_gain(problem, cuts[one], cuts[other]), one, other) for one, other in _small_pairs(problem, labels)]
        # Single precision, so that rounding does not decide between equal gains.
        for gain, one, other in sorted(offers, key=lambda offer: -np.float32(offer[0])):
            if gain > 0 and not used & {one, other} and len(cuts) - len(used) // 2 > problem.rules.min_cuts:
                labels[cuts[other]] = one
                used |= {one, other}
        if not used:
            return labels


def _small_pairs(problem: Problem, labels: Ints) -> list[list[int]]:
    """The cuts that share an edge and would fit into one."""
    block, side = np.nonzero(problem.neighbours[:, : neighbourhood.EDGES] >= 0)
    pairs = np.column_stack([labels[block], labels[problem.neighbours[block, side]]])
    pairs = pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1])]
    sizes = np.bincount(labels[labels >= 0])
    return list(np.unique(pairs[sizes[pairs].sum(axis=1) <= problem.capacity], axis=0).tolist())


def _gain(problem: Problem, one: Ints, other: Ints) -> float:
    """A union of valid cuts can break only the rules that are upper limits, and the one against necks."""
    bench, rules, union = problem.bench, problem.rules, np.union1d(one, other)
    if (
        bench.zone[one[0]] != bench.zone[other[0]]
        or bench.tonnes[union].sum() > rules.heaviest
        or neighbourhood.span(bench.cells[union], bench.dx, bench.dy) > rules.reach
        or problem.value_of(union) == -np.inf
        or (rules.connected and _has_neck(problem, union))
    ):
        return 0.0
    return problem.worth_of(union) - problem.worth_of(one) - problem.worth_of(other)


def _has_neck(problem: Problem, cut: Ints) -> bool:
    alike = np.zeros(len(cut), np.int64)
    return bool(neighbourhood.in_necked(problem.neighbours_among(cut), alike, problem.rules.min_width).any())
