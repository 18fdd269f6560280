"""What cuts cost a schedule; and pits and schedules beside the published figures and oreblocks, on their terms."""

from __future__ import annotations

import logging
import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd
import psutil

import minecut_qgis as minecut
from minecut_qgis.files.minelib import read_prec
from minecut_qgis.model.arcs import Arcs

from .measuring import KD, NEWMAN, Row, check, generated
from .mines import FIELDS, MINES, Mine

RIVAL_SECONDS = 150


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
        yield _row(mine, "Schedule of blocks", blocks, blocks=blocks[0].value)
        yield _row(mine, "Blocks, fixed destinations", _apart(_fixed, mine), record=mine.best_known)
        yield _row(mine, "oreblocks, fixed destinations", _rival(mine), record=mine.best_known)
        yield _row(mine, "Ultimate pit", _apart(_pit, mine), record=mine.pit)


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
    return mine.name, work, *figures, loose, f"{run.seconds:.1f}", f"{megabytes:,.0f}"


def _warm_up() -> None:
    limits: dict[str, Any] = {"value_fields": ["val_waste", "val_plant"], "effort": 0.01}
    minecut.schedule(generated("porphyry", 6, 2), **limits)


def _pit(mine: Mine) -> Run:
    blocks, started = mine.blocks, time.perf_counter()
    value = minecut.ultimate_pit(blocks, **FIELDS, **mine.slopes).value
    return Run(value, value, time.perf_counter() - started)


def _schedule(mine: Mine, units: Literal["cuts", "given", "blocks"], changed: pd.DataFrame | None = None) -> Run:
    blocks, started = mine.blocks if changed is None else changed, time.perf_counter()
    result = minecut.schedule(blocks, units=units, **mine.settings)
    seconds, made = time.perf_counter() - started, result.output_blocks
    if result.stopped != "finished":
        raise RuntimeError(f"The schedule of {mine.name} was cut short, so its NPV would not repeat.")
    if units == "cuts":
        check(made, FIELDS)
        made = made.dropna(subset="period")
    count = made.cut_id.nunique() + int(made.cut_id.isna().sum())
    return Run(result.npv, result.bound, seconds, count, None if units == "blocks" else result.loose)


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
        return _in_a_process(_oreblocks, (mine, Arcs.of(pairs, len(blocks))), RIVAL_SECONDS)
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
    return _in_a_process(work, (mine, *more), math.inf)


def _in_a_process(work: Callable[..., Run], arguments: tuple[Any, ...], seconds: float) -> tuple[Run, float]:
    """With the process's peak memory in MB."""
    with multiprocessing.get_context("spawn").Pool(1, logging.disable, (logging.WARNING,)) as pool:
        process, peak = psutil.Process(pool.apply(os.getpid)), 0
        result, deadline = pool.apply_async(work, arguments), time.monotonic() + seconds
        while not result.ready() and time.monotonic() < deadline and process.is_running():
            peak = max(peak, process.memory_info().rss)
            result.wait(0.05)
        return result.get(0), peak / 1e6
