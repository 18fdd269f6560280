"""The engine's process that holds a block model for the panel. A thread talks to it, so QGIS never waits."""

from __future__ import annotations

import queue
import subprocess  # nosec B404: for its types alone
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...minecut_qgis import tables
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.tables import Bundle
from ..algorithms.base import find_engine
from ..compat import tr
from ..engine.launcher import parse_line, stop

TASK = "rescoring"  # see the engine's worker


class ScoringProcess(QObject):
    answered = pyqtSignal(int, object)  # the question's number, and the answer or else a MineCutError
    ended = pyqtSignal(str)  # why it can answer no more

    def __init__(self, read_model: Callable[[QgsProcessingFeedback], Bundle]) -> None:
        super().__init__()
        self._questions: queue.Queue[tuple[int, Bundle] | None] = queue.Queue()
        self._closing = QgsProcessingFeedback()
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._work, args=(read_model,), daemon=True).start()

    def ask(self, number: int, question: Bundle) -> None:
        """Questions that a later one overtakes get no answer."""
        self._questions.put((number, question))

    def close(self) -> None:
        self._closing.cancel()
        self._questions.put(None)
        if self._process:
            stop(self._process)

    def _work(self, read_model: Callable[[QgsProcessingFeedback], Bundle]) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="minecut-") as folder:
                engine = find_engine()
                tables.save(read_model(self._closing), Path(folder, "given"))
                with engine.start([str(engine.packages or ""), TASK, folder]) as self._process:
                    try:
                        self._converse(self._process, Path(folder))
                    finally:
                        stop(self._process)
        except (MineCutError, OSError) as error:
            if not self._closing.isCanceled():
                self.ended.emit(str(error))

    def _converse(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        _next_answer(process)  # comes once it has started
        while asked := self._latest_question():
            tables.save(asked[1], folder / "asked")
            with suppress(OSError):  # its last words say more
                process.stdin and process.stdin.write(b"score\n")
            self.answered.emit(asked[0], _next_answer(process))

    def _latest_question(self) -> tuple[int, Bundle] | None:
        asked = self._questions.get()
        while asked and not self._questions.empty():
            asked = self._questions.get()
        return asked


def _next_answer(process: subprocess.Popen[bytes]) -> object:
    last_lines = deque[str](maxlen=3)
    for line in process.stdout or ():
        kind, content = parse_line(line.decode("utf-8", "replace").rstrip())
        if kind == "answer":
            return content
        if kind == "refusal":
            return MineCutError(content)
        if kind == "error":
            raise MineCutError(content)
        if kind == "output":
            last_lines.append(content)
    raise MineCutError("\n".join([tr("The solver has stopped."), *last_lines]))
