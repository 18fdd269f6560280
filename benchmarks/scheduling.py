"""What cuts cost a schedule; and schedules beside the published figures and oreblocks, on their terms."""

from __future__ import annotations

import multiprocessing
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd

import minecut_qgis as minecut
from minecut_qgis.files.minelib import read_prec
from minecut_qgis.model.arcs import Arcs

from .measuring import KD, NEWMAN, ROOT, MissingData, Row, check, generated, in_a_process
from .mines import FIELDS, MINES, Mine

RIVAL_SECONDS = 150
RELEASED = "e1a2755"
_RELEASED_RUN = """
import pickle, sys, time, minecut_qgis as minecut
small = {"value_fields": ["val_waste", "val_plant"], "effort": 0.01}  # to compile on
blocks, settings = pickle.load(sys.stdin.buffer)
minecut.schedule(minecut.sample_deposit(width=6, benches=2).output, **small)
started, made = time.perf_counter(), minecut.schedule(blocks, **settings)
print(made.npv, made.bound, time.perf_counter() - started, made.loose)
"""


@dataclass(frozen=True)
class Run:
    value: float
    bound: float
    seconds: float
    units: int = 0
    loose: float | None = None


def table() -> Iterator[Row]:
    """Each run is set only against one under the same rules: the records may not choose destinations."""
    shares = "Of the blocks'", "Of the record"
    yield "Model", "Work", "Value or NPV", *shares, "Gap to its bound", "Loose", "Seconds", "MB"
    _warm_up()
    for mine in MINES:
        blocks = _apart(_schedule, mine, "blocks")
        yield _row(mine, "Schedule of cuts", _apart(_schedule, mine, "cuts"), blocks=blocks[0].value)
        if mine.name == "kd":
            yield _row(mine, "The same, at `MIN_WIDTH=2`", _apart(_wide, mine), blocks=blocks[0].value)
        if mine is MINES[-1]:
            yield _row(mine, f"The same, by version {RELEASED}", _released(mine), blocks=blocks[0].value)
        yield _row(mine, "Schedule of blocks", blocks, blocks=blocks[0].value)
        yield _row(mine, "Blocks, fixed destinations", _apart(_fixed, mine), record=mine.best_known)
        yield _row(mine, "oreblocks, fixed destinations", _rival(mine), record=mine.best_known)


def study() -> Iterator[Row]:
    yield "Model", "Units", "NPV", "Of the blocks'", "Bound", "Variables", "Seconds to draw", "Seconds to schedule"
    _warm_up()
    for mine in MINES[:2]:
        blocks, drawn = (_apart(_schedule, mine, units)[0] for units in ("blocks", "cuts"))
        runs = [("Blocks", blocks, "")]
        for name, weight in (("Similarity cuts", 0), ("Value cuts", 1)):
            traits = NEWMAN if "rock" in mine.blocks else KD
            cuts = minecut.cluster(mine.blocks, value_weight=weight, **FIELDS | traits)
            runs.append((name, _schedule(mine, "given", cuts.output_blocks), f"{cuts.seconds:.1f}"))
        for name, run, drawing in [*runs, ("Cuts drawn with the schedule", drawn, "")]:
            figures = f"{run.value:,.0f}", f"{run.value / blocks.value:.1%}", f"{run.bound:,.0f}", f"{run.units:,}"
            yield mine.name, name, *figures, drawing, f"{run.seconds:.1f}"


def _row(mine: Mine, work: str, measured: tuple[Run, float] | None, *, blocks: float = 0, record: float = 0) -> Row:
    if measured is None:
        return mine.name, work, "none in time", "", "", "", "", f"over {RIVAL_SECONDS}", ""
    run, megabytes = measured
    shares = (f"{run.value / whole:.2%}" if whole else "" for whole in (blocks, record))
    figures = f"{run.value:,.0f}", *shares, f"{1 - run.value / run.bound:.2%}"
    loose = "" if run.loose is None else f"{run.loose:.2%}"
    return mine.name, work, *figures, loose, f"{run.seconds:.1f}", f"{megabytes:,.0f}" if megabytes else ""


