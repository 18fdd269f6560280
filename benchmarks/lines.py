"""Dig lines beside a mine's own polygons and block-edged cuts."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import affinity

import minecut_qgis as minecut
from minecut_qgis.lines.faults import SHARP, corner_angles, corner_counts, room_counts
from minecut_qgis.lines.warmup import ensure_compiled

from .measuring import Row, generated, public, public_shapes, through_the_command

COPIES = 10


@dataclass(frozen=True)
class Case:
    name: str
    blocks: pd.DataFrame  # with grade, tonnes, and a field value_... for each destination
    side: float  # of a block
    width: float
    tonnes: tuple[float, float]
    outline: shapely.Geometry | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "grade_field": "grade",
            "tonnage_field": "tonnes",
            "value_fields": [name for name in self.blocks if name.startswith("value_")],
            "min_tonnes": self.tonnes[0],
            "max_tonnes": self.tonnes[1],
            "boundary": None if self.outline is None else gpd.GeoDataFrame(geometry=[self.outline]),
        }


def table() -> Iterator[Row]:
    yield (
        "Bench",
        "Polygons by",
        "Count",
        "Of the ceiling",
        "Corners, median / 90%",
        "Necked or thin",
        "Sharp corners",
        "Variance left",
        "Seconds",
        "MB",
    )
    ensure_compiled(minecut.Feedback())
    for case in _smaller_cases():
        yield _dig_lines(case)
        yield _block_edged(case)
    blocks = public("dig_lines/iron_bench.csv")
    iron = Case("Iron, cut-off 85", blocks, 3, 9, (8100, 52_000), public_shapes("dig_lines/iron_outline.csv")[0])
    yield _row(iron, "The mine", _scored(iron, public_shapes("dig_lines/iron_mine_polygons.csv")))
    yield _dig_lines(iron)
    for cutoff in (75, 92):
        yield _dig_lines(replace(iron, name=f"Iron, cut-off {cutoff}", blocks=_valued(blocks, [cutoff])))
    yield _dig_lines(_side_by_side(iron))


def _smaller_cases() -> Iterator[Case]:
    veins = generated("veins", 80, pit=True)
    cutoffs = veins.grade.quantile([0.3, 0.45, 0.6, 0.75, 0.9]).tolist()
    yield Case("Generated, six destinations", _valued(veins, cutoffs), 10, 30, (30_000, 400_000))
    walker = public("dig_lines/walker_window.csv")
    for cutoff in (400, 600):
        yield Case(f"Walker Lake, cut-off {cutoff}", _valued(walker, [cutoff]), 1, 4, (16, 400))
    gold = public("exports/ecomine_datamine_gold_feet.csv").rename(columns=str.lower)
    gold = gold[gold.z == gold.z.mode()[0]].rename(columns={"au_grade": "grade", "block_ton": "tonnes"})
    yield Case("ecomine's largest bench, cut-off 0.005", _valued(gold, [0.005]), 40, 80, (18_000, 260_000))


def _valued(blocks: pd.DataFrame, cutoffs: list[float]) -> pd.DataFrame:
    """Waste is worth 0, and a tonne gains its grade's excess over each cut-off that it passes."""
    gains = np.cumsum(np.subtract.outer(blocks.grade.to_numpy(), cutoffs), axis=1).T * blocks.tonnes.to_numpy()
    values = {f"value_{number}": gain for number, gain in enumerate(gains, 1)}
    return blocks[["x", "y", "grade", "tonnes"]].assign(value_waste=0.0, **values)


def _side_by_side(case: Case) -> Case:
    step = np.ptp(case.blocks.x) + 10 * case.side
    blocks = pd.concat([case.blocks.assign(x=case.blocks.x + copy * step) for copy in range(COPIES)], ignore_index=True)
    outline = shapely.union_all([affinity.translate(case.outline, copy * step) for copy in range(COPIES)])
    return replace(case, name=f"Iron, {COPIES} times over", blocks=blocks, outline=outline)


def _dig_lines(case: Case) -> Row:
    """The whole command, from a CSV file to a GeoPackage."""
    with tempfile.TemporaryDirectory() as folder:
        blocks, output = Path(folder, "blocks.csv"), Path(folder, "lines.gpkg")
        case.blocks.to_csv(blocks, index=False)
        settings = case.settings | {"mining_width": case.width, "output": output}
        if (boundary := settings.pop("boundary")) is not None:
            settings["boundary"] = Path(folder, "outline.csv")
            boundary.to_wkt(rounding_precision=-1).to_csv(settings["boundary"], header=["WKT"], index=False)
        seconds, megabytes = through_the_command("lines", blocks, settings)
        return _row(case, "Dig lines", gpd.read_file(output), f"{seconds:.0f}", f"{megabytes:,.0f}")


def _scored(case: Case, shapes: np.ndarray) -> gpd.GeoDataFrame:
    polygons = gpd.GeoDataFrame(geometry=shapes)
    return minecut.score(case.blocks, cuts=polygons, mining_width=case.width, **case.settings).output


def _block_edged(case: Case) -> Row:
    most = round(case.tonnes[1] / case.blocks.tonnes.median())
    sizes: dict[str, Any] = {"min_width": round(case.width / case.side), "max_size": most}
    result = minecut.cluster(case.blocks, value_weight=1, **sizes, **case.settings)
    return _row(case, "Cluster bench COP, for value", result.output)


def _row(case: Case, author: str, cuts: gpd.GeoDataFrame, seconds: str = "", megabytes: str = "") -> Row:
    shapes, tolerance = np.array(cuts.geometry), case.side / 4
    within = np.average(cuts.grade_sd**2, weights=cuts.tonnes)
    return (
        case.name,
        author,
        f"{len(shapes):,}",
        f"{cuts.value.sum() / cuts.ceiling.sum():.1%}",
        "{:g} / {:.0f}".format(*np.percentile(corner_counts(shapes, tolerance), [50, 90])),
        str(np.count_nonzero(room_counts(shapes, case.width) != 1)),
        str(np.count_nonzero(corner_angles(shapes, tolerance)[0] < SHARP)),
        f"{within / (within + np.cov(cuts.grade, aweights=cuts.tonnes, ddof=0)):.3f}",
        seconds,
        megabytes,
    )
