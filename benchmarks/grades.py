"""Blasthole grades on the iron holes, beside PyKrige, and dig lines on them under a site's rules."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pykrige.ok import OrdinaryKriging

import minecut_qgis as minecut
from minecut_qgis.grades.estimation import Assayed, fits_for
from minecut_qgis.grades.kriging import NEIGHBOURS, kriged

from .lanes import in_lane
from .measuring import Row, public, public_path, public_shapes, through_the_command

ELEMENTS, FOLDS, SPACING = ["c1", "c2", "c3"], 5, 6.3
BLOCKS: dict[str, Any] = {"block_size": 3, "bench_height": 10, "density": 3, "max_distance": 25}
LIMITS, DIRECTION = {"c2": 7.0, "c3": 4.0}, 128


def table() -> Iterator[Row]:
    yield "Work on the iron holes", "Measured", "Beside"
    holes = public("dig_lines/iron_blastholes.csv")
    errors = ", ".join(f"{_held_out_error(holes.dropna().reset_index(drop=True), name):.2f}" for name in ELEMENTS)
    yield "RMSE of c1, c2 and c3, in five folds by row", errors, "5.83, 4.31, 2.53 with no anisotropy"
    started = time.perf_counter()
    blocks = _estimated(holes)
    own, known = time.perf_counter() - started, holes.dropna().drop_duplicates(["x", "y"])
    started = time.perf_counter()
    peer = OrdinaryKriging(known.x, known.y, known.c1, "exponential", {"psill": 120.0, "range": 90.0, "nugget": 9.0})
    peer.execute("points", blocks.x, blocks.y, backend="C", n_closest_points=NEIGHBOURS)
    beside = f"{time.perf_counter() - started:.1f} s for PyKrige: one element, at points, with its variogram given"
    yield f"Three elements on {len(blocks):,} blocks, from a table in memory", f"{own:.1f} s", beside
    with tempfile.TemporaryDirectory() as folder:
        files = {"output": Path(folder, "blocks.gpkg"), "output_html": Path(folder, "report.html")}
        settings = BLOCKS | files | {"boundary": public_path("dig_lines/iron_outline.csv")}
        seconds, megabytes = through_the_command("estimate", public_path("dig_lines/iron_blastholes.csv"), settings)
    yield "The whole command, with its report", f"{seconds:.0f} s, {megabytes:,.0f} MB", ""


def rules_table() -> Iterator[Row]:
    yield "Rule", "Polygons", "To the plant, Mt", "Its c2, c3", "Of the ceiling", "In lane", "Seconds"
    blocks = _estimated(public("dig_lines/iron_blastholes.csv"))
    blocks = blocks.assign(value_waste=0.0, value_plant=(blocks.c1 - 85) * blocks.tonnes)
    is_over, ceiling = (blocks[list(LIMITS)] > pd.Series(LIMITS)).any(axis=1), None
    limits = ", ".join(f"{name}<={most:g}" for name, most in LIMITS.items())
    for name, model, settings in (
        ("None", blocks, {}),
        (f"`MINING_DIRECTION={DIRECTION}`", blocks, {"mining_direction": DIRECTION}),
        ("`TONNES_BY_DESTINATION`: waste up to 400,000 t", blocks, {"tonnes_by_destination": "value_waste=400000"}),
        (f"`GRADE_LIMITS`: {limits}", blocks, {"grade_limits": f"value_plant: {limits}"}),
        ("The same limits, by barring each block", blocks.assign(value_plant=blocks.value_plant.mask(is_over)), {}),
    ):
        made = minecut.dig_lines(
            model,
            boundary=_outline(),
            grade_field="c1",
            extra_grade_fields=list(LIMITS),
            tonnage_field="tonnes",
            value_fields=["value_waste", "value_plant"],
            mining_width=9,
            min_tonnes=8100,
            max_tonnes=52_000,
            **settings,
        )
        cuts, ceiling = made.output, ceiling or made.ceiling
        fed = cuts[cuts.send_to == "value_plant"]
        yield (
            name,
            str(len(cuts)),
            f"{fed.tonnes.sum() / 1e6:.2f}",
            ", ".join(f"{np.average(fed[own], weights=fed.tonnes):.2f}" for own in LIMITS),
            f"{cuts.value.sum() / ceiling:.1%}",
            f"{in_lane(cuts, DIRECTION):.0%}",
            f"{made.seconds:.0f}",
        )


def _outline() -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=public_shapes("dig_lines/iron_outline.csv"))


def _estimated(holes: pd.DataFrame) -> gpd.GeoDataFrame:
    return minecut.estimate_grades(holes, grade_fields=ELEMENTS, boundary=_outline(), **BLOCKS).output


def _held_out_error(holes: pd.DataFrame, name: str) -> float:
    """Each fold gets a variogram of its own, and is foretold at its holes' own places."""
    places, grades, foretold = (holes.x + 1j * holes.y).to_numpy(), holes[name].to_numpy(), np.zeros(len(holes))
    for is_out in (holes.index % FOLDS == fold for fold in range(FOLDS)):
        first = np.flatnonzero(~is_out)[np.unique(places[~is_out], return_index=True)[1]]
        known = Assayed(places[first], 0 * first, 0 * first, grades[first])
        foretold[is_out] = kriged(known.places, known.grades, fits_for(known, SPACING)[0].variogram, places[is_out], 0)
    return float(np.sqrt(np.mean((foretold - grades) ** 2)))
