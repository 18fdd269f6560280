"""Small random pits, whose cuts have a mining width."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from minecut_qgis.clustering.problem.rules import Rules
from minecut_qgis.runtime.control import Control
from minecut_qgis.scheduling.attempts import Attempt, Attempts
from minecut_qgis.scheduling.drawing import Drawing
from minecut_qgis.scheduling.mine import Limits, Mine, Plan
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


@cache
def first_schedule():
    mine, drawing = pit(np.random.default_rng(0), (20, 16, 4))
    limits, nowhere = Limits(0.15, np.array([[np.inf, 150, np.inf]] * 4)), np.zeros(len(mine), int)
    attempts = Attempts(mine, limits, 300)
    start = Attempt(Plan(nowhere + 4, nowhere), nowhere - 1, np.zeros((4, 3)))
    return attempts, drawing, attempts.drawn(drawing, start, Control())
