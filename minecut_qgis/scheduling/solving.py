"""From a mine to its schedule: bound it, round the bound's schedule, and anneal that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..runtime.control import Control
from .annealing import Annealer, Cooling
from .drawing import Drawing
from .mine import Limits, Mine, Plan
from .packing import best_packing
from .pricing import Pricing
from .relaxation import relax
from .sequencing import repaired, rounded, trimmed
from .shapes import Ground

# A small mine is cheap, and each of its blocks counts for more: it gets more steps a block, and several tries.
STEPS_PER_BLOCK, STEPS_PER_TRY = (550, 20_000), 30_000_000
STEPS_PER_UNIT, STEPS_WITHOUT_CUTS = (450, 6000), 9_000_000  # likewise where no cuts are drawn
RETILING_SHARE, MOST_RETILING_STEPS = 0.6, 3000  # of a block's steps, taken again where there are tiles
MOST_TRIES, UNITS_FOR_MOST_TRIES = 4, 7000
MENDING_SHARE = 0.4  # of the progress, as it takes no steps
WIDEST_SMOOTHING = 3  # blocks

ORDERING = Cooling(heat=(0.03, 0.002), stiffness=(0.003, 0.01))
FITTING = Cooling(heat=(0.003, 0.0001), stiffness=(0.01, 0.01), fine=(0.003, 30))
SMOOTHING = Cooling(heat=(0.05, 0.01), stiffness=(0.001, 0.003), strain=(0.05, 1.0))
DRAFTING = Cooling(heat=(0.12, 0.03), stiffness=(0.001, 0.003), strain=(0.3, 1.0), blame=1.04, memory=0.98, focus=0.05)
REWORKING = Cooling(heat=(0.15, 0.005), stiffness=(0.005, 0.005), strain=(0.3, 0.4), blame=1.15)
REORDERING = Cooling(heat=(0.1, 0.01), stiffness=(0.0007, 0.003))
SETTLING = replace(FITTING, heat=(0.01, 0.0002), stiffness=(0.003, 0.01), bond=(0.001, 0.001))
# Tiles keep cuts valid even in a heat that lets whole pushbacks move.
RESHAPING = Cooling(heat=(1.1, 0.4), stiffness=(0.001, 0.001), strip_rows=10, dilution=(1.7, 1.5))
HARDENING = Cooling(heat=(0.4, 0.02), stiffness=(0.001, 0.001), strip_rows=14)

Option = tuple[Plan, Ints]  # with each unit's cut


@dataclass(frozen=True)
class Schedule:
    plan: Plan
    cut: Ints  # of each unit, where cuts were drawn; -1 for one that is loose or never mined
    bound: float  # no schedule of these units has a higher NPV


def schedule(mine: Mine, limits: Limits, control: Control, drawing: Drawing | None = None) -> Schedule:
    """With a drawing, the mine's units are blocks, and cuts are drawn on them."""
    plan, cut = Plan(np.full(len(mine), limits.periods), mine.values.argmax(axis=1)), np.full(len(mine), -1)
    working = np.flatnonzero(limits.capacities[:, -1])
    if not (mine.pit.any() and len(working)):
        return Schedule(plan, cut, 0.0)
    if len(working) < limits.periods:  # moves from one period to the next could not cross a shutdown
        found = schedule(mine, limits.only(working), control, drawing)
        return replace(found, plan=found.plan._replace(period=np.append(working, limits.periods)[found.plan.period]))
    pit = mine.only(mine.pit)
    relaxation = relax(pit, limits, control.part(0, 0.15))
    bound = Pricing(pit, limits, relaxation.prices).bound(control.part(0.15, 0.3))
    plan.period[mine.pit], plan.destination[mine.pit] = rounded(pit, limits, relaxation)

    total, each = (STEPS_PER_TRY, STEPS_PER_BLOCK) if drawing else (STEPS_WITHOUT_CUTS, STEPS_PER_UNIT)
    steps = float(np.clip(total / len(pit), *each)) * control.effort
    tries = max(int(MOST_TRIES * min(UNITS_FOR_MOST_TRIES / len(pit), 1) * min(5 * control.effort, 1)), 1)
    seeds, shares = np.random.default_rng(control.seed).integers(2**31, size=tries).tolist(), np.zeros(tries)

    def attempt(number: int) -> list[Option]:
        def report(share: float) -> None:
            shares[number] = share
            control.report(0.3 + 0.7 * shares.mean())

        own = replace(control, seed=seeds[number], report=report, pool=None)
        return _annealed(mine, limits, plan, relaxation.prices, steps, own, drawing)

    options = [option for found in control.map(attempt, range(tries)) for option in found]
    if drawing is None:
        options.append((trimmed(mine, limits, plan), cut))
        if (packed := best_packing(pit, limits, control)) is not None:
            plan.period[mine.pit], plan.destination[mine.pit] = repaired(pit, limits, packed)
            options.append((trimmed(mine, limits, plan), cut))

    def rank(option: Option) -> tuple[int, float]:
        plan, cut = option
        is_loose = (plan.period < limits.periods) & (cut < 0) & (drawing is not None and drawing.placeable)
        return -int(np.count_nonzero(is_loose)), mine.npv(plan, limits)

    return Schedule(*max(options, key=rank), min(bound, float(pit.values.max(axis=1).sum())))


