"""All that is not solving, each beside the plainest way to do as much."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

import minecut_qgis as minecut
from minecut_qgis.catalog.algorithms.importing import FileLayout
from minecut_qgis.files.reading import read_blocks

from .measuring import KD, NEWMAN, Row, WholeRun, generated, in_the_window, public, qgis_process

BLAST = shapely.box(501_503, 7_401_507, 501_603, 7_401_657)
LINES = {"grade_field": "grade", "tonnage_field": "tonnes", "value_fields": "val_waste;val_plant", "mining_width": 20}
FILES = {"input": "blocks.csv", "output": "cuts.gpkg", "output_blocks": "labelled.gpkg"}
ROUNDS = 3  # each side in turn, and the quickest of each counts: this machine's speed drifts


def table() -> Iterator[Row]:
    yield "Work", "Seconds", "Beside", "Its seconds", "Times the time", "Times the memory"
    with tempfile.TemporaryDirectory() as name:
        folder, blocks = Path(name), generated("porphyry", 320, 20)
        yield from _blasts(folder, blocks)
        yield from _reading(folder / "model.csv", blocks)
        del blocks
        yield from _clustering(folder)


def _blasts(folder: Path, blocks: pd.DataFrame) -> Iterator[Row]:
    gpd.GeoDataFrame({"bench": [1005]}, geometry=[BLAST], crs=32750).to_file(folder / "outline.gpkg")
    is_near = (blocks.z == 1005) & shapely.intersects_xy(BLAST.buffer(30), blocks.x, blocks.y)
    models = {"whole": blocks, "tenth": blocks[blocks.z > 990], "cropped": blocks[is_near]}
    for name, rows in models.items():
        rows.to_csv(folder / "rows.csv", index=False)
        qgis_process("minecut:importblockmodel", folder, file="rows.csv", crs="EPSG:32750", output=f"{name}.gpkg")
    rounds = [{name: _one_blast(folder, name, turn) for name in models} for turn in range(ROUNDS)]

    def row(step: str, work: str, name: str, beside: str) -> Row:
        own, other = (_quickest(runs[model][step] for runs in rounds) for model in ("whole", name))
        return *_row(work, own.seconds, beside, other.seconds)[:-1], f"{own.megabytes / other.megabytes:.2f}"

    yield row("Drawing", f"Drawing one blast of {len(blocks):,} blocks", "cropped", "a model cropped to it")
    yield row("Drawing", "The same", "tenth", "a tenth of the model")
    for step in ("Opening", "Redrawing", "Issuing"):
        yield row(step, f"{step} it in the panel", "cropped", "a model cropped to it")


def _one_blast(folder: Path, model: str, turn: int) -> dict[str, WholeRun]:
    file, cuts = folder / f"{model}.gpkg", folder / f"{model}_cuts_{turn}.gpkg"
    given = {"input": file, "boundary": "outline.gpkg", "blast": "B1", "output": cuts}
    drawing = qgis_process("minecut:diglines", folder, **LINES, **given)
    return {"Drawing": drawing} | in_the_window(file, cuts)


def _reading(file: Path, blocks: pd.DataFrame) -> Iterator[Row]:
    blocks.to_csv(file, index=False)
    beside, *own = _in_turn(
        _timed(lambda: pd.read_csv(file)),
        _timed(lambda: read_blocks(FileLayout(str(file)), minecut.Feedback())),
        _timed(lambda: minecut.import_block_model(file)),
    )
    for work, run in zip(("Reading them from a CSV", "The same, on to a GeoDataFrame of points"), own):
        yield _row(work, run.seconds, "`pandas.read_csv`", beside.seconds)


def _clustering(folder: Path) -> Iterator[Row]:
    def run(algorithm: str, **settings: Any) -> Callable[[], WholeRun]:
        def afresh() -> WholeRun:
            for output in {"output", "output_blocks"} & settings.keys():
                (folder / settings[output]).unlink(missing_ok=True)
            return qgis_process(algorithm, folder, **settings)

        return afresh

    blocks = public("mclaughlin_limit.blocks", columns="value tonnes destination grade")
    blocks.to_csv(folder / FILES["input"], index=False)
    fields = {"xfield": "x", "yfield": "y", "zfield": "z", "target_crs": "EPSG:32750", "output": "points.gpkg"}
    own, other = _in_turn(
        run("minecut:clusterbenchcop", **FILES | KD),
        run("native:createpointslayerfromtable", input=FILES["input"], **fields),
    )
    beside = "`createpointslayerfromtable`", other.seconds
    yield _row("mclaughlin_limit, all but the solving", own.seconds - own.results["SECONDS"], *beside)
    yield _row("The same, whole", own.seconds, *beside)

    public("newman1.csv").to_csv(folder / "newman1.csv", index=False)
    own, other = _in_turn(
        run("minecut:clusterbenchcop", input="newman1.csv", output="few.gpkg", bench=15, **NEWMAN),
        run("native:buffer", input="few.gpkg", distance=1, output="buffered.gpkg"),
    )
    yield _row("Newman1 bench 15", own.seconds, "`buffer` of its cuts", other.seconds)


def _in_turn(*works: Callable[[], WholeRun]) -> list[WholeRun]:
    return [*map(_quickest, zip(*([work() for work in works] for _ in range(ROUNDS))))]


def _quickest(runs: Iterable[WholeRun]) -> WholeRun:
    return min(runs, key=lambda run: run.seconds)


def _timed(work: Callable[[], Any]) -> Callable[[], WholeRun]:
    def run() -> WholeRun:
        started, _kept = time.perf_counter(), work()  # freeing the result is no part of the work
        return WholeRun(time.perf_counter() - started, 0, {})

    return run


def _row(work: str, seconds: float, beside: str, its_seconds: float) -> Row:
    return work, f"{seconds:.1f}", beside, f"{its_seconds:.1f}", f"{seconds / its_seconds:.2f}", ""