def _warm_up() -> None:
    limits: dict[str, Any] = {"value_fields": ["val_waste", "val_plant"], "effort": 0.01}
    minecut.schedule(generated("porphyry", 6, 2), **limits, min_width=2)


def _schedule(
    mine: Mine, units: Literal["cuts", "given", "blocks"], changed: pd.DataFrame | None = None, **rules: Any
) -> Run:
    blocks, started = mine.blocks if changed is None else changed, time.perf_counter()
    result = minecut.schedule(blocks, units=units, **mine.settings, **rules)
    seconds, made = time.perf_counter() - started, result.output_blocks
    if result.stopped != "finished":
        raise RuntimeError(f"The schedule of {mine.name} was cut short, so its NPV would not repeat.")
    if units == "cuts":
        check(made, FIELDS | rules)
        made = made.dropna(subset="period")
    count = made.cut_id.nunique() + int(made.cut_id.isna().sum())
    return Run(result.npv, result.bound, seconds, count, None if units == "blocks" else result.loose)


def _wide(mine: Mine) -> Run:
    return _schedule(mine, "cuts", min_width=2)


def _released(mine: Mine) -> tuple[Run, float]:
    """By the engine of an earlier commit, in a process of its own."""
    archive = subprocess.run(["git", "archive", RELEASED, "minecut_qgis"], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise MissingData(f"Commit {RELEASED} is not in this checkout.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        given = pickle.dumps((mine.blocks, mine.settings))
        ended = subprocess.run(
            [sys.executable, "-c", _RELEASED_RUN], cwd=folder, input=given, capture_output=True, check=True
        )
    npv, bound, seconds, loose = map(float, ended.stdout.split())
    return Run(npv, bound, seconds, loose=loose), 0


def _fixed(mine: Mine) -> Run:
    """As in MineLib's CPIT problems, a block may go only where it is worth most. An empty value bars the other."""
    values = mine.blocks[FIELDS["value_fields"]]
    is_best = np.arange(values.shape[1]) == values.to_numpy(float).argmax(axis=1)[:, None]
    return _schedule(mine, "blocks", mine.blocks.assign(**values.where(is_best)))


def _rival(mine: Mine) -> tuple[Run, float] | None:
    """Its problem fixes each block's destination. Its time leaves out finding the arcs."""
    blocks = mine.blocks
    if mine.slopes:
        pairs = read_prec(mine.slopes["precedence_file"], minecut.Feedback())[1]
    else:
        found = minecut.cut_precedence(blocks.assign(cut_id=None))
        places = found.output_units.round().merge(blocks, left_on=["x", "y", "bench"], right_on=["x", "y", "z"])
        pairs = places.id.to_numpy(int)[found.output[["unit", "pred_unit"]].to_numpy(int)]
    try:
        return in_a_process(_oreblocks, (mine, Arcs.of(pairs, len(blocks))), RIVAL_SECONDS)
    except multiprocessing.TimeoutError:
        return None


def _oreblocks(mine: Mine, arcs: Arcs) -> Run:
    import oreblocks

    values, tonnes = mine.blocks[FIELDS["value_fields"]].to_numpy(float), mine.blocks.tonnes.to_numpy(float)
    uses = [(mine.plant, tonnes * values.argmax(axis=1)), *([(mine.mining, tonnes)] if mine.mining else [])]
    limits = np.array([[most] * mine.periods for most, _ in uses])
    sizes = len(tonnes), mine.periods, mine.discount_rate
    needs = np.array([amounts for _, amounts in uses])
    problem = oreblocks.Cpit(mine.name, *sizes, values.max(axis=1), limits, np.full(limits.shape, "L"), needs)
    started = time.perf_counter()
    result, _ = oreblocks.solve_cpit(problem, oreblocks.Precedence(*(part.astype(np.int64) for part in arcs)))
    return Run(result.npv, result.bound, time.perf_counter() - started)


@cache
def _apart(work: Callable[..., Run], mine: Mine, *more: str) -> tuple[Run, float]:
    _ = mine.blocks, mine.slopes  # missing data must show here, and not in the child
    return in_a_process(work, (mine, *more))
