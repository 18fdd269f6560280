"""The engine's side of a run that QGIS starts: a job from a folder, and JSON lines back."""

from __future__ import annotations

import json
import threading
import time
from pathlib import Path
from typing import Any, NoReturn, TextIO

from . import algorithms, tables
from .catalog.algorithms import ENGINE_ALGORITHMS
from .errors import MineCutError
from .runtime.feedback import Feedback
from .runtime.job import Job

RESCORING = "rescoring"  # in place of an algorithm's id, for the panel's process


class _Lines(Feedback):
    def __init__(self, stream: TextIO, cancelled: threading.Event) -> None:
        self.cancelled, self._stream, self._lock, self._percent = cancelled, stream, threading.Lock(), -1

    def send(self, kind: str, content: Any) -> None:
        with self._lock:
            print(json.dumps({"minecut": kind, "content": content}), file=self._stream, flush=True)

    def info(self, message: str) -> None:
        self.send("info", message)

    def warn(self, message: str) -> None:
        self.send("warning", message)

    def step(self, title: str) -> None:
        self.send("step", title)
        self.progress(0.0)

    def progress(self, share: float) -> None:
        if (percent := int(100 * share)) != self._percent:
            self._percent = percent
            self.send("progress", percent)


def serve(algorithm_id: str, folder: Path, wanted: list[str], stream: TextIO, cancelled: threading.Event) -> int:
    feedback = _Lines(stream, cancelled)
    try:
        if algorithm_id == RESCORING:
            _answer_for_ever(folder, feedback, cancelled)
        algorithm = next(algorithm for algorithm in ENGINE_ALGORITHMS if algorithm.id == algorithm_id)
        algorithms.load(algorithm)
        while not (folder / "given.json").exists():  # QGIS is still reading the inputs
            time.sleep(0.01)
        made = algorithms.run(algorithm, Job(tables.load(folder / "given"), wanted, feedback))
    except MineCutError as error:
        feedback.send("error", str(error))
        return 1
    except MemoryError:
        feedback.send("error", "The solver ran out of memory: choose one BENCH, or smaller cuts.")
        return 1
    tables.save(made, folder / "made")
    return 0


def _answer_for_ever(folder: Path, lines: _Lines, bell: threading.Event) -> NoReturn:
    """Here a line from QGIS means that a question lies in the folder. The process ends with its standard input."""
    from .blasts.rescoring import Rescorer

    lines.cancelled = threading.Event()
    rescorer = Rescorer(Job(tables.load(folder / "given"), (), lines))
    lines.send("answer", None)
    while True:
        bell.wait()
        bell.clear()
        try:
            lines.send("answer", rescorer.answer(tables.load(folder / "asked")))
        except MineCutError as error:
            lines.send("refusal", str(error))
