"""Each method keeps its best when it is stopped, says why it stopped, and repeats when it is not."""

import threading
from dataclasses import replace

import pytest

import minecut_qgis as minecut
from minecut_qgis.clustering import solving
from minecut_qgis.runtime.control import Control, Stop
from support.frames import FIELDS, Log, deposit, drawn, partition
from support.problems import problem_of

SETTINGS = {"time_limit": 600, "threads": 1} | FIELDS


class CancelsAt(Log):
    """Cancels once this share of the solving is done, or some seconds later."""

    def __init__(self, share, delay=0):
        super().__init__()
        self.share, self.delay, self.is_solving = share, delay, False

    def step(self, message):
        self.is_solving = message.startswith("Clustering")

    def progress(self, share):
        if self.is_solving and share >= self.share:
            if self.delay:
                threading.Timer(self.delay, self.cancelled.set).start()
            else:
                self.cancelled.set()


class SetAfter(threading.Event):
    """A cancel that comes once it has been looked for so many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks_left = looks

    def is_set(self):
        self.looks_left -= 1
        return self.looks_left < 0


@pytest.mark.parametrize(("method", "share"), [("auto", 0.7), ("exact", 0.14)])
def test_a_cancel_keeps_what_the_search_has_gained(method, share):
    blocks = deposit(20)
    start, late = (
        minecut.cluster(blocks, method=method, effort=0.3, feedback=CancelsAt(at), **SETTINGS) for at in (1e-9, share)
    )
    assert (late.status, late.output_summary.stopped[0]) == ("feasible", "cancelled")
    assert late.similarity > 1.005 * start.similarity > 0
    assert minecut.score(late.output_blocks, **FIELDS).violations == 0


@pytest.mark.parametrize("method", ["cp", "milp"])
def test_a_cancel_interrupts_the_papers_model_and_keeps_its_cuts(method):
    """These rules make it quick to place every block, and slow to prove the best way."""
    rules = {"min_size": 7, "max_diameter": 999, "min_edge_neighbours": 0, "min_neighbours": 0, "connected": False}
    log = CancelsAt(0.2, delay=1.5)
    result = minecut.cluster(deposit(5, pit=False), method=method, max_size=9, feedback=log, **rules, **SETTINGS)
    assert (result.leftover, result.output_summary.stopped[0]) == (0, "cancelled")


@pytest.mark.parametrize("method", ["cp", "milp"])
def test_a_cancel_is_heard_while_the_model_is_built(method):
    control = Control(cancelled=SetAfter(10))
    result = solving.solve(problem_of(deposit(14, pit=False), **FIELDS), method, control)
    assert (result.leftover, control.why_stopped()) == (196, Stop.CANCELLED)
    assert control.cancelled.looks_left > -10


@pytest.mark.parametrize("method", ["exact", "cp", "milp"])
@pytest.mark.parametrize(("width", "seconds"), [(14, 0.01), (7, 0.7)])
def test_a_method_says_that_its_time_ran_out(method, width, seconds):
    log, blocks = Log(), deposit(2 * width if method == "exact" else width, pit=False)
    result = minecut.cluster(blocks, method=method, feedback=log, **SETTINGS | {"time_limit": seconds})
    assert (result.status, result.output_summary.stopped[0]) == ("feasible", "time")


def test_cp_repeats_among_equal_solutions_whatever_the_threads():
    blocks, rules = drawn("aaaa", "aaaa", "aaaa"), {"min_size": 2, "max_size": 2, "min_neighbours": 1}
    results = [minecut.cluster(blocks, method="cp", threads=threads, **rules) for threads in (1, 2, 3, 12)]
    assert {result.output_summary.stopped[0] for result in results} == {"proved"}
    assert all(partition(result) == partition(results[0]) for result in results)


def test_a_cancel_during_the_bound_keeps_the_cuts_and_their_record():
    problem, control = problem_of(deposit(12), **FIELDS), Control(effort=0.1)
    result = solving.solve(problem, "auto", control)
    bounded = solving.with_priced_bound(problem, result, replace(control, cancelled=SetAfter(50)))
    assert (bounded.labels == result.labels).all()
    assert (bounded.bound, bounded.is_tight, control.why_stopped()) == (result.bound, False, Stop.FINISHED)


@pytest.mark.parametrize("method", ["auto", "exact", "cp", "milp"])
def test_min_cuts_holds_where_no_block_can_be_placed(method):
    with pytest.raises(minecut.MineCutError, match="MIN_CUTS"):
        solving.solve(problem_of(drawn("aaaaaaa"), min_cuts=1), method, Control())
