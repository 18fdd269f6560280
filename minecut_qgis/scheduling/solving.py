"""From a mine to its schedule: bound it, round the bound's schedule, and anneal that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Ints
from ..runtime.control import Control
from .attempts import Attempt, Attempts
from .drawing import Drawing
from .mine import Limits, Mine, Plan
from .packing import best_packing
from .pricing import Pricing
from .relaxation import relax
from .remelting import Remelting
from .sequencing import repaired, rounded, trimmed

# A small mine is cheap, and each of its blocks counts for more: it gets more steps a block, and several tries.
STEPS_PER_BLOCK, STEPS_PER_TRY = (550, 20_000), 30_000_000
STEPS_PER_UNIT, STEPS_WITHOUT_CUTS = (450, 6000), 9_000_000  # likewise where no cuts are drawn
MOST_TRIES, UNITS_FOR_MOST_TRIES = 4, 7000
MELTS_A_TRY = 3  # which pushbacks a melt ends in is luck
# The progress when each stage is done. Without tiles, the first cuts are the last.
BOUNDED, DRAWN, MELTED = 0.3, 0.35, 0.45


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
    relaxation = relax(pit, limits, control.part(0, BOUNDED / 2))
    bound = Pricing(pit, limits, relaxation.prices).bound(control.part(BOUNDED / 2, BOUNDED))
    plan.period[mine.pit], plan.destination[mine.pit] = rounded(pit, limits, relaxation)

    total, each = (STEPS_PER_TRY, STEPS_PER_BLOCK) if drawing else (STEPS_WITHOUT_CUTS, STEPS_PER_UNIT)
    steps = float(np.clip(total / len(pit), *each)) * control.effort
    tries = max(int(MOST_TRIES * min(UNITS_FOR_MOST_TRIES / len(pit), 1) * min(5 * control.effort, 1)), 1)
    starts, attempts = [Attempt(plan, cut, relaxation.prices)] * tries, Attempts(mine, limits, steps)

    if drawing is None:
        options = control.part(BOUNDED, 1).side_by_side(attempts.ordered, starts)
        options.append(starts[0]._replace(plan=trimmed(mine, limits, plan)))
        if (packed := best_packing(pit, limits, control)) is not None:
            plan.period[mine.pit], plan.destination[mine.pit] = repaired(pit, limits, packed)
            options.append(starts[0]._replace(plan=trimmed(mine, limits, plan)))
        best = max(options, key=lambda option: mine.npv(option.plan, limits))
    else:
        best = _best_cuts(attempts, drawing, starts, control)
    return Schedule(best.plan, best.cut, min(bound, float(pit.values.max(axis=1).sum())))


def _best_cuts(attempts: Attempts, drawing: Drawing, starts: list[Attempt], control: Control) -> Attempt:
    """Every stage's schedules stay in the running, as a stop may come while the next is still hot."""

    def rank(option: Attempt) -> tuple[int, float]:
        is_loose = (option.plan.period < attempts.limits.periods) & (option.cut < 0) & drawing.placeable
        return -int(np.count_nonzero(is_loose)), attempts.mine.npv(option.plan, attempts.limits)

    draw, tiles = partial(attempts.drawn, drawing), drawing.tiles
    if not tiles:
        return max(control.part(BOUNDED, 1).side_by_side(draw, starts), key=rank)

    def melt(start: Attempt, control: Control) -> Attempt:
        return start if control.stopped else attempts.melted(drawing, tiles, start, control)

    options = control.part(BOUNDED, DRAWN).side_by_side(draw, starts)
    options += control.part(DRAWN, MELTED).side_by_side(melt, options * MELTS_A_TRY)
    if not control.stopped:
        options.append(Remelting(attempts, drawing, tiles, max(options, key=rank)).best(control.part(MELTED, 1)))
    return max(options, key=rank)
