"""The engine's side of a run that QGIS starts: a job from a folder, and JSON lines back."""

from __future__ import annotations

import json
import threading
from pathlib import Path
from typing import Any, TextIO

from . import tables, tools
from .catalog.algorithms import ENGINE_ALGORITHMS
from .errors import MineCutError
from .feedback import Feedback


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
    algorithm = next(algorithm for algorithm in ENGINE_ALGORITHMS if algorithm.id == algorithm_id)
    try:
        made = tools.run(algorithm, tools.Job(tables.load(folder / "given"), wanted, feedback))
    except MineCutError as error:
        feedback.send("error", str(error))
        return 1
    except MemoryError:
        feedback.send("error", "The solver ran out of memory: choose one BENCH, or smaller cuts.")
        return 1
    tables.save(made, folder / "made")
    return 0
