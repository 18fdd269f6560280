"""Strips that are tiled afresh keep every rule, and find the best cuts that the other benches allow."""

import math
import threading
from dataclasses import replace
from functools import cache, reduce
from operator import or_

import numba
import numpy as np
import pandas as pd
import pytest

from minecut_qgis.clustering.judge import broken_rules
from minecut_qgis.clustering.problem.rules import Rules
from minecut_qgis.runtime.control import Control
from minecut_qgis.scheduling import solving
from minecut_qgis.scheduling.annealing import Annealer
from minecut_qgis.scheduling.attempts import HARDENING, MELTING, Attempt, Attempts
from minecut_qgis.scheduling.drawing import Drawing
from minecut_qgis.scheduling.judge import broken_limits
from minecut_qgis.scheduling.mine import Limits, Mine, Plan
from minecut_qgis.scheduling.shapes import Ground
from minecut_qgis.scheduling.tiles import is_listed, list_tiles, smallest_tiles, tiles_for, within_tiles
from support.problems import problem_of

USUAL = Rules(5, 16, 1, 2, 5.0, 0, None, True, 2, 0.0, math.inf)


def pit(rng, shape, rules=USUAL, dy=1.0, missing=0.0, zones=1):
    """Ore and waste at random, under a slope of one block a bench."""
    x, y, z = np.indices(shape).reshape(3, -1)
    x, y, z = np.array([x, y, z])[:, rng.random(len(x)) >= missing]
    blocks = pd.DataFrame({"x": x, "y": dy * y, "tonnes": rng.uniform(0.8, 1.2, len(x)), "zone": x * zones // shape[0]})
    problems = []
    for bench in range(shape[2]):
        problem = problem_of(blocks[z == bench], tonnage_field="tonnes", zone_field="zone")
        ids = np.flatnonzero(z == bench)[problem.bench.ids]
        problems.append(replace(problem, rules=rules, bench=replace(problem.bench, ids=ids)))
    arcs = np.argwhere((z[None] == z[:, None] + 1) & (abs(x[None] - x[:, None]) + abs(y[None] - y[:, None]) <= 1))
    values = np.column_stack([np.full(len(x), -0.2), rng.normal(0.3, 2, len(x))])
    each = iter(problems)
    drawing = Drawing([own.bench for own in problems], lambda _: next(each), np.ones(len(x), bool))
    return Mine(values, blocks["tonnes"].to_numpy(), arcs), drawing


def unmined(mine, drawing, periods):
    limits = Limits(0.1, np.full((periods, 3), np.inf))
    annealer, nowhere = Annealer(mine, limits, np.zeros((periods, 3)), 0), np.zeros(len(mine), int)
    annealer.start(drawing.ground(drawing.placeable), Plan(nowhere + periods, nowhere), nowhere - 1, drawing.tiles)
    return annealer, limits


def retile(annealer, mine, heat, strips):
    annealer._retile(heat, np.arange(len(mine)), strips, 14, Control())


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"min_size": 4, "max_size": 9},
        {"min_size": 8, "min_neighbours": 3, "max_diameter": 7.0},
        {"min_tonnes": 7.0, "max_tonnes": 11.0},
        {"min_width": 3, "max_size": 40, "max_diameter": 8.0},
    ],
)
def test_in_any_heat_cuts_keep_their_rules_and_slopes(changes):
    mine, drawing = pit(np.random.default_rng(0), (18, 13, 3), replace(USUAL, **changes), 1.5, 0.01, zones=2)
    mine.values[::17, 1] = -np.inf
    annealer, limits = unmined(mine, drawing, 3)
    for heat in (5, 0.5, 0.01):
        retile(annealer, mine, heat, 300)
        plan, cut = annealer.plan, annealer.cut
        assert ((cut >= 0) == (plan.period < 3)).all()
        assert (cut >= 0).sum() > 50
        assert broken_limits(mine, limits, plan, cut) == []
        assert not any(any(broken_rules(own, cut[own.bench.ids])) for own in drawing.problems)
        assert annealer._ledger.accounts["load"][:-1] == pytest.approx(mine.loads(plan, limits)[:-1])


@pytest.mark.parametrize("seed", range(3))
def test_the_cold_finds_the_best_cuts_of_a_small_bench(seed):
    mine, drawing = pit(np.random.default_rng(seed), (4, 4, 1))
    (problem,) = drawing.problems
    values, sets = mine.values[problem.bench.ids], np.arange(1 << 16)[:, None] >> np.arange(16) & 1 == 1
    squares = np.array([(np.abs(problem.bench.cells - at - 0.5) < 1).all(axis=1) for at in np.ndindex(3, 3)])
    is_wide = (((sets @ squares.T.astype(int) == 4) @ squares) == sets).all(axis=1)
    cuts = [own for own in np.flatnonzero(is_wide)[1:] if broken_rules(problem, sets[own] - 1) == [[]]]

    @cache
    def best(left):
        return max([0.0] + [values[sets[cut]].sum(axis=0).max() + best(left ^ cut) for cut in cuts if not cut & ~left])

    annealer, limits = unmined(mine, drawing, 1)
    retile(annealer, mine, 1e-5, 10)
    assert mine.npv(annealer.plan, limits) == pytest.approx(best((1 << 16) - 1))


