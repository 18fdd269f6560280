"""Where the schedule meets the rules of clustering: which blocks need a cut, and a cut for each that lacks one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, groups
from ..clustering.methods import auto
from ..clustering.problem.problem import Problem
from ..model.attributes import sums
from ..model.bench import Bench
from ..model.neighbourhood import pieces, within
from ..runtime.control import Control
from .mine import Limits, Mine, Plan, units_of
from .pricing import periods_by_halving
from .shapes import NONE, PLACE, Ground
from .tiles import Tiles, tiles_for


class Mending(NamedTuple):
    rings: int  # of cuts around a loose block, which are drawn afresh
    takes_unmined: bool  # a new cut may take in rock that was to stay in the ground


# From what disturbs the schedule least to what is surest to work.
MENDINGS = (Mending(1, False), Mending(2, True), Mending(4, True))
MENDING_EFFORT, MENDING_WEIGHT = 0.05, 0.9
SHIFT_COST = 3  # a block that changes period drags others with it
LEAST_SHIFT = 0.01  # of its stake, as it upsets the capacities even with no discounting


class Drawing:
    def __init__(self, benches: list[Bench], problem_on: Callable[[Bench], Problem], within_reach: Bools) -> None:
        """The benches hold every block of the mine. A cut with a block that is not within reach could never be dug."""
        self.problems = [problem_on(bench) for bench in benches]
        self._count = sum(map(len, benches))
        self.placeable = np.zeros(self._count, bool)
        for problem in self.problems:
            self.placeable[problem.bench.ids[problem.placeable]] = True
        self.placeable &= within_reach

    @cached_property
    def tiles(self) -> Tiles | None:
        problem, tonnes = self.problems[0], np.concatenate([own.bench.tonnes for own in self.problems])
        return tiles_for(problem.rules, problem.bench.dx, problem.bench.dy, float(np.median(tonnes)) or 1.0)

    @cached_property
    def cells(self) -> Ints:
        """Each block's column and row."""
        cells = np.zeros((self._count, 2), np.int64)
        for problem in self.problems:
            cells[problem.bench.ids] = problem.bench.cells
        return cells

    def ground(self, placeable: Bools) -> Ground:
        places, neighbours = np.zeros(self._count, PLACE), np.empty((self._count, 8), np.int32)
        for problem in self.problems:
            bench, ids = problem.bench, problem.bench.ids
            places["x"][ids], places["y"][ids] = (bench.cells * [bench.dx, bench.dy]).T
            places["wide"][ids] = problem.wide
            around = within(problem.neighbours, np.where(placeable[ids], bench.zone, -1))
            neighbours[ids] = np.where(around >= 0, ids[around], NONE)
        places["placeable"], rules = placeable, self.problems[0].rules
        return Ground(
            places,
            neighbours,
            int(rules.min_size),
            int(rules.max_size),
            int(rules.min_edge_neighbours),
            int(rules.min_neighbours),
            int(rules.min_width),
            bool(rules.connected),
            float(rules.reach),
            float(rules.lightest),
            float(rules.heaviest),
        )

    def mended(self, mine: Mine, limits: Limits, plan: Plan, cut: Ints, control: Control) -> tuple[Plan, Ints]:
        """Clusters afresh around the mined blocks that are loose, whatever that costs."""
        never, period, cut, tried = limits.periods, plan.period.copy(), cut.copy(), np.zeros(len(cut), bool)
        before, stake = cut.copy(), np.abs(mine.values.max(axis=1))  # what it costs to move each block
        stake += np.mean(stake[mine.pit])
        left = 1.0  # of the progress. Each pass takes half, as another may follow.
        while (waiting := self.placeable & (cut < 0) & (period < never) & ~tried).any():
            for done, problem in enumerate(self.problems, 1):
                ids = problem.bench.ids
                if waiting[ids].any():
                    worth = partial(_worth, mine.values[ids], stake[ids], limits.discounts, period[ids])
                    self._mend_bench(problem, worth, period[ids] < never, cut, control)
                control.report(1 - left * (1 - done / len(self.problems) / 2))
            tried, left = tried | waiting, left / 2
            period = _in_step(mine, stake, never, period, cut)
        unit = units_of(cut)
        is_as_it_was = (cut == before) & (plan.period < never)
        destination = np.where(is_as_it_was, plan.destination, sums(unit, mine.values).argmax(axis=1)[unit])
        return Plan(period, destination), np.where(period < never, cut, -1)

    def _mend_bench(
        self, problem: Problem, worth: Callable[[Bools], Floats], is_mined: Bools, cuts: Ints, control: Control
    ) -> None:
        """Changes `cuts`, which covers the whole mine. New ones get labels that were never used."""
        placeable = self.placeable[problem.bench.ids]
        control = replace(control, effort=MENDING_EFFORT, report=lambda share: None)
        for rings, takes_unmined in MENDINGS:
            cut = cuts[problem.bench.ids]
            is_near = placeable & is_mined & (cut < 0)
            if not is_near.any() or (rings > 1 and control.stopped):
                break
            for _ in range(rings):
                is_near = is_near | np.append(is_near, False)[problem.neighbours].any(axis=1)
                is_near = np.isin(cut, cut[is_near & (cut >= 0)]) | (is_near & placeable & (is_mined | takes_unmined))
            bench = replace(problem.bench, values=worth(is_near & is_mined))
            limited = replace(problem, bench=bench, value_weight=MENDING_WEIGHT).limited_to(is_near)
            if not len(limited.placeable):
                continue
            labels, first = auto.search(limited, control), max(cuts.max() + 1, len(cuts) + 1)
            patch = pieces(within(problem.neighbours, np.where(is_near, 0, -1))) if problem.rules.connected else 0 * cut
            for blocks in groups(np.where(is_near, patch, -1)):
                mined = blocks[is_mined[blocks]]
                if np.count_nonzero(labels[mined] < 0) < np.count_nonzero(cut[mined] < 0):
                    cuts[problem.bench.ids[blocks]] = np.where(labels[blocks] < 0, -1, labels[blocks] + first)


def _worth(values: Floats, stake: Floats, discounts: Floats, period: Ints, blocks: Bools) -> Floats:
    """In place of values: a column for each destination in each period that these blocks have."""
    regret = np.where(np.isinf(stake), 0.0, values.max(axis=1))[:, None] - values
    apart = np.abs(discounts[period, None] - discounts) + LEAST_SHIFT * (period[:, None] != np.arange(len(discounts)))
    shift = SHIFT_COST * np.nan_to_num(stake, posinf=0.0)[:, None] * apart
    return np.hstack([-discounts[own] * regret - shift[:, [own]] for own in np.unique(period[blocks])])


def _in_step(mine: Mine, stake: Floats, never: int, period: Ints, cut: Ints) -> Ints:
    """One period for each cut, which keeps the slopes and moves the least rock, with the rich counting for more."""
    units, unit = mine.merged(cut)
    gains = np.array([np.bincount(unit, np.where(period <= end, stake, -stake)) for end in range(never)])
    first = np.zeros(len(units), np.int64)
    return periods_by_halving(gains, units.needs, first, first + never)[unit]
