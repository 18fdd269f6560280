"""Annealing schedules, scaled to a window so that they suit any grades, currency and cut size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...problem.problem import Problem
from ..window import LARGE_CUT, Window
from .annealing import Stage

STAGES = 16
# Value starts no louder than similarity, or the cuts would set before they have shapes.
VALUE_RATIOS = (1.0, 30.0)


@dataclass(frozen=True)
class Cooling:
    """Heats and prices of strain are in units of the similarity that an average block can bring."""

    heats: tuple[float, float]
    prices: tuple[float, float]
    unit: float
    ratio: float  # the weight of value against similarity
    stake: float  # the value at stake in an average block, in units, at a ratio of 1

    def annealing(self, heat: float = 1.0, value_boost: float = 1.0, strictness: float = 0.0) -> list[Stage]:
        """From loose shapes to valid ones.

        A `heat` below 1 starts part of the way down. At a `strictness` of 1 strain is dear from the
        start, which keeps alive the small cuts that would otherwise merge away.
        """
        ratios = np.minimum(_ramp(VALUE_RATIOS) * value_boost, self.ratio)
        prices = _ramp((self.prices[0] * (self.prices[1] / self.prices[0]) ** strictness, self.prices[1]))
        stages = [self._stage(*row) for row in zip(_ramp(self.heats), prices, ratios)]
        return [*stages[round((1 - heat) * STAGES) :], self._freezing()]

    def rules_alone(self) -> list[Stage]:
        return [Stage(0.0, 0.0, price) for price in _ramp((2.0, 10.0))[::2]]

    def mending(self) -> list[Stage]:
        """First the rules alone, then the objective with the rules held."""
        held = [self._stage(heat, 20.0, min(self.ratio, VALUE_RATIOS[1])) for heat in _ramp(self.heats)[::2]]
        return [*self.rules_alone(), *held, self._freezing()]

    def refining(self) -> list[Stage]:
        """Cold, and only where a rule is broken."""
        return [self._stage(self.heats[1], price, 0.0)._replace(repairs_only=True) for price in _ramp((1.0, 50.0))]

    def _freezing(self) -> Stage:
        return self._stage(self.heats[1] / 20, 1000.0, self.ratio)

    def _stage(self, heat: float, price: float, ratio: float) -> Stage:
        pairs = 1 / (self.unit * heat)
        return Stage(pairs, pairs * ratio / (self.ratio or 1), price * (1 + ratio * self.stake) / heat)


def _ramp(ends: tuple[float, float]) -> np.ndarray:
    return ends[0] * (ends[1] / ends[0]) ** (np.arange(STAGES) / (STAGES - 1))


def cooling_for(problem: Problem, window: Window, blocks: Ints) -> Cooling:
    # Moves of whole squares are coarse, and need more heat to get through.
    (hot, cold), prices = ((0.8, 0.12), (0.5, 2.5)) if problem.rules.min_width > 1 else ((0.45, 0.045), (0.1, 2.0))
    # A large cut's outline is decided by pairs that are small beside the unit.
    cold *= min(1.0, 4 / window.max_size**0.5)
    if window.max_size > LARGE_CUT:
        prices = (prices[1], prices[1])  # once crushed, a large cut would grow back as a tendril

    unit = float(problem.best_shares[blocks].mean() or 1.0) * problem.similarity_factor
    ratio, stake = problem.value_weight / problem.similarity_factor, 0.0
    if ratio and window.value.size:
        # What it would cost to send the whole window to one place: nothing, where all blocks agree.
        regret = window.value.max(axis=1, keepdims=True) - window.value
        largest_open = np.where(window.value > -window.bar, regret, 0.0).max()
        stake = float(np.minimum(regret, largest_open).mean(axis=0).min()) / (unit * ratio)
    return Cooling((hot, cold), prices, unit, ratio, stake)
