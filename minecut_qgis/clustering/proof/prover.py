"""Proves a window's best solution, or bounds it.

The relaxation is loose mainly because it may use a fractional number of cuts. So solutions are split
into cases by their numbers of cuts and of leftover blocks, and each case is priced by column
generation. A case that the bound cannot dismiss is settled by listing every cut within its gap.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Ints
from ...runtime.control import Control
from ..methods.result import NEGLIGIBLE, loses_no_value
from ..methods.window import open_window
from ..problem.problem import Problem
from .cover import Covers
from .cut_pool import CutPool, join, pool_of
from .incumbent import NO_BAR, Bar, Incumbent
from .pricing import Pricer, Search
from .relaxation import Case, Prices, relax


@dataclass(frozen=True)
class _Pace:
    """Gaps are relative to the case's scale."""

    searches: tuple[tuple[Search, float], ...]  # pricing looks harder only once each finds less than its gap
    loosest: float  # the widest gap at which a relaxation stops
    converged: float
    shortfall: float  # cuts are kept that miss a profit by this much of a block's part in the loose bound's gap


PACE = _Pace(((Search(0.6, 300), 2e-3), (Search(0.8, 5000), 5e-4)), 0.01, 2e-4, 0.0)
# Rounds are dear on a large window, and its bound is all that it gets.
LARGE_PACE = _Pace(((Search(0.9, 1000), 2e-4),), 1e-4, 1e-4, 1.0)
FIRST_LISTING_GAP = 5e-4
MOST_LISTED_CUTS = 2_000_000
MOST_BLOCKS_TO_SETTLE = 400
# A large case is split once its gap is this narrow, if its number of cuts is this far from a whole one.
SPLITTING_GAP, LEAST_FRACTION = 1e-3, 0.1


@dataclass(order=True)
class _Open:
    priority: float  # the case's bound, negated so that the heap gives the highest first
    case: Case = field(compare=False)

    @property
    def bound(self) -> float:
        return -self.priority


@dataclass(frozen=True)
class _Priced:
    prices: Prices
    best_profit: float  # no cut makes more at these prices


@dataclass(frozen=True)
class Verdict:
    labels: Ints  # the best solution found
    bound: float  # no solution with as few leftover blocks is worth more
    proved: bool


def prove(problem: Problem, blocks: Ints, labels: Ints, control: Control, known: CutPool | None = None) -> Verdict:
    """`blocks` must be the whole bench, or a part that no cut can reach out of; `labels` is a solution on them.

    Pricing starts from any `known` cuts, which saves it many rounds.
    """
    is_complete = labels.min() >= 0 and labels.max() + 1 >= problem.rules.min_cuts
    if _puts_value_first(problem) and is_complete and loses_no_value(problem.bench.values[blocks], labels):
        return _prove_tie_break(problem, blocks, labels, control)
    return _Prover(problem, blocks, labels, control, known).run()


def _puts_value_first(problem: Problem) -> bool:
    return problem.value_weight == 1 and problem.value_factor > 0


def _prove_tie_break(problem: Problem, blocks: Ints, labels: Ints, control: Control) -> Verdict:
    """At the ceiling, the ties are the solutions that bar each block from all but its best destinations."""
    best = problem.bench.values.max(axis=1, keepdims=True)
    bench = replace(problem.bench, values=np.where(problem.bench.values == best, best, -np.inf))
    verdict = _Prover(replace(problem, bench=bench, value_weight=0.0), blocks, labels, control).run()
    bound = problem.similarity_factor * verdict.bound + problem.value_factor * math.fsum(best[blocks, 0])
    return replace(verdict, bound=bound)


