"""The coolings that one try at a schedule goes through."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, firsts
from ..runtime.control import Control
from .annealing import Annealer, Cooling
from .drawing import Drawing
from .mine import Limits, Mine, Plan
from .sequencing import repaired, trimmed
from .shapes import Ground
from .tiles import Tiles, smallest_tiles

MENDING_SHARE = 0.4  # of the progress, as it takes no steps
WIDEST_SMOOTHING = 3  # blocks
MOST_STEPS_WITH_TILES = 4000  # for each block, at an effort of 1

ORDERING = Cooling(heat=(0.03, 0.002), stiffness=(0.003, 0.01))
FITTING = Cooling(heat=(0.003, 0.0001), stiffness=(0.01, 0.01), fine=(0.003, 30))
SMOOTHING = Cooling(heat=(0.05, 0.01), stiffness=(0.001, 0.003), strain=(0.05, 1.0))
DRAFTING = Cooling(heat=(0.12, 0.03), stiffness=(0.001, 0.003), strain=(0.3, 1.0), blame=1.04, memory=0.98, focus=0.05)
REWORKING = Cooling(heat=(0.15, 0.005), stiffness=(0.005, 0.005), strain=(0.3, 0.4), blame=1.15)
REORDERING = Cooling(heat=(0.1, 0.01), stiffness=(0.0007, 0.003))
SETTLING = replace(FITTING, heat=(0.01, 0.0002), stiffness=(0.003, 0.01), bond=(0.001, 0.001))
# Tiles keep cuts valid even in a heat that lets whole pushbacks move. Any hotter or longer, and the pushbacks that
# can be tiled in most ways win over those that earn most.
MELTING = Cooling(heat=(0.8, 0.3), stiffness=(0.001, 0.001), strain=(30, 30), strip_rows=10, dilution=(1.9, 1.5))
QUENCHING = Cooling(heat=(0.3, 0.06), stiffness=(0.001, 0.001), strip_rows=14)
HARDENING = Cooling(heat=(0.06, 0.008), stiffness=(0.0003, 0.0003), strip_rows=14)


class Attempt(NamedTuple):
    plan: Plan
    cut: Ints  # of each unit, or -1
    prices: Floats  # of capacity, for the next cooling to start from


@dataclass(frozen=True)
class Attempts:
    """Each method that returns an attempt takes a schedule to another that keeps every limit."""

    mine: Mine
    limits: Limits
    steps: float  # for each unit

    def ordered(self, start: Attempt, control: Control) -> Attempt:
        """The units as they are."""
        annealer = self.started(start, Ground.without_cuts(len(self.mine)), control)
        annealer.cool(ORDERING, *part_of(self.steps, control, 0, 0.7))
        return self.fitted(annealer, FITTING, *part_of(self.steps, control, 0.7, 1))

    def drawn(self, drawing: Drawing, start: Attempt, control: Control) -> Attempt:
        """From a schedule of blocks to one of valid cuts."""
        annealer, steps = self.started(start, Ground.without_cuts(len(self.mine)), control), self.steps
        ground = drawing.ground(drawing.placeable)
        width = min(max(ground.min_width, math.isqrt(ground.min_size)), WIDEST_SMOOTHING)
        early, late, drafted = control.part(0, 1 - MENDING_SHARE), control.part(MENDING_SHARE, 1), 0.68
        annealer.cool(ORDERING, *part_of(steps, early, 0, 0.06))
        if width > 1:
            annealer.smooth(ground.neighbours, width, SMOOTHING, *part_of(steps, early, 0.06, 0.28))
        annealer.start(ground, annealer.plan, start.cut)
        annealer.cool(DRAFTING, *part_of(steps, early, 0.28, 0.58))
        annealer.rework(REWORKING, *part_of(steps, early, 0.58, drafted))
        reported = drafted * (1 - MENDING_SHARE)
        mending = control.part(reported, reported + MENDING_SHARE)
        plan, cut = drawing.mended(self.mine, self.limits, annealer.plan, annealer.cut, mending)
        annealer.start(self.ground_of(drawing, plan, cut), plan, cut)
        annealer.cool(REORDERING, *part_of(steps, late, drafted, 0.92))
        return self.fitted(annealer, SETTLING, *part_of(steps, late, 0.92, 1))

    def melted(self, drawing: Drawing, tiles: Tiles, start: Attempt, control: Control) -> Attempt:
        """Other pushbacks, and a quick look at what they earn. The smallest tiles move walls twice as fast."""
        ground, steps = drawing.ground(drawing.placeable), self.steps_with_tiles(control)  # loose blocks too
        annealer = self.started(start, ground, control, smallest_tiles(tiles, 1.5))
        annealer.cool(MELTING, 0.25 * steps, control.part(0, 0.55))
        annealer.start(self.ground_of(drawing, annealer.plan, annealer.cut), annealer.plan, annealer.cut, tiles)
        annealer.cool(QUENCHING, 0.05 * steps, control.part(0.55, 0.9))
        annealer.cool(HARDENING, 0.01 * steps, control.part(0.9, 0.95))
        return self.fitted(annealer, SETTLING, 0.08 * steps, control.part(0.95, 1))

    def steps_with_tiles(self, control: Control) -> float:
        return min(self.steps, MOST_STEPS_WITH_TILES * control.effort)

    def ground_of(self, drawing: Drawing, plan: Plan, cut: Ints) -> Ground:
        """Blocks that are loose by now stay so."""
        return drawing.ground(drawing.placeable & ((cut >= 0) | (plan.period == self.limits.periods)))

    def started(self, start: Attempt, ground: Ground, control: Control, tiles: Tiles | None = None) -> Annealer:
        annealer = Annealer(self.mine, self.limits, start.prices, control.seed)
        annealer.start(ground, start.plan, start.cut, tiles)
        return annealer

    def fitted(self, annealer: Annealer, cooling: Cooling, steps: float, control: Control) -> Attempt:
        prices = annealer.prices  # from here on fines hold the loads down, and prices sink far below their worth
        annealer.cool(cooling, steps, control)
        units, unit = self.mine.merged(annealer.cut)
        plan = annealer.plan.at(firsts(unit))
        plan = trimmed(units, self.limits, repaired(units, self.limits, plan)).at(unit)
        return Attempt(plan, np.where(plan.period < self.limits.periods, annealer.cut, -1), prices)


def part_of(steps: float, control: Control, start: float, end: float) -> tuple[float, Control]:
    return steps * (end - start), control.part(start, end)
