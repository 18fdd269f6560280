"""What the panel waits for after an edit."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator

import geopandas as gpd
import shapely

import minecut_qgis as minecut
from minecut_qgis.api.frames import to_table
from minecut_qgis.blasts.rescoring import Rescorer
from minecut_qgis.catalog.algorithms import SCORE
from minecut_qgis.runtime.job import Job
from minecut_qgis.tables import Bundle

from .measuring import Row, public, public_shapes

EDITS = 20


def table() -> Iterator[Row]:
    yield "Work on the iron bench, with the mine's polygons", "Seconds"
    blocks = public("dig_lines/iron_bench.csv")
    given = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "VALUE_FIELDS": "value_waste;value_plant"}
    settings = SCORE.settings(given | {"MINING_WIDTH": 9})
    polygons = gpd.GeoDataFrame(geometry=public_shapes("dig_lines/iron_mine_polygons.csv"))
    cuts = minecut.score(blocks, cuts=polygons, **{name.lower(): settings[name] for name in given}).output

    def seconds_to_answer() -> float:
        started = time.perf_counter()
        rescorer.answer(to_table(cuts, None), 0.0, len(cuts) + 1)
        return time.perf_counter() - started

    started = time.perf_counter()
    rescorer = Rescorer(Job(Bundle(settings, {"INPUT": to_table(blocks, None)}), [], minecut.Feedback()))
    seconds_to_answer()
    yield "Reading the model and scoring every polygon, once", f"{time.perf_counter() - started:.1f}"
    seconds = []
    for row in range(0, len(cuts), len(cuts) // EDITS):
        cuts.loc[row, "geometry"] = shapely.buffer(cuts.geometry[row], -0.5, join_style="mitre")
        seconds.append(seconds_to_answer())
    yield (
        f"Scoring an edit: median and longest of {len(seconds)}",
        f"{statistics.median(seconds):.2f}, {max(seconds):.2f}",
    )
