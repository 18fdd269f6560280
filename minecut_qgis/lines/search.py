"""Anneals a cover, region by region. The regions of a sweep share no polygon, and their borders shift each sweep."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Ints
from ..runtime.control import Control
from .annealing import Prices, Rules, anneal
from .cover import Cover, Region, from_mesh, to_mesh
from .integrals import running_totals
from .worth import Worth

SWEEPS = 30
STRICT_SWEEPS = 3  # these follow, with the rules above everything else
STEPS = 200  # for each polygon in each sweep
HASTY_SWEEPS, HASTY_STEPS = 3, 40  # what is left of the cooling once the search is told to stop
MOST_POLYGONS = 150  # in a region
FARTHEST = 400.0  # across a region, so that scattered ground never shares one raster
GOLDEN = (math.sqrt(5) - 1) / 2

# Rules start soft, so that polygons can pass through shapes that break them, and polygons and corners start cheap,
# so that small patches of ore are found before it is asked whether they pay.
HOT = Prices(
    heat=0.15,
    stride=0.6,
    strain=2.0,
    polygon=0.15,
    part_load=0.2,
    corner=0.07,
    tee=0.06,
    rim=0.03,
    awkward=0.25,
    evenness=0.12,
    astray=0.2,
)
COLD = HOT._replace(heat=0.006, stride=0.2, strain=200.0, polygon=0.5, corner=0.13)
STRICT = COLD._replace(heat=0.002, strain=2000.0)


@dataclass(frozen=True)
class Search:
    worth: Worth  # what the bench's blocks hold
    rules: Rules
    control: Control

    def improved(self, cover: Cover) -> Cover:
        plan = _cooling(0.0, SWEEPS)
        for number, prices in enumerate(plan):
            cover = self._sweep(cover, number, prices, self._steps(cover, number, prices), can_stop=True)
            self.control.report((number + 1) / len(plan))
            if self.control.cut_short.is_set():
                # Even a search that is cut short must hand over polygons that keep the rules.
                for later, hasty in enumerate(_cooling(min(number / SWEEPS, 1.0), HASTY_SWEEPS), number + 1):
                    cover = self._sweep(cover, later, hasty, HASTY_STEPS, can_stop=False)
                break
        return cover

    def _steps(self, cover: Cover, number: int, prices: Prices) -> float:
        if not number:
            return HASTY_STEPS  # the bricks are many, and most of them only need merging
        # A small bench is quick anyway, and one poor polygon is a larger part of it.
        steps = STEPS * self.control.effort * math.sqrt(max(MOST_POLYGONS / (len(cover) + 10), 1))
        return max(steps, HASTY_STEPS) if prices is STRICT else steps

    def _sweep(self, cover: Cover, number: int, prices: Prices, steps: float, *, can_stop: bool) -> Cover:
        def is_stopped() -> bool:
            return can_stop and self.control.stopped

        def improve(numbered: tuple[int, Region]) -> Cover:
            place, region = numbered
            if is_stopped():
                return region.cover
            mesh, rng = to_mesh(region), np.random.default_rng([self.control.seed, number, place])
            totals = running_totals(self.worth, region.cover.points["at"])
            anneal(mesh, totals, self.rules, prices, math.ceil(steps * (len(region.cover) + 3)), rng, is_stopped)
            return from_mesh(mesh)

        turn = number * GOLDEN % 1
        groups = _divided(cover.middles * cmath.rect(1, 2 * math.pi * turn), np.arange(len(cover)), 0.35 + 0.3 * turn)
        groups.sort(key=len, reverse=True)  # the threads then finish together
        return Cover.joined(self.control.map(improve, enumerate(cover.regions(groups))))


def _cooling(start: float, sweeps: int) -> list[Prices]:
    shares = np.linspace(start, 1, sweeps).tolist()
    cooling = [Prices(*(hot * (cold / hot) ** share for hot, cold in zip(HOT, COLD))) for share in shares]
    return cooling + [STRICT] * STRICT_SWEEPS


def _divided(middles: Array, members: Ints, share: float) -> list[Ints]:
    across, up = middles[members].real, middles[members].imag
    places = across if np.ptp(across) > np.ptp(up) else up
    if len(members) <= MOST_POLYGONS and np.ptp(places) <= FARTHEST:
        return [members]
    parts = np.split(members[np.argsort(places, kind="stable")], [max(int(share * len(members)), 1)])
    return [group for part in parts for group in _divided(middles, part, share)]
