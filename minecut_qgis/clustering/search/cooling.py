"""Annealing schedules. Heats and prices of strain are in the ground's unit: what an average block can bring."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..methods.window import LARGE_CUT
from ..problem.problem import Problem
from .annealing import Stage
from .ground import Ground

STAGES = 16
_SHARES = np.linspace(0, 1, STAGES)
# Value starts no louder than similarity, or the cuts would set before they have shapes.
VALUE_RATIOS = (1.0, 100.0)
STAKE_HEATS, STAKE_PRICES = (0.4, 0.03), (0.1, 8.0)


@dataclass(frozen=True)
class Cooling:
    heats: tuple[float, float]  # the temperature at the first stage and at the last
    prices: tuple[float, float]  # of a unit of strain, likewise
    ratio: float  # the weight of value against similarity
    bar: float  # the ground's regret at a barred destination, which the last price of strain must outweigh

    def annealing(self, heat: float = 1.0, strictness: float = 0.0) -> list[Stage]:
        """From loose shapes to valid ones.

        A `heat` below 1 starts part of the way down. At a `strictness` of 1 strain is dear from the
        start, which keeps alive the small cuts that would otherwise merge away. Below 0 it starts cheaper.
        """
        ratios = np.minimum(_ramp(VALUE_RATIOS), self.ratio)
        per_stake = ratios * _ramp(STAKE_HEATS), ratios * _ramp(STAKE_PRICES, strictness)
        stages = [
            Stage(1.0, *row) for row in zip(ratios, _ramp(self.heats), _ramp(self.prices, strictness), *per_stake)
        ]
        return [*stages[round((1 - heat) * STAGES) :], self._freezing()]

    def brisk(self) -> Cooling:
        """For small cuts without values, which take shape within a narrower range of heat, and at lower prices."""
        (hot, cold), (first, last) = self.heats, self.prices
        return replace(self, heats=(0.8 * hot, 1.3 * cold), prices=(0.75 * first, 0.5 * last))

    def loosening(self, heat: float, price: float) -> list[Stage]:
        """For cuts that are good already, from shares of the first heat and price. Cheap strain lets them shift."""
        brisk = self.brisk()
        heats, prices = (heat * self.heats[0], brisk.heats[1]), (price * self.prices[0], brisk.prices[1])
        return replace(self, heats=heats, prices=prices).annealing()

    def rules_alone(self) -> list[Stage]:
        return [Stage(0.0, 0.0, 1.0, price) for price in _ramp((2.0, 10.0))[::2]]

    def mending(self, *, keeps_value: bool) -> list[Stage]:
        """First the rules with no regard to similarity, then the objective with the rules held."""
        ratio = min(self.ratio, VALUE_RATIOS[1]) * keeps_value
        warmth = 0.2 * ratio
        loose = [Stage(0.0, ratio, 1.0, each.price, warmth, warmth * each.price) for each in self.rules_alone()]
        held = [each._replace(price=20.0, price_per_stake=20 * each.values) for each in self.annealing()[:-1:2]]
        return [*loose, *held, self._freezing()]

    def refining(self) -> list[Stage]:
        """Cold, and only where a rule is broken."""
        return [Stage(1.0, 0.0, self.heats[1], price, repairs_only=True) for price in _ramp((1.0, 50.0))]

    def _freezing(self) -> Stage:
        return Stage(1.0, self.ratio, self.heats[1] / 20, 1000.0 + self.ratio * self.bar)


def _ramp(ends: tuple[float, float], skipped: float = 0.0) -> np.ndarray:
    return ends[0] * (ends[1] / ends[0]) ** (skipped + (1 - skipped) * _SHARES)


def cooling_for(problem: Problem, ground: Ground) -> Cooling:
    # Moves of whole squares are coarse, and need more heat to get through.
    (hot, cold), prices = ((0.8, 0.12), (0.5, 2.5)) if ground.width > 1 else ((0.5, 0.045), (0.3, 3.0))
    # A large cut's outline is decided by pairs that are small beside the unit.
    cold *= min(1.0, 4 / ground.max_size**0.5)
    if ground.max_size > LARGE_CUT:
        prices = (prices[1], prices[1])  # once crushed, a large cut would grow back as a tendril
    return Cooling((hot, cold), prices, problem.value_weight / problem.similarity_factor, ground.bar)


def planning() -> list[Stage]:
    """For destinations alone. The small fixed parts serve blocks at which nothing is at stake."""
    rows = zip(_ramp((1.0, 0.1)), _ramp((0.3, 8.0)))
    return [Stage(0.0, 1.0, 0.01 * heat, 0.01 * price + 0.02, heat, price) for heat, price in rows]
