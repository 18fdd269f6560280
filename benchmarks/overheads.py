"""All that is not solving, each beside the plainest way to do as much."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

import minecut_qgis as minecut
from minecut_qgis.catalog.algorithms.importing import FileLayout
from minecut_qgis.files.reading import read_blocks

from .measuring import KD, NEWMAN, Row, WholeRun, generated, public, qgis_process

BLAST = shapely.box(501_503, 7_401_507, 501_603, 7_401_657)
LINES = {"grade_field": "grade", "tonnage_field": "tonnes", "value_fields": "val_waste;val_plant", "mining_width": 20}
FILES = {"input": "blocks.csv", "output": "cuts.gpkg", "output_blocks": "labelled.gpkg"}


def table() -> Iterator[Row]:
    yield "Work", "Seconds", "Beside", "Its seconds", "Times the time", "Times the memory"
    with tempfile.TemporaryDirectory() as name:
        folder, blocks = Path(name), generated("porphyry", 320, 20)
        yield from _blasts(folder, blocks)
        yield from _reading(folder / "model.csv", blocks)
        del blocks
        yield from _clustering(folder)


def _blasts(folder: Path, blocks: pd.DataFrame) -> Iterator[Row]:
    is_near = (blocks.z == 1005) & shapely.intersects_xy(BLAST.buffer(30), blocks.x, blocks.y)
    gpd.GeoDataFrame({"bench": [1005]}, geometry=[BLAST], crs=32750).to_file(folder / "outline.gpkg")
    runs: dict[str, list[WholeRun]] = {}
    for name, rows in (("cropped", blocks[is_near]), ("whole", blocks)):
        gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(rows.x, rows.y, rows.z), crs=32750).to_file(
            folder / f"{name}.gpkg"
        )
        cuts = f"{name}_cuts.gpkg"
        drawing = LINES | {"input": f"{name}.gpkg", "boundary": "outline.gpkg", "blast": "B1", "output": cuts}
        qgis_process("minecut:diglines", folder, **drawing)  # which compiles, and warms the disk's cache
        runs[name] = [
            qgis_process("minecut:diglines", folder, **drawing, append=True),
            qgis_process("minecut:issueblast", folder, input=cuts),
        ]
    for verb, own, other in zip(("Drawing", "Issuing"), runs["whole"], runs["cropped"]):
        row = _row(f"{verb} one blast of {len(blocks):,} blocks", own.seconds, "a model cropped to it", other.seconds)
        yield *row[:-1], f"{own.megabytes / other.megabytes:.2f}"


def _reading(file: Path, blocks: pd.DataFrame) -> Iterator[Row]:
    blocks.to_csv(file, index=False)
    beside = "`pandas.read_csv`", _seconds(lambda: pd.read_csv(file))
    reading = _seconds(lambda: read_blocks(FileLayout(str(file)), minecut.Feedback()))
    yield _row("Reading them from a CSV", reading, *beside)
    yield _row("The same, on to a GeoDataFrame of points", _seconds(lambda: minecut.import_block_model(file)), *beside)


def _clustering(folder: Path) -> Iterator[Row]:
    public("mclaughlin_limit.blocks", columns="value tonnes destination grade").to_csv(
        folder / FILES["input"], index=False
    )
    own = qgis_process("minecut:clusterbenchcop", folder, **FILES | KD)
    fields = {"xfield": "x", "yfield": "y", "zfield": "z", "target_crs": "EPSG:32750", "output": "points.gpkg"}
    other = qgis_process("native:createpointslayerfromtable", folder, input=FILES["input"], **fields)
    beside = "`createpointslayerfromtable`", other.seconds
    yield _row("mclaughlin_limit, all but the solving", own.seconds - own.results["SECONDS"], *beside)
    yield _row("The same, whole", own.seconds, *beside)

    public("newman1.csv").to_csv(folder / "newman1.csv", index=False)
    own = qgis_process("minecut:clusterbenchcop", folder, input="newman1.csv", output="few.gpkg", bench=15, **NEWMAN)
    other = qgis_process("native:buffer", folder, input="few.gpkg", distance=1, output="buffered.gpkg")
    yield _row("Newman1 bench 15", own.seconds, "`buffer` of its cuts", other.seconds)


def _seconds(work: Callable[[], Any]) -> float:
    started = time.perf_counter()
    kept = work()
    seconds = time.perf_counter() - started
    del kept
    return seconds


def _row(work: str, seconds: float, beside: str, its_seconds: float) -> Row:
    return work, f"{seconds:.1f}", beside, f"{its_seconds:.1f}", f"{seconds / its_seconds:.2f}", ""
