"""Strips that are tiled afresh keep every rule, and find the best cuts that the other benches allow."""

from dataclasses import replace
from functools import cache, reduce
from operator import or_

import numba
import numpy as np
import pytest

from minecut_qgis.clustering.judge import broken_rules
from minecut_qgis.runtime.control import Control
from minecut_qgis.scheduling.annealing import Annealer
from minecut_qgis.scheduling.attempts import HARDENING, MELTING
from minecut_qgis.scheduling.judge import broken_limits
from minecut_qgis.scheduling.mine import Limits, Plan
from minecut_qgis.scheduling.tiles import is_listed, list_tiles, smallest_tiles, tiles_for, within_tiles
from support.wide_pits import USUAL, first_schedule, pit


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
        for free in (*holed, np.uint64(1), *masks[:1], *masks[-1:]):
            count, is_a_tile, covered = looked_up(tiles, group, free, found)
            assert found[:count].tolist() == masks[masks & ~free == 0].tolist()
            assert is_a_tile == (free in masks)
            assert covered == reduce(or_, (square for square in squares if square & int(free) == square), 0)
            fitted += count
    assert fitted > 10


def test_a_melt_earns_more_than_the_first_schedule():
    attempts, drawing, first = first_schedule()
    melted = attempts.melted(drawing, drawing.tiles, first, Control())
    assert broken_limits(attempts.mine, attempts.limits, melted.plan, melted.cut) == []
    before, after = (attempts.mine.npv(own.plan, attempts.limits) for own in (first, melted))
    assert after > 1.01 * before > 0


def test_a_melt_finds_cuts_for_loose_blocks():
    attempts, drawing, first = first_schedule()
    loosened = first._replace(cut=np.where(first.cut == first.cut.max(), -1, first.cut))
    melted = attempts.melted(drawing, drawing.tiles, loosened, Control())
    assert ((melted.cut >= 0) == (melted.plan.period < 4)).all()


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
