"""Whole runs of qgis_process on large models, and the first run."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import pandas as pd

from .measuring import GENERATED, KD, Row, generated, public, through_qgis

_COMPILE = "from minecut_qgis.clustering.warmup import Feedback, ensure_compiled; ensure_compiled(Feedback())"


def table() -> Iterator[Row]:
    yield "Work", "Blocks", "Leftover", "Seconds", "Of which solving", "MB"
    yield "Compiling, on the first run only", "", "", f"{_seconds_to_compile():.1f}", "", ""
    yield _row(
        "Cuts of 50 to 400 blocks, one bench", generated("porphyry", 200), min_size=50, max_size=400, **GENERATED
    )
    for width, benches in ((100, 1), (317, 1), (50, 45), (158, 45)):
        # The time limit is lifted, or it would flatter the larger runs.
        work = "One bench" if benches == 1 else f"{benches} benches"
        yield _row(work, generated("porphyry", width, benches), time_limit=3600, **GENERATED)
    yield _row("mclaughlin_limit", public("mclaughlin_limit.blocks", columns="value tonnes destination grade"), **KD)


def _row(work: str, blocks: pd.DataFrame, **settings: Any) -> Row:
    run = through_qgis(blocks, **settings)
    times = (f"{seconds:.1f}" for seconds in (run.seconds, run.results["SECONDS"]))
    return work, f"{len(blocks):,}", f"{run.results['LEFTOVER']:,}", *times, f"{run.megabytes:,.0f}"


def _seconds_to_compile() -> float:
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        subprocess.run([sys.executable, "-Sc", _COMPILE], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
        return time.perf_counter() - started
