"""Patches of a schedule with a width change alone, and only for the better."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from minecut_qgis.runtime.control import Control
from minecut_qgis.scheduling import solving
from minecut_qgis.scheduling.annealing import Annealer
from minecut_qgis.scheduling.attempts import MELTING, Attempt
from minecut_qgis.scheduling.judge import broken_limits
from minecut_qgis.scheduling.mine import Limits, Mine, Plan
from minecut_qgis.scheduling.remelting import BALANCING, Remelting, Round
from minecut_qgis.scheduling.shapes import Ground
from support.wide_pits import first_schedule, pit


def test_patches_earn_more_than_the_first_schedule():
    attempts, drawing, first = first_schedule()
    second = Remelting(replace(attempts, steps=40), drawing, drawing.tiles, first).best(Control())
    assert broken_limits(attempts.mine, attempts.limits, second.plan, second.cut) == []
    before, after = (attempts.mine.npv(own.plan, attempts.limits) for own in (first, second))
    assert after > 1.01 * before > 0


@pytest.mark.parametrize("cooling", [MELTING, replace(BALANCING, heat=(5, 5))], ids=["strips", "steps"])
def test_a_patch_changes_no_block_outside_it(cooling):
    attempts, drawing, first = first_schedule()
    is_inside = np.isin(first.cut, first.cut[(drawing.cells[:, 0] < 10) & (first.cut >= 0)])
    annealer = attempts.started(first, drawing.ground(is_inside)._replace(is_sealed=True), Control(), drawing.tiles)
    annealer.review(cooling, 1)
    annealer.recast(cooling, 30, Control())
    is_changed = (np.array(annealer.plan) != first.plan).any(axis=0)
    assert is_changed[is_inside].any()
    assert not is_changed[~is_inside].any()


def test_a_patch_gains_from_being_balanced(monkeypatch):
    attempts, drawing, first = first_schedule()
    search, blocks = Remelting(attempts, drawing, drawing.tiles, first), np.arange(len(first.cut))
    judge = attempts.started(first, drawing.ground(drawing.placeable), Control())
    judge.review(BALANCING, 1)

    def merit():
        return judge.merit(search._patch(Round((20, 20), steps=100, hot=0), first, blocks, Control()).plan)

    balanced = merit()
    monkeypatch.setattr("minecut_qgis.scheduling.remelting.BALANCING_SHARE", 0)
    assert balanced > merit()


def test_the_best_fit_is_kept_and_a_stop_fits_only_the_last():
    attempts, drawing, first = first_schedule()
    mine, limits, nowhere = attempts.mine, attempts.limits, np.zeros(len(first.cut), int)
    starts = [first, Attempt(Plan(nowhere + limits.periods, nowhere), nowhere - 1, first.prices)]
    remelting = Remelting(attempts, drawing, drawing.tiles, first)
    best, last = (remelting._best_fit(starts, 1, control) for control in (Control(), Control(deadline=0)))
    assert mine.npv(best.plan, limits) > 2 * mine.npv(last.plan, limits)


@pytest.mark.parametrize(("total", "steps"), [(40, [40]), (600, [300] * 2), (750, [250] * 3)])
def test_rounds_take_all_the_steps_and_none_is_too_long(total, steps):
    assert [own.steps for own in Round((20, 20), steps=300, hot=0).repeated(total)] == steps


def test_merit_charges_for_tonnes_over_a_limit():
    mine = Mine(np.ones((4, 1)), np.ones(4), np.zeros((0, 2), int))
    limits, plan = Limits(0.01, np.array([[np.inf, 2.0]] * 2)), Plan(np.array([0, 0, 1, 1]), np.zeros(4, int))
    annealer = Annealer(mine, limits, np.zeros((2, 2)), 0)
    annealer.start(Ground.without_cuts(4), plan, np.full(4, -1))
    annealer.review(replace(MELTING, stiffness=(1, 1)), 1)
    assert annealer.merit(plan) == pytest.approx(mine.npv(plan, limits))
    assert annealer.merit(plan._replace(period=np.zeros(4, int))) == pytest.approx(4 - 2**2 / 2)


def test_a_stop_in_the_heat_loses_nothing_and_patches_gain():
    mine, drawing = pit(np.random.default_rng(0), (20, 16, 4))
    limits, cancelled = Limits(0.15, np.array([[np.inf, 150, np.inf]] * 4)), threading.Event()

    def npv_if_stopped_at(moment):
        cancelled.clear()
        control = Control(effort=0.02, cancelled=cancelled, report=lambda share: share >= moment and cancelled.set())
        return mine.npv(solving.schedule(mine, limits, control, drawing).plan, limits)

    early_in_the_first_melt = solving.DRAWN + 0.1 * (solving.MELTED - solving.DRAWN) / solving.MELTS_A_TRY
    assert npv_if_stopped_at(early_in_the_first_melt) >= npv_if_stopped_at(solving.DRAWN - 1e-9) > 0
    melted = npv_if_stopped_at(solving.MELTED - 1e-9)
    assert npv_if_stopped_at(math.inf) > melted
    assert npv_if_stopped_at(solving.MELTED + 0.01) >= melted
