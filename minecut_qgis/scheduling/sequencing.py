"""Turns a wish into a schedule that keeps every limit."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, groups
from ..model.arcs import Arcs
from ..runtime.compiled import kernel
from .closure import best_closure
from .mine import SLACK, Limits, Mine, Plan
from .pricing import net_values
from .relaxation import Relaxation


def rounded(mine: Mine, limits: Limits, relaxation: Relaxation) -> Plan:
    """Units in the order of their mean period in the relaxation, each where it is worth most at its prices."""
    # The solver's noise must not put a unit before one that holds it down.
    mean = (1 - relaxation.shares).sum(axis=1).round(5)
    first = (relaxation.shares < 1e-6).sum(axis=1)
    wanted = [net_values(mine, limits, relaxation.prices, period).argmax(axis=1) for period in range(limits.periods)]
    return _sequenced(mine, limits, mean, first, np.column_stack(wanted))


def repaired(mine: Mine, limits: Limits, plan: Plan) -> Plan:
    """The same plan, with what does not fit put off."""
    return _sequenced(
        mine, limits, plan.period.astype(float), plan.period, np.tile(plan.destination[:, None], limits.periods)
    )


def trimmed(mine: Mine, limits: Limits, plan: Plan) -> Plan:
    """The same plan, with what does not pay left in the ground."""
    is_mined = best_closure(mine.earnings(plan, limits), mine.needs, plan.period < limits.periods)
    return Plan(np.where(is_mined, plan.period, limits.periods), plan.destination.copy())


def _sequenced(mine: Mine, limits: Limits, priority: Floats, first: Ints, wanted: Ints) -> Plan:
    leader, plain, capacities = mine.leader, mine.without_rings, limits.largest * (1 + SLACK)
    _put_after(plain.above, np.argsort(plain.depth, kind="stable"), priority)
    order, room = np.lexsort((leader, plain.depth[leader], priority[leader])), limits.capacities * (1 + SLACK)
    for ring in groups(np.where(np.bincount(leader)[leader] > 1, leader, -1)):
        if any((np.bincount(own, mine.tonnes[ring], len(capacities)) > capacities).any() for own in wanted[ring].T):
            wanted[ring] = _shared_out(mine.values[ring], mine.tonnes[ring], capacities[:-1])[:, None]
    period, ends = first.astype(np.int64), 1 + np.flatnonzero(np.diff(leader[order], append=-1))
    _fill_periods(mine.above, mine.tonnes, order, ends, wanted, room, np.zeros(len(capacities)), period)
    return Plan(period, wanted[np.arange(len(mine)), np.minimum(period, limits.periods - 1)])


def _shared_out(values: Floats, tonnes: Floats, capacities: Floats) -> Ints:
    """Destinations for a ring that overfills one. The unit with most to lose a tonne chooses first."""
    room, destination = capacities.copy(), values.argmax(axis=1)
    if len(room) > 1:
        second, best = np.sort(values, axis=1).T[-2:]
        loss = np.subtract(best, second, out=np.zeros(len(best)), where=np.isfinite(best))
        for unit in np.argsort(-loss / np.maximum(tonnes, 1e-9), kind="stable"):
            if np.isfinite(offers := np.where(room >= tonnes[unit], values[unit], -np.inf)).any():
                destination[unit] = offers.argmax()
            room[destination[unit]] -= tonnes[unit]
    return destination


@kernel
def _put_after(above: Arcs, top_down: Ints, priority: Floats) -> None:
    for place in range(len(top_down)):
        unit = top_down[place]
        for arc in range(above.starts[unit], above.starts[unit + 1]):
            priority[unit] = max(priority[unit], priority[above.ends[arc]])


@kernel
def _fill_periods(
    above: Arcs, tonnes: Floats, order: Ints, ends: Ints, wanted: Ints, room: Floats, load: Floats, period: Ints
) -> None:
    """`ends` parts the order into rings, most of them of one unit. Each takes the first period that has room."""
    for ring in range(len(ends)):
        start, end, when = ends[ring - 1] if ring else 0, ends[ring], 0
        for place in range(start, end):
            unit = order[place]
            when = max(when, period[unit])
            for arc in range(above.starts[unit], above.starts[unit + 1]):
                when = max(when, period[above.ends[arc]])
        while when < len(room):
            fits = True
            for column in range(len(load)):
                load[column] = 0.0
            for place in range(start, end):
                load[wanted[order[place], when]] += tonnes[order[place]]
                load[-1] += tonnes[order[place]]
            for column in range(len(load)):
                fits = fits and load[column] <= room[when, column]
            if fits:
                for column in range(len(load)):
                    room[when, column] -= load[column]
                break
            when += 1
        for place in range(start, end):
            period[order[place]] = when
