"""Bounds on benches too large for brute force."""

import numpy as np
import pytest

import minecut_qgis as minecut
from minecut_qgis.clustering.methods import auto
from minecut_qgis.clustering.methods.window import open_window
from minecut_qgis.clustering.proof import balancing, patches, prover
from minecut_qgis.clustering.proof.pricing import Pricer, Search
from minecut_qgis.runtime.control import Control
from support.frames import FIELDS, VALUES, deposit, partition
from support.problems import problem_of

SEARCH = FIELDS | {"effort": 0.3}


@pytest.mark.parametrize("more", [{}, {"value_fields": VALUES}, {"min_cuts": 7}])
def test_the_gap_is_narrow_and_true(more):
    blocks = deposit(7, pit=False)
    quick, proved = (minecut.cluster(blocks, method=method, **SEARCH, **more) for method in ("auto", "exact"))
    assert (quick.output_summary.bound_is[0], proved.status) == ("tight", "optimal")
    assert quick.objective <= proved.objective * (1 + 1e-12) <= quick.bound * (1 + 1e-9)
    assert quick.gap < 0.05


def test_a_large_run_keeps_the_loose_bound_and_the_same_cuts():
    blocks, search = deposit(12, 4, pit=False), FIELDS | {"effort": 0.05}
    whole, one = minecut.cluster(blocks, **search), minecut.cluster(blocks, bench=blocks.z.max(), **search)
    assert (set(whole.output_summary.bound_is), set(one.output_summary.bound_is)) == ({"loose"}, {"tight"})
    assert partition(one) < partition(whole)


def test_the_bound_does_not_depend_on_the_threads():
    alone, shared = (minecut.cluster(deposit(14), threads=threads, **SEARCH) for threads in (1, 3))
    assert alone.bound == shared.bound


@pytest.mark.parametrize("more", [{}, {"value_fields": VALUES}, {"min_width": 2}, {"connected": False}])
def test_patches_find_the_same_cuts_as_one_window(more, monkeypatch):
    monkeypatch.setattr(patches, "SIDE", 3)
    blocks = deposit(10)
    problem = problem_of(blocks.assign(y=1.5 * blocks.y), max_size=7, **FIELDS, **more)
    prices = 0.5 * problem.best_shares[problem.placeable]
    pricers = Pricer(open_window(problem, problem.placeable), Control()), patches.BenchPricer(problem, Control())
    whole, patched = (sorted(pricer.best(prices, 0.0, Search()).cuts.members.tolist()) for pricer in pricers)
    assert whole == patched != []


def test_a_bench_of_thousands_of_blocks_gets_a_tight_bound():
    run = minecut.cluster(deposit(56, pit=False), min_size=3, max_size=6, **FIELDS)
    assert run.gap < 0.04


def test_effort_buys_a_bound_that_is_otherwise_too_much_work(monkeypatch):
    monkeypatch.setattr(balancing, "WORK_OF_ROUNDS", 5e6)
    monkeypatch.setattr(balancing, "WORK_OF_LAST_SEARCH", 2e5)
    problem = problem_of(deposit(10, pit=False), max_size=8, **FIELDS)
    labels = auto.search(problem, Control(effort=0.1))
    usual, harder = (balancing.balance(problem, labels, Control(effort=effort)).bound for effort in (1, 10))
    assert problem.objective(labels) <= harder < usual == np.inf


def test_a_part_too_large_to_settle_gets_a_true_bound_that_whole_numbers_of_cuts_narrow(monkeypatch):
    problem = problem_of(deposit(8, kind="veins", pit=False), max_size=12, **FIELDS)
    labels = auto.search(problem, Control(effort=0.02))
    known = balancing.balance(problem, labels, Control()).cuts
    proved = prover.prove(problem, problem.placeable, labels, Control())
    monkeypatch.setattr(prover, "MOST_BLOCKS_TO_SETTLE", 20)
    split = prover.prove(problem, problem.placeable, labels, Control(), known)
    monkeypatch.setattr(prover, "LEAST_FRACTION", 1)
    unsplit = prover.prove(problem, problem.placeable, labels, Control(), known)
    assert proved.proved
    assert proved.bound * (1 - 1e-12) <= split.bound < unsplit.bound * (1 - 1e-3)
