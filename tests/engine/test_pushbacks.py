"""What makes a schedule of blocks fit for cuts."""

import numpy as np

from minecut_qgis.model import neighbourhood
from minecut_qgis.runtime.control import Control
from minecut_qgis.scheduling.annealing import Annealer
from minecut_qgis.scheduling.attempts import SMOOTHING
from minecut_qgis.scheduling.drawing import _in_step
from minecut_qgis.scheduling.mine import Limits, Mine, Plan
from minecut_qgis.scheduling.shapes import Ground


def test_a_pushback_one_block_wide_goes_from_every_bench():
    x, y, z = np.indices((20, 6, 4)).reshape(3, -1)
    arcs = np.argwhere((z[None] == z[:, None] + 1) & (abs(x[None] - x[:, None]) + abs(y[None] - y[:, None]) <= 1))
    period = 1 + np.sign(x - z - 8)
    mine = Mine(np.ones((len(x), 1)), np.ones(len(x)), arcs)
    limits = Limits(0.1, np.array([[np.inf, most] for most in np.bincount(period)]))
    around = neighbourhood.neighbours(np.column_stack([x, y + 10 * z]), x >= 0)
    annealer = Annealer(mine, limits, np.zeros((3, 2)), 0)
    annealer.start(Ground.without_cuts(len(x)), Plan(period, 0 * x), np.full(len(x), -1))
    assert not neighbourhood.in_squares(neighbourhood.within(around, period), 2)[period == 1].any()
    annealer.smooth(around, 2, SMOOTHING, 500, Control())
    period = annealer.plan.period
    assert neighbourhood.in_squares(neighbourhood.within(around, period), 2).all()
    assert (period[arcs[:, 0]] >= period[arcs[:, 1]]).all()


def test_a_cut_of_mixed_periods_takes_the_one_that_moves_the_least_rock():
    # Blocks 0 and 1 are one cut. Three blocks lie over the first, which would have to follow it forward.
    mine = Mine(np.ones((5, 1)), np.ones(5), np.array([[0, 2], [2, 3], [3, 4]]))
    cut, period = np.array([7, 7, -1, -1, -1]), np.array([2, 0, 2, 2, 2])
    assert _in_step(mine, np.ones(5), 3, period, cut).tolist() == [2] * 5
    assert _in_step(mine, np.array([1, 9, 1, 1, 1.0]), 3, period, cut).tolist() == [0] * 5