class _Prover:
    def __init__(
        self, problem: Problem, blocks: Ints, labels: Ints, control: Control, known: CutPool | None = None
    ) -> None:
        self.control, self.blocks = control, len(blocks)
        self.window = window = open_window(problem, blocks)
        self.pricer = Pricer(window, control)
        self.pool = pool_of(window, labels)
        self.best = Incumbent(window, self.pool, _puts_value_first(problem))
        self.counts = problem.count_range
        self.leftover = self.best.leftover if len(self.pool) >= self.counts[0] else self.blocks
        self.simple_bound = problem.simple_bound(blocks, self.leftover)
        if known is not None:
            self.pool = join([self.pool, known]).distinct()
        self.is_large = self.blocks > MOST_BLOCKS_TO_SETTLE
        self.pace = LARGE_PACE if self.is_large else PACE
        self.shortfall = self.pace.shortfall * max(self.simple_bound - self.best.worth, 0.0) / self.blocks

        values = np.where(window.value > -window.bar, window.value, 0.0)
        shares = problem.similarity_factor * problem.best_shares[blocks].sum()
        self.spread = float(shares + np.abs(values).max(axis=1, initial=0).sum()) or 1.0
        self.below_any_solution = float(values.min(axis=1, initial=0).sum()) - 1e-6 * self.spread

    def run(self) -> Verdict:
        pending = [_Open(-self.simple_bound, Case(self.counts, (0, self.leftover)))]
        unsettled: list[_Open] = []
        while pending and not self.control.stopped:
            node = heapq.heappop(pending)
            if (case := self._still_open(node)) is None:
                continue
            bound, priced = self._price(case, node.bound)
            parts = self._split(case, priced.prices) if priced and self._is_worth_splitting(priced.prices) else None
            if priced and parts == [] and not self.is_large and bound > self._to_beat(case):
                leftover = self.leftover
                bound = min(bound, self._settle(case, priced))
                # With fewer blocks left over, the case has a solution of its own, and so a scale of its own.
                parts = [case] if self.leftover < leftover else []
            for part in parts or []:
                heapq.heappush(pending, _Open(-bound, part))
            if not parts:
                unsettled.append(_Open(-bound, case))
        bounds = [node.bound for node in pending + unsettled if self._still_open(node)]
        return Verdict(self.best.cuts.labels(self.blocks), max([self.best.worth, *bounds]), not bounds)

    def _still_open(self, node: _Open) -> Case | None:
        case = node.case.narrowed(self.blocks, (self.window.min_size, self.window.max_size), self.leftover)
        return None if case is None or node.bound <= self._to_beat(case) else case

    def _bar(self, case: Case) -> Bar:
        """Any solution with fewer leftover blocks is better, whatever its worth."""
        return NO_BAR if case.leftover[0] < self.leftover else self.best.bar

    def _to_beat(self, case: Case) -> float:
        """Every better solution in the case is worth more than this."""
        bar = self._bar(case)
        return self.below_any_solution if bar is NO_BAR else bar.tie

    def _scale(self, case: Case) -> float:
        """The size of the case's objective. It paces the search, and has no say in what is proved."""
        own = 2 * self.best.magnitude + float(self.pool.worth.max(initial=0))
        return self.spread if case.leftover[1] < self.leftover or own < NEGLIGIBLE else min(own, self.spread)

    def _is_worth_splitting(self, prices: Prices) -> bool:
        """A large window is never settled, so a split serves it only where the number of cuts is a fraction."""
        return not self.is_large or abs(prices.cuts - round(prices.cuts)) > LEAST_FRACTION

    def _split(self, case: Case, prices: Prices) -> list[Case]:
        def halves(ends: tuple[int, int], at: float) -> list[tuple[int, int]]:
            middle = min(max(math.floor(at), ends[0]), ends[1] - 1)
            return [(ends[0], middle), (middle + 1, ends[1])]

        if case.leftover[0] < case.leftover[1]:
            return [replace(case, leftover=half) for half in halves(case.leftover, case.leftover[1])]
        if case.cuts[0] < case.cuts[1]:
            return [replace(case, cuts=half) for half in halves(case.cuts, prices.cuts)]
        return []

    def _price(self, case: Case, bound: float) -> tuple[float, _Priced | None]:
        """Column generation. Returns a bound on the case, and the final prices unless time ran out."""
        gap, due = 0.1, self.control.seconds_left / 2
        while not self.control.stopped:
            scale = self._scale(case)
            least_profit = 1e-3 * self.pace.converged * scale / self.blocks
            tolerance = min(max(gap / 10, 1e-7), self.pace.loosest)
            prices = relax(self.pool, self.blocks, case, scale, tolerance, self.control)
            floor, relaxed = prices.cut + least_profit - self.shortfall, prices.bound(case, 0.0)
            for search, enough in self.pace.searches:
                found = self.pricer.best(prices.block, floor, search)
                gap = prices.excess(found.cuts, case, least_profit)[1] / scale
                may_dismiss = relaxed + 2 * gap * scale <= self._to_beat(case)
                if is_fruitful := gap > enough and not may_dismiss and not self._is_stuck(found.cuts):
                    break
            # A complete search is the only source of a bound, so one is also made before time runs short.
            if not is_fruitful or self.control.seconds_left < due:
                due = self.control.seconds_left / 2
                found = self.pricer.best(prices.block, floor, Search())
                if not found.complete:
                    break
                best_profit, excess = prices.excess(found.cuts, case, least_profit)
                bound, gap = min(bound, relaxed + excess), excess / scale
                is_converged = gap < self.pace.converged and prices.gap < self.pace.converged * scale
                is_converged |= self.is_large and gap < SPLITTING_GAP and self._is_worth_splitting(prices)
                if bound <= self._to_beat(case) or is_converged or self._is_stuck(found.cuts):
                    return bound, _Priced(prices, best_profit)
            self._add(found.cuts, prices)
        return bound, None

    def _is_stuck(self, found: CutPool) -> bool:
        """Prices that rounding keeps from getting better show as profitable cuts that are in the pool already."""
        return len(found) > 0 and len(join([self.pool, found]).distinct()) == len(self.pool)

    def _add(self, found: CutPool, prices: Prices) -> None:
        if len(self.pool) > 60 * self.blocks:
            self.pool = self.pool.take(np.argsort(-prices.profits(self.pool), kind="stable")[: 30 * self.blocks])
        self.pool = join([self.best.cuts, self.pool, found]).distinct()

    def _settle(self, case: Case, priced: _Priced) -> float:
        """Searches the case within a widening gap below its bound. Returns a bound on what is left of it."""
        prices, top = priced.prices, priced.prices.bound(case, priced.best_profit)
        searched, gap = 0.0, FIRST_LISTING_GAP * self._scale(case)
        while searched < (whole := top - self._to_beat(case)):
            gap = min(gap, whole)
            floor = prices.cut + priced.best_profit - gap - prices.rounding(priced.best_profit)
            listed = self.pricer.all_above(prices.block, floor, MOST_LISTED_CUTS)
            if not listed.complete:
                return top - searched
            losses = np.maximum(priced.best_profit - prices.profits(listed.cuts), 0.0)
            covers = Covers(listed.cuts, self.best.merits(listed.cuts), losses, prices.leftover_losses, case)
            while better := covers.next_above(self._bar(case), min(gap, top - self._to_beat(case)), self.control):
                self.best.replace(better)
                if self.best.leftover < self.leftover:
                    self.leftover, self.pool = self.best.leftover, join([better, self.pool]).distinct()
                    return top
            if not covers.exhausted:
                return top - searched
            searched, gap = gap, 3 * gap
        return -math.inf
