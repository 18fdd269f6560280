"""The best solution so far, and what it takes to beat it.

Every tolerance here is a share of the solution's own terms, so a huge pair or value that it does not
hold cannot blur a proof.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..methods.result import ROUNDING
from ..methods.window import Window
from .cut_pool import CutPool, priced


class Bar(NamedTuple):
    """A better solution has a merit above `merit`, or one above `tie` and a tie-break above `tie_break`."""

    merit: float  # the best solution's, and a margin for rounding
    tie: float  # the least merit that counts as equal to it
    tie_break: float  # its similarity where value comes first; otherwise inf


NO_BAR = Bar(-math.inf, -math.inf, -math.inf)


class Incumbent:
    """With `value_first`, a cut's merit is its value and its similarity breaks ties. Otherwise it is its worth."""

    def __init__(self, window: Window, cuts: CutPool, value_first: bool) -> None:
        self._window, self._value_first = window, value_first
        self.replace(cuts)

    def replace(self, cuts: CutPool) -> None:
        blocks = len(self._window.pair)
        self.cuts, self.worth = cuts, math.fsum(cuts.worth)
        self.leftover = blocks - int(np.count_nonzero(cuts.members < blocks))
        similarity, money = math.fsum(self._similarities(cuts)), self._money_moved(cuts)
        self.magnitude = similarity + money
        merit, tie_break = map(math.fsum, self.merits(cuts))
        if self._value_first:
            self.bar = Bar(merit + ROUNDING * money, merit - ROUNDING * money, tie_break * (1 + ROUNDING))
        else:
            merit += ROUNDING * self.magnitude
            self.bar = Bar(merit, merit, math.inf)

    def merits(self, cuts: CutPool) -> tuple[Floats, Floats]:
        """Each cut's merit and tie-break. They are added up apart: in one sum, value would swallow similarity."""
        if not self._value_first:
            return cuts.worth, np.zeros(len(cuts))
        without_pairs = self._window._replace(pair=np.zeros(self._window.pair.shape))
        return priced(without_pairs, cuts.members).worth, self._similarities(cuts)

    def _similarities(self, cuts: CutPool) -> Floats:
        return priced(self._window._replace(value=np.empty((len(self._window.pair), 0))), cuts.members).worth

    def _money_moved(self, cuts: CutPool) -> float:
        """The blocks' values where their cuts go, gains and costs alike."""
        if not self._window.value.shape[1]:
            return 0.0
        values = np.pad(self._window.value, ((0, 1), (0, 0)))[cuts.members]
        return float(np.abs(values[np.arange(len(cuts)), :, values.sum(axis=1).argmax(axis=1)]).sum())
