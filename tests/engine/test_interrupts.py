"""What Windows does differently: its Ctrl+C wakes no waiting thread, and a file that is open cannot be touched."""

import _thread
import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import minecut_qgis as minecut
from minecut_qgis import cli
from minecut_qgis.catalog.settings.search import Search
from minecut_qgis.files.outputs import all_or_nothing
from minecut_qgis.runtime.control import Runtime
from support.frames import FIELDS, Log, deposit

PATIENCE = 20  # seconds, which only a failing test waits


@pytest.fixture(autouse=True)
def listening():
    """A shell starts its background jobs deaf to Ctrl+C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    """As on Windows, the handler is due but no wait is broken. It comes once the main thread has begun to wait."""
    threading.Timer(0.2, _thread.interrupt_main).start()


def test_an_interrupt_stops_the_threads_and_leaves_the_feedback_fit_for_another_run():
    log, heard = Log(), []

    def work(number):
        if not number:
            press_ctrl_c()
        heard.append(log.cancelled.wait(PATIENCE))

    with pytest.raises(KeyboardInterrupt), Runtime(Search(threads=2), log) as runtime:
        runtime.control().map(work, range(2))
    assert heard == [True, True] and not log.cancelled.is_set()


class Interrupted(Log):
    """Holds the solver at its first progress, until it is told to stop."""

    heard, is_solving = None, False

    def step(self, title):
        self.is_solving = title.startswith("Clustering")

    def progress(self, share):
        if self.is_solving and share:
            self.is_solving = False
            press_ctrl_c()
            self.heard = self.cancelled.wait(PATIENCE)


@pytest.mark.parametrize("method", ["auto", "cp"])
def test_an_interrupt_reaches_the_solver_of_a_bench(method):
    log = Interrupted()
    with pytest.raises(KeyboardInterrupt):
        minecut.cluster(deposit(4, pit=False), method=method, feedback=log, **FIELDS)
    assert log.heard


def test_an_interrupt_does_not_wait_for_the_callers_executor():
    freed = threading.Event()
    with ThreadPoolExecutor(1) as executor:
        busy, log = executor.submit(freed.wait, PATIENCE), Log()
        log.step = lambda title: title.startswith("Clustering") and press_ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            minecut.cluster(deposit(4, pit=False), executor=executor, feedback=log, **FIELDS)
        freed.set()
        assert busy.result()


def test_the_command_hears_ctrl_c_wherever_the_solver_is(tmp_path, monkeypatch, capsys):
    heard = []

    def step(console, title):
        if title.startswith("Clustering"):
            press_ctrl_c()
            heard.append(console.cancelled.wait(PATIENCE))

    monkeypatch.setattr(cli._Console, "step", step)
    deposit(6, pit=False).to_csv(tmp_path / "blocks.csv", index=False)
    assert cli.main(["cluster", str(tmp_path / "blocks.csv"), "--grade-field", "grade"]) == cli.CANCELLED
    assert heard == [True] and "CUTS" in json.loads(capsys.readouterr().out)


def test_an_output_that_can_no_longer_be_written_is_named_and_the_others_are_put_back(tmp_path):
    (first := tmp_path / "first.csv").write_text("earlier")
    (second := tmp_path / "second.csv").mkdir()
    with pytest.raises(minecut.MineCutError, match=r"second\.csv.* has it open"), all_or_nothing([first, second]):
        for path in (first, second):
            path.write_text("later")
    assert first.read_text() == "earlier"
