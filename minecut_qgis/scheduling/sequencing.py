"""Turns a wish into a schedule that keeps every limit."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..model.slopes import Arcs
from ..runtime.compiled import kernel
from .closure import among, best_closure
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
    is_mined = plan.period < limits.periods
    is_mined[is_mined] = best_closure(mine.earnings(plan, limits)[is_mined], among(mine.arcs, is_mined))
    return Plan(np.where(is_mined, plan.period, limits.periods), plan.destination)


def _sequenced(mine: Mine, limits: Limits, priority: Floats, first: Ints, wanted: Ints) -> Plan:
    _put_after(mine.above, np.argsort(mine.depth, kind="stable"), priority)
    order, room = np.lexsort((mine.depth, priority)), np.tile(limits.capacities * (1 + SLACK), (limits.periods, 1))
    period = first.astype(np.int64)
    _fill_periods(mine.above, mine.tonnes, order, wanted, room, period)
    return Plan(period, wanted[np.arange(len(mine)), np.minimum(period, limits.periods - 1)])


@kernel
def _put_after(above: Arcs, top_down: Ints, priority: Floats) -> None:
    for place in range(len(top_down)):
        unit = top_down[place]
        for arc in range(above.starts[unit], above.starts[unit + 1]):
            priority[unit] = max(priority[unit], priority[above.ends[arc]])


@kernel
def _fill_periods(above: Arcs, tonnes: Floats, order: Ints, wanted: Ints, room: Floats, period: Ints) -> None:
    for place in range(len(order)):
        unit = order[place]
        when = period[unit]
        for arc in range(above.starts[unit], above.starts[unit + 1]):
            when = max(when, period[above.ends[arc]])
        while when < len(room) and tonnes[unit] > min(room[when, wanted[unit, when]], room[when, -1]):
            when += 1
        if when < len(room):
            room[when, wanted[unit, when]] -= tonnes[unit]
            room[when, -1] -= tonnes[unit]
        period[unit] = when
