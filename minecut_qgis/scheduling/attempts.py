"""The coolings that one try at a schedule goes through."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints, firsts
from ..runtime.control import Control
from .annealing import Annealer, Cooling
from .drawing import Drawing
from .mine import Limits, Mine, Plan
from .patchwork import Patch, patched, patches_of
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
REMELTING = Cooling(heat=(0.9, 0.3), stiffness=(0.001, 0.001), strip_rows=12)
QUENCHING = Cooling(heat=(0.3, 0.06), stiffness=(0.001, 0.001), strip_rows=14)
HARDENING = Cooling(heat=(0.06, 0.008), stiffness=(0.0003, 0.0003), strip_rows=14)
# A strip prices all its tiles before any is laid, so loads swing about their limits. Steps price each tonne.
BALANCING = Cooling(heat=(0.003, 0.0005), stiffness=(0.001, 0.001))


class Remelt(NamedTuple):
    """How the patches of one round are laid, heated and cooled."""

    sides: tuple[int, int]  # blocks
    steps: float  # for each block. A quick cooling loses more than luck can gain.
    hot: float  # the share of them in REMELTING

    def repeated(self, total: float) -> list[Remelt]:
        """The fewest rounds, none longer than this one, that take so many steps."""
        count = math.ceil(total / self.steps)
        return [self._replace(steps=total / count)] * count


# Each with its share of the steps. Melts find better pushbacks, but the cuts around a small patch would hold those in
# place. Once such finds grow rare, slow coolings with no melt still find better walls.
REMELTS = {Remelt((20, 60), steps=300, hot=0.42): 3.6, Remelt((20, 20), steps=600, hot=0): 7.2}
MILDEST_REMELT = 0.4  # each starts between this heat and that of REMELTING
BALANCING_SHARE = 0.1  # of a remelt's steps
FITS = 12  # one for each of the last rounds of patches
PATCHED = 0.95  # the progress before those


class Attempt(NamedTuple):
    plan: Plan
    cut: Ints  # of each unit, or -1
    prices: Floats  # of capacity, for the next cooling to start from


@dataclass(frozen=True)
class Attempts:
    """Each method takes a schedule to another that keeps every limit."""

    mine: Mine
    limits: Limits
    steps: float  # for each unit

    def ordered(self, start: Attempt, control: Control) -> Attempt:
        """The units as they are."""
        annealer = self._started(start, Ground.without_cuts(len(self.mine)), control)
        annealer.cool(ORDERING, *_part(self.steps, control, 0, 0.7))
        return self._fitted(annealer, FITTING, *_part(self.steps, control, 0.7, 1))

    def drawn(self, drawing: Drawing, start: Attempt, control: Control) -> Attempt:
        """From a schedule of blocks to one of valid cuts."""
        annealer, steps = self._started(start, Ground.without_cuts(len(self.mine)), control), self.steps
        ground = drawing.ground(drawing.placeable)
        width = min(max(ground.min_width, math.isqrt(ground.min_size)), WIDEST_SMOOTHING)
        early, late, drafted = control.part(0, 1 - MENDING_SHARE), control.part(MENDING_SHARE, 1), 0.68
        annealer.cool(ORDERING, *_part(steps, early, 0, 0.06))
        if width > 1:
            annealer.smooth(ground.neighbours, width, SMOOTHING, *_part(steps, early, 0.06, 0.28))
        annealer.start(ground, annealer.plan, start.cut)
        annealer.cool(DRAFTING, *_part(steps, early, 0.28, 0.58))
        annealer.rework(REWORKING, *_part(steps, early, 0.58, drafted))
        reported = drafted * (1 - MENDING_SHARE)
        mending = control.part(reported, reported + MENDING_SHARE)
        plan, cut = drawing.mended(self.mine, self.limits, annealer.plan, annealer.cut, mending)
        annealer.start(self._ground_of(drawing, plan, cut), plan, cut)
        annealer.cool(REORDERING, *_part(steps, late, drafted, 0.92))
        return self._fitted(annealer, SETTLING, *_part(steps, late, 0.92, 1))

    def melted(self, drawing: Drawing, tiles: Tiles, start: Attempt, control: Control) -> Attempt:
        """Other pushbacks, and a quick look at what they earn. The smallest tiles move walls twice as fast."""
        ground, steps = drawing.ground(drawing.placeable), self._steps_with_tiles(control)  # loose blocks too
        annealer = self._started(start, ground, control, smallest_tiles(tiles, 1.5))
        annealer.cool(MELTING, 0.25 * steps, control.part(0, 0.55))
        annealer.start(self._ground_of(drawing, annealer.plan, annealer.cut), annealer.plan, annealer.cut, tiles)
        annealer.cool(QUENCHING, 0.05 * steps, control.part(0.55, 0.9))
        annealer.cool(HARDENING, 0.01 * steps, control.part(0.9, 0.95))
        return self._fitted(annealer, SETTLING, 0.08 * steps, control.part(0.95, 1))

    def remelted(self, drawing: Drawing, tiles: Tiles, start: Attempt, control: Control) -> Attempt:
        """A melt of the whole ends better in some places and worse in others. Here each patch keeps its best."""
        steps, rng, latest = self._steps_with_tiles(control), np.random.default_rng(control.seed), deque([start], FITS)
        ground, both = self._ground_of(drawing, start.plan, start.cut), (smallest_tiles(tiles, 2), tiles)
        rounds = [own for longest, share in REMELTS.items() for own in longest.repeated(share * steps)]
        ends = np.cumsum([0, *(own.steps for own in rounds)])
        for remelt, shares in zip(rounds, sliding_window_view(PATCHED * ends / ends[-1], 2)):
            if control.stopped:
                break
            own = replace(control, seed=int(rng.integers(2**31))).part(*shares)
            whole = self._started(latest[-1], ground, own)
            whole.review(BALANCING, 1)
            whole.recast(BALANCING, BALANCING_SHARE * remelt.steps, own.part(0, 0.05))
            best = Attempt(whole.plan, whole.cut, whole.prices)
            regions = patches_of(drawing.cells, best.cut, ground.places["placeable"], remelt.sides, rng)
            patches = own.part(0.05, 1).side_by_side(partial(self._remelt, drawing, both, remelt, best), regions)
            latest.append(Attempt(*patched(self.mine, best.plan, best.cut, patches, whole.merit), best.prices))
        return self._best_fit(list(latest), ground, 0.16 * steps, control.part(PATCHED, 1))

    def _remelt(
        self, drawing: Drawing, tiles: tuple[Tiles, Tiles], how: Remelt, start: Attempt, blocks: Ints, control: Control
    ) -> Patch:
        """With the first tiles in the heat, and the second after it."""
        ground = drawing.ground(np.isin(np.arange(len(self.mine)), blocks))._replace(is_sealed=True)
        (hottest, last), steps, hot = REMELTING.heat, how.steps, how.hot
        first = np.random.default_rng(control.seed).uniform(MILDEST_REMELT, hottest)
        annealer = self._started(start, ground, control, tiles[0])
        annealer.review(BALANCING, 1)
        annealer.recast(replace(REMELTING, heat=(first, last)), *_part(steps, control, 0, hot))
        annealer.start(ground, annealer.plan, annealer.cut, tiles[1])
        annealer.recast(QUENCHING, *_part(steps, control, hot, 0.92))
        annealer.recast(HARDENING, *_part(steps, control, 0.92, 0.99))
        annealer.recast(BALANCING, BALANCING_SHARE * steps, control.part(0.99, 1))
        return Patch(blocks, annealer.plan.at(blocks), annealer.cut[blocks])

    def _best_fit(self, starts: list[Attempt], ground: Ground, steps: float, control: Control) -> Attempt:
        """How much capacity a fit leaves unused is luck, and worth many rounds of patches. A stop fits the last."""

        def fit(start: Attempt, control: Control) -> Attempt:
            return self._fitted(self._started(start, ground, control), SETTLING, steps, control)

        fits = control.side_by_side(fit, starts[-1:] if control.stopped else starts)
        return max(fits, key=lambda own: self.mine.npv(own.plan, self.limits))

    def _steps_with_tiles(self, control: Control) -> float:
        return min(self.steps, MOST_STEPS_WITH_TILES * control.effort)

    def _ground_of(self, drawing: Drawing, plan: Plan, cut: Ints) -> Ground:
        """Blocks that are loose by now stay so."""
        return drawing.ground(drawing.placeable & ((cut >= 0) | (plan.period == self.limits.periods)))

    def _started(self, start: Attempt, ground: Ground, control: Control, tiles: Tiles | None = None) -> Annealer:
        annealer = Annealer(self.mine, self.limits, start.prices, control.seed)
        annealer.start(ground, start.plan, start.cut, tiles)
        return annealer

    def _fitted(self, annealer: Annealer, cooling: Cooling, steps: float, control: Control) -> Attempt:
        prices = annealer.prices  # from here on fines hold the loads down, and prices sink far below their worth
        annealer.cool(cooling, steps, control)
        units, unit = self.mine.merged(annealer.cut)
        plan = annealer.plan.at(firsts(unit))
        plan = trimmed(units, self.limits, repaired(units, self.limits, plan)).at(unit)
        return Attempt(plan, np.where(plan.period < self.limits.periods, annealer.cut, -1), prices)


def _part(steps: float, control: Control, start: float, end: float) -> tuple[float, Control]:
    return steps * (end - start), control.part(start, end)
