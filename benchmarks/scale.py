"""Whole runs of qgis_process on large models, and the first run."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from .measuring import GENERATED, KD, TARGET_HEADINGS, Row, WholeRun, generated, public, target, through_qgis

_COMPILE = "from minecut_qgis import Feedback, warmup; warmup.ensure_compiled(Feedback())"


def table() -> Iterator[Row]:
    yield TARGET_HEADINGS
    yield _compiling()
    run = through_qgis(generated("porphyry", 200), min_size=50, max_size=400, **GENERATED)
    yield target(
        "Cuts of 50 to 400 blocks on a 200 x 200 bench",
        "valid, in 60 s",
        f"{run.results['CUTS']} cuts, {run.results['LEFTOVER']} leftover, {_cost(run)}",
        run.seconds <= 60,
    )
    yield _growth("One bench of 10,000 blocks, then of 100,489", (100, 1), (317, 1))
    yield _growth("45 benches, 112,500 blocks, then 1,123,380", (50, 45), (158, 45))
    run = through_qgis(public("mclaughlin_limit.blocks", columns="value tonnes destination grade"), **KD)
    yield target(
        "mclaughlin_limit, 112,687 blocks",
        "60 s, 1,000 MB",
        f"{_cost(run)}, {run.results['LEFTOVER']} leftover",
        run.seconds <= 60 and run.megabytes <= 1000,
    )


def _cost(run: WholeRun) -> str:
    return f"{run.seconds:.1f} s ({run.results['SECONDS']:.1f} s solving), {run.megabytes:,.0f} MB"


def _growth(work: str, *sizes: tuple[int, int]) -> Row:
    # The time limit is lifted, or it would flatter the larger run.
    small, large = (through_qgis(generated("porphyry", *size), time_limit=3600, **GENERATED) for size in sizes)
    times, memories = large.seconds / small.seconds, large.megabytes / small.megabytes
    measured = f"{_cost(small)}; then {_cost(large)}: {times:.1f} and {memories:.1f} times"
    return target(work, "at most 12 times the time and memory", measured, max(times, memories) <= 12)


def _compiling() -> Row:
    seconds = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            started = time.perf_counter()
            subprocess.run([sys.executable, "-Sc", _COMPILE], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            seconds.append(time.perf_counter() - started)
    measured = f"{seconds[0]:.1f} s, then {seconds[1]:.1f} s"
    return target("Compiling, on the first run and the second", "under 30 s, once", measured, seconds[0] < 30)