def _annealed(
    mine: Mine, limits: Limits, plan: Plan, prices: Floats, steps: float, control: Control, drawing: Drawing | None
) -> list[Option]:
    annealer = Annealer(mine, limits, prices, control.seed)
    annealer.start(Ground.without_cuts(len(mine)), plan, np.full(len(mine), -1))
    if drawing is None:
        annealer.cool(ORDERING, *_part(steps, control, 0, 0.7))
        annealer.cool(FITTING, *_part(steps, control, 0.7, 1))
        return [_within_limits(mine, limits, annealer)]
    _draw(annealer, mine, limits, drawing, steps, control.part(0, 0.25 if drawing.tiles else 1))
    # It is kept, as a stop may come while the next is still hot.
    options = [_within_limits(mine, limits, annealer)]
    if drawing.tiles and not control.stopped:
        steps, control = min(RETILING_SHARE * steps, MOST_RETILING_STEPS * control.effort), control.part(0.25, 1)
        annealer.cool(RESHAPING, *_part(steps, control, 0, 0.8))
        annealer.cool(HARDENING, *_part(steps, control, 0.8, 0.9))
        annealer.cool(SETTLING, *_part(steps, control, 0.9, 1))
        options.append(_within_limits(mine, limits, annealer))
    return options


def _draw(annealer: Annealer, mine: Mine, limits: Limits, drawing: Drawing, steps: float, control: Control) -> None:
    """From a schedule of blocks to one of valid cuts."""
    ground = drawing.ground(drawing.placeable)
    width = min(max(ground.min_width, math.isqrt(ground.min_size)), WIDEST_SMOOTHING)
    early, late = control.part(0, 1 - MENDING_SHARE), control.part(MENDING_SHARE, 1)
    annealer.cool(ORDERING, *_part(steps, early, 0, 0.06))
    if width > 1:
        annealer.smooth(ground.neighbours, width, SMOOTHING, *_part(steps, early, 0.06, 0.28))
    annealer.start(ground, annealer.plan, np.full(len(mine), -1))
    annealer.cool(DRAFTING, *_part(steps, early, 0.28, 0.58))
    annealer.rework(REWORKING, *_part(steps, early, 0.58, 0.68))
    mending = control.part(0.68 * (1 - MENDING_SHARE), 0.68 * (1 - MENDING_SHARE) + MENDING_SHARE)
    plan, cut = drawing.mended(mine, limits, annealer.plan, annealer.cut, mending)
    ground = drawing.ground(drawing.placeable & ((cut >= 0) | (plan.period == limits.periods)))
    annealer.start(ground, plan, cut, drawing.tiles)
    annealer.cool(REORDERING, *_part(steps, late, 0.68, 0.92))
    annealer.cool(SETTLING, *_part(steps, late, 0.92, 1))


def _part(steps: float, control: Control, start: float, end: float) -> tuple[float, Control]:
    return steps * (end - start), control.part(start, end)


def _within_limits(mine: Mine, limits: Limits, annealer: Annealer) -> Option:
    units, unit = mine.merged(annealer.cut)
    plan = annealer.plan.at(np.unique(unit, return_index=True)[1])
    plan = trimmed(units, limits, repaired(units, limits, plan)).at(unit)
    return plan, np.where(plan.period < limits.periods, annealer.cut, -1)
