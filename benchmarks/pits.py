"""Ultimate pits beside pymineflow's, in time, memory and value."""

from __future__ import annotations

import gc
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil

import minecut_qgis as minecut

from .measuring import Row, generated, in_a_process, public_path
from .mines import MINES

ROUNDS = 3  # the quickest counts
SECTORS = ((0, 42), (90, 48), (180, 45), (270, 50))
Sectors = tuple[tuple[int, int], ...]


class Model(NamedTuple):
    name: str
    blocks: pd.DataFrame  # x, y, z and value
    size: tuple[int, int, int]


class Pit(NamedTuple):
    value: float
    seconds: float
    megabytes_before: float


def table() -> Iterator[Row]:
    yield "Model", "Blocks", "Slopes", "Value", "Of pymineflow's", "Seconds", "Its seconds", "MB", "Its MB", "At rest"
    for model in _models():
        for sectors in ((0, 45),), SECTORS:
            (own, peak), (other, its_peak) = (in_a_process(work, (model, sectors)) for work in (_own, _pymineflow))
            yield (
                model.name,
                f"{len(model.blocks):,}",
                "45°" if len(sectors) == 1 else "by azimuth",
                f"{own.value:,.0f}",
                f"{own.value / other.value:.3%}",
                *(f"{pit.seconds:.2f}" for pit in (own, other)),
                *(f"{megabytes:,.0f}" for megabytes in (peak, its_peak)),
                f"{own.megabytes_before:.0f}, {other.megabytes_before:.0f}",
            )


def _models() -> Iterator[Model]:
    for width in (101, 320):
        blocks = generated("porphyry", width, 20)
        yield Model("Generated", _valued(blocks, ["val_waste", "val_plant"]), (10, 10, 10))
    z, y, x = 10.0 * np.indices((26, 120, 120)).reshape(3, -1)
    values = np.loadtxt(public_path("schedules/bauxite.dat"))
    yield Model("bauxite", pd.DataFrame({"x": x, "y": y, "z": z, "value": values}), (10, 10, 10))
    yield Model(MINES[2].name, _valued(MINES[2].blocks, ["value"]), (25, 25, 20))


def _valued(blocks: pd.DataFrame, fields: list[str]) -> pd.DataFrame:
    return blocks[["x", "y", "z"]].assign(value=blocks[fields].max(axis=1))


def _own(model: Model, sectors: Sectors) -> Pit:
    slopes = ", ".join(f"{azimuth}={angle}" for azimuth, angle in sectors)
    return _timed(model, lambda blocks: minecut.ultimate_pit(blocks, value_fields=["value"], slopes=slopes).value)


def _pymineflow(model: Model, sectors: Sectors) -> Pit:
    import pymineflow

    warnings.simplefilter("ignore")  # that a grid is sparse
    solve = partial(pymineflow.solve, block_size=model.size, slopes=list(sectors), n_benches=8)
    return _timed(model, lambda blocks: solve(blocks).real_value)


def _timed(model: Model, solve: Callable[[pd.DataFrame], Any]) -> Pit:
    rows = model.blocks
    solve(rows[(rows.x < rows.x.quantile(0.1)) & (rows.y < rows.y.quantile(0.5))].assign(value=1.0))  # loads libraries
    resting, seconds = psutil.Process().memory_info().rss / 1e6, []
    for _ in range(ROUNDS):
        started, value = time.perf_counter(), solve(rows)
        seconds.append(time.perf_counter() - started)
        gc.collect()
    return Pit(value, min(seconds), resting)
