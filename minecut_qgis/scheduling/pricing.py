"""The best schedule when capacity has a price in place of a limit. Its worth bounds every real schedule."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..model.arcs import Needs
from ..runtime.control import Control
from .closure import best_closure
from .mine import Limits, Mine

# A network with a copy of the mine for each period is solved whole up to so many nodes, of about 100 bytes each.
# Under steady limits the periods' pits nest by themselves, so that finding them one by one loses next to nothing.
MOST_NODES, FEW_NODES = 10_000_000, 200_000


def net_values(mine: Mine, limits: Limits, prices: Floats, period: int) -> Floats:
    """[unit, destination]: discounted value, less the price of the capacity that it takes."""
    charges = mine.tonnes[:, None] * (prices[period, :-1] + prices[period, -1])
    barred = np.isinf(mine.values)
    return np.where(barred, -np.inf, limits.discounts[period] * np.where(barred, 0.0, mine.values) - charges)


def periods_by_halving(gains: Floats, needs: Needs, first: Ints, last: Ints) -> Ints:
    """Within each unit's range: the pit of the middle period, and then those inside it and outside it.

    `gains` are by [period, unit], from having the unit out by the end of that period and not a period later.
    """
    first, last = first.copy(), last.copy()
    spans = [(0, len(gains))]
    for low, high in spans:
        if low < high:
            middle = (low + high) // 2
            is_open = (first <= middle) & (middle < last)
            is_out = best_closure(gains[middle], needs, is_open)
            last[is_out], first[is_open & ~is_out] = middle, middle + 1
            spans += [(low, middle), (middle + 1, high)]
    return first


class Pricing:
    """For a mine that is its own ultimate pit. `prices` are a tonne's, as in `Mine.loads`, and 0 for no limit."""

    def __init__(self, mine: Mine, limits: Limits, prices: Floats) -> None:
        self._mine, self._is_free = mine, np.append(~prices.any(axis=1), True)
        worth = [net_values(mine, limits, prices, period).max(axis=1) for period in range(limits.periods)]
        # [period, unit]: the gain from having a unit out by the end of a period, not a period later.
        self._gains = -np.diff(worth, axis=0, append=0.0)
        is_steady = (limits.capacities == limits.largest).all()
        self._is_whole = self._gains.size <= (FEW_NODES if is_steady else MOST_NODES)
        self._rent = float((prices * np.where(np.isinf(limits.capacities), 0.0, limits.capacities)).sum())

    @property
    def arcs(self) -> int:
        return len(self._gains) * (len(self._mine.arcs) + len(self._mine))

    def worth(self, period: Ints) -> float:
        return self._rent + float(self._gains[np.arange(len(self._gains))[:, None] >= period].sum())

    def best_periods(self, ranges: tuple[Ints, Ints] | None = None) -> Ints:
        """Perhaps only from each unit's first period to its last. In a large mine they are then only good."""
        periods, count = self._gains.shape
        if ranges and not self._is_whole:
            return periods_by_halving(self._gains, self._mine.needs, *ranges)
        # A copy of the mine for each period, in which each unit also needs itself in the next. All share their steps.
        first, last, steps, *_ = self._mine.needs
        units, place = np.arange(count), np.arange(periods * count, dtype=np.int32)
        starts, ends, steps = first + units, last + units + 1, np.insert(steps, last, count)
        needs = Needs(np.tile(starts, periods), np.tile(ends, periods), steps, place, np.pad(place + 1, (0, count)))
        (earliest, latest), period = ranges or (0 * units, 0 * units + periods), np.arange(periods)[:, None]
        is_out = best_closure(self._gains.ravel(), needs, ((earliest <= period) & (period < latest)).ravel())
        return latest - is_out.reshape(periods, count).sum(axis=0)

    def bound(self, control: Control) -> float:
        """In a large mine, or in haste, each period's pit is found alone, which can only raise the bound."""
        if self._is_whole and (self._gains.size <= FEW_NODES or not control.stopped):
            return self.worth(self.best_periods())
        total = self._rent
        for done, gains in enumerate(self._gains):
            if self._is_free[done : done + 2].all():
                total += gains.sum()  # with no prices the pit is the ultimate one
            else:
                total += gains[gains > 0 if control.stopped else best_closure(gains, self._mine.needs)].sum()
            control.report((done + 1) / len(self._gains))
        return float(total)
