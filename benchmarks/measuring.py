"""The models, and runs that are timed and then checked against the rules."""

from __future__ import annotations

import json
import logging
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import psutil
import shapely

import minecut_qgis as minecut
from minecut_qgis.api.functions import ClusterOutputs
from minecut_qgis.catalog.algorithms import SCORE
from minecut_qgis.model.deposits import generate

ROOT = Path(__file__).parents[1]
Row = tuple[str, ...]
Made = TypeVar("Made")

KD: dict[str, Any] = {"grade_field": "grade", "destination_field": "destination", "tonnage_field": "tonnes"}
NEWMAN = KD | {"rock_field": "rock"}
GENERATED = NEWMAN | {"destination_field": "dest"}


class MissingData(Exception):
    pass


def public_path(name: str) -> Path:
    path = Path(os.environ["MINECUT_DATA"], name)
    if not path.exists():
        raise MissingData(f"{name} is not in MINECUT_DATA.")
    return path


def public(name: str, **options: Any) -> pd.DataFrame:
    return pd.DataFrame(minecut.import_block_model(public_path(name), **options).output).drop(columns="geometry")


def public_shapes(name: str) -> Any:
    return shapely.from_wkt(pd.read_csv(public_path(name)).WKT.to_numpy())


def generated(kind: str, width: int, benches: int = 1, *, pit: bool = False) -> pd.DataFrame:
    return pd.DataFrame(generate(kind, width, benches, 0, pit=pit))


def warm_up() -> None:
    minecut.cluster(generated("porphyry", 6), **GENERATED)


def check(labelled: pd.DataFrame | Path, settings: dict[str, Any]) -> None:
    """Scores the labels afresh, so that no figure stands for cuts that break a rule."""
    rules = {name: value for name, value in settings.items() if name.upper() in {p.name for p in SCORE.parameters}}
    if violations := minecut.score(labelled, cut_field="cut_id", **rules).violations:
        raise SystemExit(f"{violations} broken rule(s) with {settings}")


def clustered(blocks: pd.DataFrame, **settings: Any) -> ClusterOutputs:
    result = minecut.cluster(blocks, **settings)
    check(result.output_blocks, settings)
    return result


@dataclass(frozen=True)
class WholeRun:
    seconds: float
    megabytes: float  # the peak of QGIS and the engine together
    results: dict[str, Any]


def through_qgis(blocks: pd.DataFrame, **settings: Any) -> WholeRun:
    """From a CSV file to GeoPackages of cuts and blocks."""
    with tempfile.TemporaryDirectory() as folder:
        files = {"input": "blocks.csv", "output": "cuts.gpkg", "output_blocks": "labelled.gpkg"}
        blocks.to_csv(Path(folder, files["input"]), index=False)
        run = qgis_process("minecut:clusterbenchcop", Path(folder), **files | settings)
        check(Path(folder, files["output_blocks"]), settings)
        return run


def _for_qgis() -> dict[str, str]:
    """The environment, without the engine's packages."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def qgis_process(algorithm: str, folder: Path, **settings: Any) -> WholeRun:
    flags = [f"--{name.upper()}={value}" for name, value in settings.items()]
    command = [ROOT / "scripts" / "qgis-process", "run", algorithm, "--json", *flags]
    with tempfile.TemporaryFile("w+") as printed:
        started, peak = time.perf_counter(), 0
        qgis = psutil.Popen(command, cwd=folder, env=_for_qgis(), stdout=printed, stderr=subprocess.DEVNULL)
        while qgis.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(process.memory_info().rss for process in (qgis, *qgis.children())))
            with suppress(psutil.TimeoutExpired):
                qgis.wait(0.2)  # looking more often would take time from a run that uses every core
        seconds = time.perf_counter() - started
        if qgis.returncode:
            raise SystemExit(f"qgis_process failed on {algorithm} with {settings}")
        printed.seek(0)
        return WholeRun(seconds, peak / 1e6, json.load(printed)["results"])


def through_the_command(name: str, file: Path, settings: dict[str, Any]) -> tuple[float, float]:
    """Seconds, and the peak in megabytes."""
    command = [sys.executable, "-m", "minecut_qgis", name, str(file)]
    for flag, value in settings.items():
        command += [f"--{flag.replace('_', '-')}", *map(str, value if isinstance(value, list) else [value])]
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"minecut {name} failed with {settings}")
    return time.perf_counter() - started, peak / 1e6


def in_the_window(model: Path, cuts: Path) -> dict[str, WholeRun]:
    """The steps of `window.py`, in the real desktop."""
    script = ROOT / "benchmarks" / "window.py"
    environment = _for_qgis() | {"MINECUT_MODEL": str(model), "MINECUT_CUTS": str(cuts)}
    ended = subprocess.run([ROOT / "scripts" / "window", script], env=environment, capture_output=True, text=True)
    if ended.returncode:
        raise SystemExit(ended.stdout + ended.stderr)
    figures = json.loads(cuts.with_suffix(".json").read_text())
    return {step: WholeRun(seconds, megabytes, {}) for step, (seconds, megabytes) in figures.items()}


def in_a_process(
    work: Callable[..., Made], arguments: tuple[Any, ...], seconds: float = math.inf
) -> tuple[Made, float]:
    """With the process's peak memory in MB."""
    with multiprocessing.get_context("spawn").Pool(1, logging.disable, (logging.WARNING,)) as pool:
        process, peak = psutil.Process(pool.apply(os.getpid)), 0
        result, deadline = pool.apply_async(work, arguments), time.monotonic() + seconds
        while not result.ready() and time.monotonic() < deadline and process.is_running():
            peak = max(peak, process.memory_info().rss)
            result.wait(0.02)
        return result.get(0), peak / 1e6
