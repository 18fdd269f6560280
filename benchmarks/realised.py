"""What dig lines are worth on Walker Lake's true grades, from its blastholes, and after the rock has moved."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

import minecut_qgis as minecut

from .measuring import Row, public

CUTOFFS, SEEDS = (300, 550), 5
GROUND = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 260, 150)])
MONITORS = np.array([x + 1j * y for x in (45, 130, 215) for y in (40, 110)])
Field = Callable[[np.ndarray], np.ndarray]  # the complex step of the rock at each complex place


def unmoved(places: np.ndarray) -> np.ndarray:
    return 0 * places


def uniform(places: np.ndarray) -> np.ndarray:
    return np.full(len(places), 3 + 4j)


def fanning(places: np.ndarray) -> np.ndarray:
    """Towards a free face in the north: 3 at the back and 8 at the front, and up to 30 degrees outward."""
    return (3 + 5 * places.imag / 150) * 1j * np.exp(-1j * np.radians(60) * (places.real / 260 - 0.5))


def table() -> Iterator[Row]:
    yield "Lines on", "The rock", "Block RMSE", "Of the model's ceiling", "Realised", "Forecast over realised"
    holes, truth = public("dig_lines/walker_holes.csv"), public("dig_lines/walker_truth.csv")
    kriged = minecut.estimate_grades(holes, boundary=GROUND, block_size=2, bench_height=1, density=1).output
    true_means = truth.groupby([truth.x // 2 * 2 + 1, truth.y // 2 * 2 + 1]).grade.mean()

    def error(blocks: pd.DataFrame) -> str:
        return f"{np.sqrt(((blocks.set_index(['x', 'y']).grade - true_means) ** 2).mean()):.1f}"

    for name, count in (("all holes, as QGIS's own tool", len(holes)), ("six holes", 6)):
        blocks = _by_distance(kriged, holes, count)
        yield (
            f"Inverse distance over {name}",
            "unmoved",
            error(blocks),
            *_shares(_drawn(blocks, GROUND), truth, unmoved),
        )
    lines = _drawn(kriged, GROUND)
    yield "Blasthole grades", "unmoved", error(kriged), *_shares(lines, truth, unmoved)
    for words, field in (("moved by (3, 4)", uniform), ("moved by 3 to 8, in a fan", fanning)):
        yield "Blasthole grades", words, "", "", _shares(lines, truth, field)[1], ""
        starts = MONITORS[:1] if field is uniform else MONITORS
        ends = [[(place.real, place.imag) for place in pair] for pair in zip(starts, starts + field(starts))]
        moved = minecut.move_blocks(
            kriged, boundary=GROUND, vectors=gpd.GeoDataFrame(geometry=shapely.linestrings(ends))
        )
        shares = _shares(_drawn(moved.output, moved.output_boundary), truth, field)
        yield f"The same, after Blast movement by {len(starts)} monitor(s)", words, "", *shares


def _by_distance(blocks: pd.DataFrame, holes: pd.DataFrame, count: int) -> pd.DataFrame:
    distance, near = KDTree(holes[["x", "y"]]).query(blocks[["x", "y"]], count)
    return blocks.assign(grade=np.average(holes.grade.to_numpy()[near], axis=1, weights=distance**-2.0))


def _drawn(blocks: pd.DataFrame, outline: gpd.GeoDataFrame) -> dict[int, list[gpd.GeoDataFrame]]:
    """For each cut-off and seed."""
    return {
        cutoff: [
            minecut.dig_lines(
                blocks.assign(waste=0.0, plant=(blocks.grade - cutoff) * blocks.tonnes),
                boundary=outline,
                grade_field="grade",
                tonnage_field="tonnes",
                value_fields=["waste", "plant"],
                mining_width=10,
                seed=seed,
            ).output
            for seed in range(SEEDS)
        ]
        for cutoff in CUTOFFS
    }


def _shares(lines: dict[int, list[gpd.GeoDataFrame]], truth: pd.DataFrame, field: Field) -> list[str]:
    """Each true cell is 16 parts, and a part goes where the polygon that it lands in does."""
    steps = (np.arange(4) - 1.5) / 4
    parts = ((truth.x + 1j * truth.y).to_numpy()[:, None] + (steps[:, None] + 1j * steps).ravel()).ravel()
    parts, grades, figures = parts + field(parts), np.repeat(truth.grade.to_numpy(), 16), []
    for cutoff, drawings in lines.items():
        ore = [cuts[cuts.send_to == "plant"].union_all() for cuts in drawings]
        realised = np.mean([shapely.contains_xy(own, parts.real, parts.imag) @ (grades - cutoff) / 16 for own in ore])
        forecast, ceiling = (np.mean([cuts[name].sum() for cuts in drawings]) for name in ("value", "ceiling"))
        figures.append((forecast / ceiling, realised / (truth.grade - cutoff).clip(0).sum(), forecast / realised))
    return [", ".join(map(form.format, own)) for form, own in zip(("{:.1%}", "{:.1%}", "{:.3f}"), zip(*figures))]
