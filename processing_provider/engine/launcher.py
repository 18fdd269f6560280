"""Runs the engine in a child process, passes on what it says, and makes sure that it ends."""

from __future__ import annotations

import json
import os
import queue
import subprocess  # nosec B404: the engine has to be a process of its own
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from ...minecut_qgis import tables
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.tables import Bundle
from .interpreter import NO_CONSOLE, Interpreter, child_environment, probe
from .packages import lacking

SECONDS_TO_ANSWER_A_CANCEL = 1.3
_running: set[subprocess.Popen[bytes]] = set()


class Cancelled(MineCutError):
    def __init__(self) -> None:
        super().__init__("Cancelled: nothing was written.")


@dataclass(frozen=True)
class Listener:
    hear: Callable[[str, Any], None]  # info, warning, step or progress; or output, for any other line
    is_cancelled: Callable[[], bool]


@dataclass(frozen=True)
class Engine:
    interpreter: Interpreter
    home: Path
    former_homes: tuple[Path, ...] = ()  # used until the next install

    @property
    def folder(self) -> Path:
        return self.home / self.interpreter.tag

    @property
    def pointer(self) -> Path:
        """A file that names the folder of packages in use. Replacing it is the last step of an install."""
        return self.folder / "current"

    @property
    def packages(self) -> Path | None:
        for home in (self.home, *self.former_homes):
            if (pointer := replace(self, home=home).pointer).is_file():
                return pointer.with_name(pointer.read_text(encoding="utf-8").strip())
        return None

    def set_substitute(self, interpreter: Interpreter | None) -> None:
        """Records the Python that the packages were installed for, where this one could not run them."""
        if interpreter:
            (self.folder / "substitute").write_text(str(interpreter.path), encoding="utf-8")
        else:
            (self.folder / "substitute").unlink(missing_ok=True)

    def or_substitute(self) -> Engine:
        record = self.folder / "substitute"
        interpreter = probe(Path(record.read_text(encoding="utf-8")), False) if record.is_file() else None
        return replace(self, interpreter=interpreter or self.interpreter)

    def run(
        self,
        algorithm_id: str,
        given: Bundle | Callable[[], Bundle],
        wanted: Collection[str],
        listener: Listener,
        packages: Path | None = None,
    ) -> Bundle:
        """Inputs that have yet to be read are read while the engine loads its libraries."""
        packages = packages or self.packages
        if packages and packages.is_dir() and (names := lacking(packages)):
            listener.hear(
                "warning", f"This version of MineCut needs new packages ({', '.join(names)}): run Install solver."
            )
        with tempfile.TemporaryDirectory(prefix="minecut-") as folder:

            def hand_over() -> None:
                tables.save(given() if callable(given) else given, Path(folder, "given"))

            self.call([str(packages or ""), algorithm_id, folder, *wanted], listener, "The solver", hand_over)
            return tables.load(Path(folder, "made"))

    def start(self, arguments: list[str]) -> subprocess.Popen[bytes]:
        """Starts `child.py` with these arguments. End it with `stop`."""
        environment = child_environment(os.environ, self.interpreter.is_qgis_own)
        environment |= {"NUMBA_CACHE_DIR": str(self.home / "kernels"), "MPLCONFIGDIR": str(self.home / "charts")}
        # The solvers share out the cores themselves.
        environment |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}
        command = [str(self.interpreter.path), str(Path(__file__).with_name("child.py")), *arguments]
        process = subprocess.Popen(  # nosec B603: no shell
            command,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            creationflags=NO_CONSOLE,
            start_new_session=True,  # Ctrl+C goes to QGIS alone, which then cancels
        )
        _running.add(process)
        return process

    def call(
        self, arguments: list[str], listener: Listener, name: str, first: Callable[[], None] = lambda: None
    ) -> None:
        with self.start(arguments) as process:
            try:
                first()
                error, last_lines = _follow(process, listener)
            finally:
                stop(process)
        if error:
            raise MineCutError(error)
        if process.returncode and listener.is_cancelled():
            raise Cancelled
        if process.returncode:
            raise MineCutError("\n".join([f"{name} stopped with exit code {process.returncode}.", *last_lines]))


def stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    _running.discard(process)


def stop_all() -> None:
    for process in list(_running):
        stop(process)


def _follow(process: subprocess.Popen[bytes], listener: Listener) -> tuple[str | None, deque[str]]:
    """Returns the engine's own error, if it gave one, and the last lines of any other output."""
    lines: queue.Queue[bytes | None] = queue.Queue()
    threading.Thread(target=_drain, args=(process.stdout, lines), daemon=True).start()
    error, last_lines, deadline = None, deque[str](maxlen=12), None
    while deadline is None or time.monotonic() < deadline:
        if deadline is None and listener.is_cancelled() and process.stdin:
            deadline = time.monotonic() + SECONDS_TO_ANSWER_A_CANCEL
            with suppress(OSError):
                process.stdin.write(b"cancel\n")
        try:
            line = lines.get(timeout=0.05)
        except queue.Empty:
            continue
        if line is None:
            process.wait()
            break
        kind, content = parse_line(line.decode("utf-8", "replace").rstrip())
        if kind == "error":
            error = content
        elif content != "":
            listener.hear(kind, content)
            if kind == "output":
                last_lines.append(content)
    return error, last_lines


def _drain(stream: IO[bytes], lines: queue.Queue[bytes | None]) -> None:
    with suppress(OSError, ValueError):  # the pipe may be closed under a killed child
        for line in stream:
            lines.put(line)
    lines.put(None)


def parse_line(line: str) -> tuple[str, Any]:
    if line.startswith('{"minecut"'):
        with suppress(ValueError):
            message = json.loads(line)
            return message["minecut"], message["content"]
    return "output", line
