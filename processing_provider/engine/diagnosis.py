"""Tries each solver on a small deposit, and keeps the facts that a bug report needs."""

from __future__ import annotations

import os
import platform
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...minecut_qgis import __version__
from ...minecut_qgis.catalog.algorithms import BY_ID, SAMPLE
from ...minecut_qgis.catalog.settings.search import METHODS
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.runtime.cpp_runtime import file_version, runtimes
from ...minecut_qgis.tables import Bundle
from . import packages
from .launcher import Cancelled, Engine, Listener

DEPOSIT = {"WIDTH": 6, "BENCHES": 2}
SHARED = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "EFFORT": 0.1}
SMALL = {"BENCH": 995, "MAX_SIZE": 6, "TIME_LIMIT": 30}
VALUED = {"VALUE_FIELDS": ["val_waste", "val_plant"]}
# Each trial's algorithm, own settings, and the result to show. An install is kept only if the first one works.
TRIALS: dict[str, tuple[str, dict[str, Any], str]] = {
    **{f"METHOD={method}": ("clusterbenchcop", SMALL | {"METHOD": method}, "CUTS") for method in METHODS},
    "Enumerate CSP": ("enumeratecsp", SMALL | {"MAX_SOLUTIONS": 2}, "SOLUTIONS"),
    "Dig lines": ("diglines", VALUED | {"BENCH": 995, "MINING_WIDTH": 10}, "CUTS"),
    "Ultimate pit": ("ultimatepit", VALUED, "BLOCKS"),
    "Schedule": ("schedulecuts", VALUED | {"PERIODS": 2, "MINING_CAPACITY": 1e5}, "NPV"),
}


@dataclass
class Diagnosis:
    host: str  # the versions of QGIS and its libraries
    lines: list[str] = field(default_factory=list)

    def begin(self, engine: Engine) -> None:
        interpreter = engine.interpreter
        owner = "QGIS's own" if interpreter.is_qgis_own else "not QGIS's"
        self.lines = [
            "Diagnosis, to paste into a bug report:",
            f"MineCut {__version__} in {self.host}",
            f"System: {platform.platform()}, {os.cpu_count()} cores",
            f"Interpreter: {interpreter.path} (Python {interpreter.number}, {owner})",
            f"Folder: {engine.folder}",
        ]

    def try_out(self, engine: Engine, folder: Path, listener: Listener) -> None:
        """The trials also compile the kernels. Each has its own process, so that a crash names its solver."""
        self.lines.append(f"Packages: {', '.join(map(' '.join, packages.versions_in(folder).items()))}")
        for runtime in runtimes([str(folder)], os.environ)[:1]:
            self.lines.append(f"C++ runtime: {runtime} ({'.'.join(map(str, file_version(runtime)))})")

        def hear(kind: str, content: Any) -> None:
            if kind == "step" and content.startswith("Compiling"):
                listener.hear(kind, content)

        quiet = replace(listener, hear=hear)
        listener.hear("step", "Trying each solver.")
        blocks = engine.run(SAMPLE.id, Bundle(SAMPLE.settings(DEPOSIT)), ["OUTPUT"], quiet, folder).tables["OUTPUT"]
        for number, (name, (algorithm, settings, result)) in enumerate(TRIALS.items()):
            listener.hear("progress", 50 + 50 * number // len(TRIALS))
            given = Bundle(BY_ID[algorithm].settings(SHARED | settings), {"INPUT": blocks})
            try:
                value = engine.run(algorithm, given, [], quiet, folder).values[result]
                self.lines.append(f"Trial of {name}: works ({result} {value:,.0f})")
            except MineCutError as error:
                if listener.is_cancelled():
                    raise Cancelled from None
                first, *rest = str(error).splitlines()
                self.lines.append(f"Trial of {name}: FAILED. {' '.join([first, *rest[-1:]])[:400]}")
                if not number:
                    raise
                listener.hear("warning", f"{name} does not work here: {error}")
            if listener.is_cancelled():
                raise Cancelled
