"""Putting a solution together from the best parts of several."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from minecut_qgis.catalog.settings.search import Search
from minecut_qgis.clustering import solving
from minecut_qgis.clustering.benches import solve_bench
from minecut_qgis.clustering.methods import auto, exact
from minecut_qgis.clustering.proof.cut_pool import CutPool, bench_pool, join
from minecut_qgis.clustering.search import breeding
from minecut_qgis.clustering.search.breeding import crossed
from minecut_qgis.clustering.search.components import components
from minecut_qgis.clustering.search.recombining import recombine
from minecut_qgis.runtime.control import Control, Runtime
from minecut_qgis.runtime.feedback import Silence
from support.frames import FIELDS, deposit
from support.problems import problem_of

VEINS_OPTIMUM = 303_070  # proved by METHOD=exact


def pool(members, worth):
    return CutPool(np.array(members, np.uint16), np.array(worth, float))


def test_auto_comes_near_the_optimum_where_one_cooling_loses_a_cut():
    problem = problem_of(deposit(20, kind="veins"), **FIELDS)
    for seed in range(2):
        assert problem.objective(auto.search(problem, Control(seed=seed))) > 0.995 * VEINS_OPTIMUM


def test_a_cross_takes_the_better_cuts_of_each_patch_and_places_blocks_first():
    own = pool([[0, 1], [2, 3], [4, 5], [6, 7], [8, 10]], [1, 1, 5, 5, 9])
    other = pool([[0, 2], [1, 3], [4, 6], [5, 7], [8, 9]], [3, 0, 9, 0, 1])
    assert sorted(crossed(own, other, 10).members.tolist()) == [[0, 2], [1, 3], [4, 5], [6, 7], [8, 9]]


def test_thousands_of_blocks_in_small_cuts_can_be_recombined():
    own, other = pool(np.arange(8000).reshape(-1, 2), [1] * 4000), pool([[0, 2], [1, 3]], [1.5, 1.5])
    assert recombine(join([own, other]), len(own), 8000, (0, 8000)).worth.sum() == 4001


def test_breeding_gives_the_same_cuts_on_any_threads(monkeypatch):
    problem = problem_of(deposit(14, pit=False), **FIELDS)
    for region in (100, 2000):
        monkeypatch.setattr(auto, "BREEDING_REGION", region)
        with ThreadPoolExecutor(2) as threads:
            alone, shared = (auto.search(problem, Control(effort=0.15, pool=each)) for each in (None, threads))
        assert np.array_equal(alone, shared)


def test_exact_puts_together_cuts_that_are_better_than_those_of_any_one_search(monkeypatch):
    monkeypatch.setattr(auto, "breed", lambda problem, labels, *_: labels)
    problem, rivals = problem_of(deposit(20, kind="veins"), max_size=8, **FIELDS), deque()
    labels = exact._with_rivals(
        problem, auto.search(problem, Control(effort=0.05)), rivals, Control(1, 0.05, threads=8)
    )
    solving.verify(problem, labels)
    assert bench_pool(problem, labels).worth.sum() > 1.001 * max(rival.worth.sum() for rival in rivals)


def test_components_are_those_of_scipy():
    rng = np.random.default_rng(0)
    for links in (0, 20, 60, 200):
        first, second = rng.integers(80, size=(2, links))
        expected = connected_components(coo_array((np.ones(links), (first, second)), (80, 80)), directed=False)[1]
        assert np.array_equal(components(first, second, 80), expected)


def test_a_whole_mine_breeds_its_small_benches_less(monkeypatch):
    problem, tries = problem_of(deposit(10, pit=False), **FIELDS), []
    monkeypatch.setattr(breeding, "breed", lambda _, count, *rest: tries.append(count) or rest[-1].labels)
    for size in (100, 40_000, 200_000):
        with Runtime(Search(effort=0.5), Silence(), size) as runtime:
            solve_bench(runtime, problem)
    assert tries == [75, 75, 3]
