"""What the panel waits for after an edit."""

from __future__ import annotations

import statistics
import time
from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import shapely

import minecut_qgis as minecut
from minecut_qgis.api.frames import to_table
from minecut_qgis.blasts.memory import KEY, Memory
from minecut_qgis.blasts.recall import facts_of
from minecut_qgis.blasts.recipe import Recipe
from minecut_qgis.blasts.rescoring import Rescorer
from minecut_qgis.runtime.job import Job
from minecut_qgis.tables import Bundle

from .measuring import Row, public, public_shapes

EDITS = 20


def table() -> Iterator[Row]:
    yield "Work on the iron bench, with the mine's polygons", "Seconds"
    blocks = public("dig_lines/iron_bench.csv")
    given: dict[str, Any] = {
        "grade_field": "grade",
        "tonnage_field": "tonnes",
        "value_fields": ["value_waste", "value_plant"],
    }
    polygons = gpd.GeoDataFrame(geometry=public_shapes("dig_lines/iron_mine_polygons.csv"))
    cuts = minecut.score(blocks, cuts=polygons, mining_width=9, **given).output
    memory = Memory.from_json(cuts.attrs[KEY]) or Memory(Recipe())

    def seconds_to_answer() -> float:
        started = time.perf_counter()
        rescorer.answer(
            Bundle({"name": "", "bench": 0.0}, {"CUTS": to_table(cuts, None)}, facts=facts_of(Recipe(), memory))
        )
        return time.perf_counter() - started

    started = time.perf_counter()
    parts = {memory.recipe.model_key: Bundle(tables={"INPUT": to_table(blocks, None)})}
    rescorer = Rescorer(Job(Bundle(parts=parts), [], minecut.Feedback()))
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
