"""Enumerate CSP on benches too large to exhaust."""

from itertools import combinations, islice

import numpy as np

import minecut_qgis as minecut
from minecut_qgis.clustering.methods import auto
from minecut_qgis.clustering.satisfaction.sampling import sample
from minecut_qgis.runtime.control import Control
from support.frames import FIELDS, VALUES, deposit
from support.problems import problem_of


def solutions_of(result):
    return [frozenset(cuts.geometry.to_wkb()) for _, cuts in result.output.groupby("solution")]


def test_listing_stops_at_the_count_with_distinct_solutions():
    result = minecut.enumerate_solutions(
        deposit(12), max_solutions=150, keep=150, value_fields=VALUES, effort=0.1, **FIELDS
    )
    assert (result.solutions, result.exhausted, len(set(solutions_of(result)))) == (150, False, 150)
    best = result.output_solutions.sort_values("rank").iloc[0]
    assert best.objective == result.output_solutions.objective.max()
    assert abs(best.value - result.value) < 1e-6


def test_listing_stops_at_the_time_limit():
    result = minecut.enumerate_solutions(deposit(30), max_solutions=5_000_000, time_limit=0.5, effort=0.05, **FIELDS)
    assert 0 < result.solutions < 5_000_000
    assert not result.exhausted


def test_samples_share_few_cuts():
    result = minecut.enumerate_solutions(deposit(14), mode="sample", max_solutions=20, keep=20, effort=0.1, **FIELDS)
    samples = solutions_of(result)
    assert len(samples) == 20
    assert all(len(one & other) < len(one) / 3 for one, other in combinations(samples, 2))
    assert result.output.groupby("solution").blocks.sum().nunique() == 1


def test_samples_of_a_small_bench_differ_in_a_quarter_of_their_borders():
    problem, control = problem_of(deposit(5, pit=False), **FIELDS), Control(effort=0.05)
    samples = islice(sample(problem, auto.search(problem, control), control), 40)
    grids = [found.labels(25).reshape(5, 5) for found in samples]
    borders = [np.append(np.diff(labels, axis=0), np.diff(labels, axis=1).T) != 0 for labels in grids]
    assert len(borders) > 5
    assert all(4 * (one ^ other).sum() >= (one | other).sum() for one, other in combinations(borders, 2))
