"""What is to be scheduled, under which limits, and a schedule for it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..model.arcs import Arcs, Needs, between, rings
from ..model.attributes import sums
from ..runtime.compiled import kernel
from .closure import best_closure

# Limits are inclusive, and the order of a sum must not tip a period over one.
SLACK = 1e-11


@dataclass(frozen=True)
class Limits:
    discount_rate: float  # for a period, as a fraction
    capacities: Floats  # [period, destination and last the mine] in tonnes; inf for no limit
    delays: Ints | None = None  # of each period after the start, where some have been left out

    def only(self, periods: Ints) -> Limits:
        return Limits(self.discount_rate, self.capacities[periods], periods)

    @property
    def periods(self) -> int:
        return len(self.capacities)

    @property
    def largest(self) -> Floats:
        """Of each destination and last of the mine, in any period."""
        return self.capacities.max(axis=0)

    @property
    def discounts(self) -> Floats:
        """For each period, and last a 0 for never."""
        delays = np.arange(self.periods) if self.delays is None else self.delays
        return np.append((1.0 + self.discount_rate) ** -delays, 0.0)


class Plan(NamedTuple):
    """Each unit's period, from 0, and destination. The period after the last means never."""

    period: Ints
    destination: Ints

    def at(self, units: Ints | Bools) -> Plan:
        return Plan(self.period[units], self.destination[units])


def units_of(cut: Ints) -> Ints:
    """A number for each cut, and for each loose block (-1)."""
    return np.unique(np.where(cut >= 0, cut + len(cut), np.arange(len(cut))), return_inverse=True)[1]


@dataclass(frozen=True)
class Mine:
    """Units that are each mined whole or not at all: blocks, or cuts and loose blocks."""

    values: Floats  # [unit, destination]; -inf bars it
    tonnes: Floats
    arcs: Ints  # (unit, a unit that holds it down)
    has_rings: bool = False  # whether units may hold each other down, as cuts can by a precedence file

    def __len__(self) -> int:
        return len(self.tonnes)

    @cached_property
    def above(self) -> Arcs:
        return Arcs.of(self.arcs, len(self))

    @cached_property
    def below(self) -> Arcs:
        return Arcs.of(self.arcs[:, ::-1], len(self))

    @cached_property
    def needs(self) -> Needs:
        return Needs.along(self.above)

    @cached_property
    def pit(self) -> Bools:
        """The ultimate pit. No schedule gains from a unit outside it."""
        return best_closure(self.values.max(axis=1), self.needs)

    @property
    def within_reach(self) -> Bools:
        """The units that have a destination, as does all that holds them down."""
        is_open, (lower, upper) = np.isfinite(self.values.max(axis=1)), self.arcs.T
        while (is_held := is_open[lower] & ~is_open[upper]).any():
            is_open[lower[is_held]] = False
        return is_open

    @cached_property
    def leader(self) -> Ints:
        """The first unit of each one's ring. Units that hold each other down share a period, but not a destination."""
        if not self.has_rings:
            return np.arange(len(self))
        ring = rings(self.arcs, len(self))
        return np.unique(ring, return_index=True)[1][ring]

    @property
    def without_rings(self) -> Mine:
        """With the arcs of each ring on its leader."""
        is_plain = (self.leader == np.arange(len(self))).all()
        return self if is_plain else Mine(self.values, self.tonnes, between(self.arcs, self.leader))

    @cached_property
    def depth(self) -> Ints:
        """The longest chain of units over each unit, in a mine without rings."""
        depth, waiting = np.zeros(len(self), np.int64), np.diff(self.above.starts)
        _fill_depth(self.below, waiting, np.empty(len(self), np.int64), depth)
        return depth

    def only(self, kept: Bools) -> Mine:
        number = np.cumsum(kept, dtype=np.int32) - 1
        arcs = number[self.arcs[kept[self.arcs[:, 0]] & kept[self.arcs[:, 1]]]]
        return Mine(self.values[kept], self.tonnes[kept], arcs, self.has_rings)

    def merged(self, cut: Ints) -> tuple[Mine, Ints]:
        """The mine in cuts and loose units (-1), and each unit's place in it."""
        unit = units_of(cut)
        tonnes = np.bincount(unit, self.tonnes).astype(float)
        return Mine(sums(unit, self.values), tonnes, between(self.arcs, unit), has_rings=True), unit

    def earnings(self, plan: Plan, limits: Limits) -> Floats:
        """Each unit's discounted value."""
        values = self.values[np.arange(len(self)), plan.destination]
        return np.where(plan.period < limits.periods, values, 0.0) * limits.discounts[plan.period]

    def npv(self, plan: Plan, limits: Limits) -> float:
        return math.fsum(self.earnings(plan, limits))

    def loads(self, plan: Plan, limits: Limits) -> Floats:
        """[period, destination and last the mine] in tonnes, with a last row for never."""
        shape = limits.periods + 1, limits.capacities.shape[1]
        loads = np.bincount(plan.period * shape[1] + plan.destination, self.tonnes, math.prod(shape)).reshape(shape)
        loads[:, -1] = loads.sum(axis=1)
        return loads.astype(float)


@kernel
def _fill_depth(below: Arcs, waiting: Ints, stack: Ints, depth: Ints) -> None:
    size = 0
    for unit in range(len(depth)):
        if not waiting[unit]:
            stack[size] = unit
            size += 1
    while size:
        size -= 1
        unit = stack[size]
        for arc in range(below.starts[unit], below.starts[unit + 1]):
            lower = below.ends[arc]
            depth[lower] = max(depth[lower], depth[unit] + 1)
            waiting[lower] -= 1
            if not waiting[lower]:
                stack[size] = lower
                size += 1