@pytest.mark.parametrize("changes", [{"min_width": 1}, {"min_width": 5}, {"min_size": 17}, {"min_tonnes": 17.0}])
def test_there_are_tiles_only_for_small_cuts_with_a_width(changes):
    assert tiles_for(replace(USUAL, max_size=50, max_diameter=9.0, **changes), 1.0, 1.0, 1.0) is None


def test_the_smallest_tiles_keep_their_columns():
    tiles = tiles_for(USUAL, 1.0, 1.0, 1.0)
    small = smallest_tiles(tiles, 1.5)
    for every, kept in zip(np.split(tiles.masks, tiles.starts), np.split(small.masks, small.starts)):
        assert kept.tolist() == [mask for mask in every.tolist() if bin(mask).count("1") <= 9]


@numba.njit
def looked_up(tiles, group, free, found):
    return list_tiles(tiles, group, free, found), is_listed(tiles, group, free), within_tiles(tiles, free)


@pytest.mark.parametrize("width", [2, 3, 4])
def test_the_tiles_that_are_looked_up_are_those_that_fit(width):
    tiles = tiles_for(replace(USUAL, min_size=4, min_width=width, max_diameter=9.0), 1.0, 1.5, 1.0)
    rng, found, fitted = np.random.default_rng(0), np.zeros(len(tiles.masks), np.uint64), 0
    squares = [
        sum(1 << 8 * (row + up) + column + on for up, on in np.ndindex(width, width))
        for row, column in np.ndindex(9 - width, 9 - width)
    ]
    for group, masks in enumerate(np.split(tiles.masks, tiles.starts[1:-1])):
        holed = np.packbits(rng.random((10, 64)) < 0.9, axis=1).view(np.uint64).ravel()
        for free in (*holed, *masks[:1], *masks[-1:]):
            count, is_a_tile, covered = looked_up(tiles, group, free, found)
            assert found[:count].tolist() == masks[masks & ~free == 0].tolist()
            assert is_a_tile == (free in masks)
            assert covered == reduce(or_, (square for square in squares if square & int(free) == square), 0)
            fitted += count
    assert fitted > 10


@cache
def first_schedule():
    mine, drawing = pit(np.random.default_rng(0), (20, 16, 4))
    limits, nowhere = Limits(0.15, np.array([[np.inf, 150, np.inf]] * 4)), np.zeros(len(mine), int)
    attempts = Attempts(mine, limits, 300)
    start = Attempt(Plan(nowhere + 4, nowhere), nowhere - 1, np.zeros((4, 3)))
    return attempts, drawing, attempts.drawn(drawing, start, Control())


@pytest.mark.parametrize(("stage", "steps"), [(Attempts.melted, 300), (Attempts.remelted, 40)])
def test_tiles_earn_more_than_the_first_schedule(stage, steps):
    attempts, drawing, first = first_schedule()
    second = stage(replace(attempts, steps=steps), drawing, drawing.tiles, first, Control())
    assert broken_limits(attempts.mine, attempts.limits, second.plan, second.cut) == []
    before, after = (attempts.mine.npv(own.plan, attempts.limits) for own in (first, second))
    assert after > 1.01 * before > 0


def test_a_melt_finds_cuts_for_loose_blocks():
    attempts, drawing, first = first_schedule()
    loosened = first._replace(cut=np.where(first.cut == first.cut.max(), -1, first.cut))
    melted = attempts.melted(drawing, drawing.tiles, loosened, Control())
    assert ((melted.cut >= 0) == (melted.plan.period < 4)).all()


def test_a_patch_changes_no_block_outside_it():
    attempts, drawing, first = first_schedule()
    is_inside = np.isin(first.cut, first.cut[(drawing.cells[:, 0] < 10) & (first.cut >= 0)])
    annealer = Annealer(attempts.mine, attempts.limits, first.prices, 0)
    annealer.start(drawing.ground(is_inside), first.plan, first.cut, drawing.tiles)
    annealer.review(MELTING, 1)
    annealer.recast(MELTING, 10, Control())
    is_changed = (np.array(annealer.plan) != first.plan).any(axis=0)
    assert is_changed[is_inside].any()
    assert not is_changed[~is_inside].any()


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


def test_progress_goes_on_while_loose_blocks_get_cuts():
    mine, drawing = pit(np.random.default_rng(0), (6, 6, 3))
    limits, first, shares = Limits(0.1, np.full((1, 3), np.inf)), np.zeros(len(mine), int), []
    drawing.mended(mine, limits, Plan(first, first), first - 1, Control(report=shares.append))
    assert 0 < shares[0] < shares[1] < shares[2] <= 1


def test_dilution_counts_for_more_only_while_it_is_meant_to():
    mine, drawing = pit(np.random.default_rng(0), (6, 6, 1))
    annealer, _ = unmined(mine, drawing, 1)
    annealer.cool(replace(MELTING, dilution=(2, 2)), 1, Control())
    assert np.ptp(annealer._ledger.of_blocks["value"], axis=1) == pytest.approx(2 * np.ptp(mine.values, axis=1))
    annealer.cool(HARDENING, 1, Control())
    assert (annealer._ledger.of_blocks["value"] == mine.values).all()
