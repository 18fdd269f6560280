"""A layer of polygons, and the benches that each lies on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, Bools, Floats, Ints
from ..catalog.field_names import most_likely
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .fields import categories, numbers

BENCH_FIELDS = ("bench", "z", "rl", "elevation")


@dataclass(frozen=True)
class BenchPolygons:
    shapes: Array  # valid and flat; empty for a row with no area
    levels: Floats  # NaN for a polygon that lies on every bench
    tolerance: float

    def on(self, z: float) -> Ints:
        return np.flatnonzero(~(np.abs(self.levels - z) > self.tolerance))

    def on_none_of(self, benches: Floats) -> Bools:
        return ~np.isin(np.arange(len(self.shapes)), np.concatenate([self.on(z) for z in benches]))


def read_bench_polygons(table: Table, name: str, height: float | None, feedback: Feedback) -> BenchPolygons:
    if table.geometry is None or not len(table):
        raise MineCutError(f"{name} holds no polygons: check the layer, its filter and the selection.")
    field = most_likely(list(table.columns), BENCH_FIELDS)
    levels = numbers(table, field) if field else np.full(len(table), np.nan)
    if np.isinf(levels).any():
        raise MineCutError(f"The field '{field}' of {name} holds an infinite number: give the Z of a bench.")
    if len(unset := np.flatnonzero(np.isnan(levels))) and len(stated := np.unique(levels[~np.isnan(levels)])):
        if len(stated) > 1:
            raise MineCutError(f"Polygon {unset[0] + 1} of {name} has no '{field}', as the others do: fill it in.")
        feedback.warn(f"{len(unset)} polygon(s) of {name} have no '{field}', and join the others on {stated[0]:.10g}.")
        levels = np.full(len(levels), stated[0])
    return BenchPolygons(valid_polygons(table.geometry), levels, 0.01 * min(height or 1.0, 10.0))


def valid_polygons(wkb: Array) -> Array:
    """Valid ones stay exactly as they are."""
    shapes = shapely.force_2d(shapely.from_wkb(wkb))
    for row in np.flatnonzero(~shapely.is_valid(shapes) | ~np.isin(shapely.get_type_id(shapes), (3, 6))):
        shapes[row] = areas_of(shapely.make_valid(shapes[row]))
    return shapes


def areas_of(shape: shapely.Geometry | None) -> shapely.Geometry:
    """Without the stray lines and points that repairs and overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[shapely.area(parts) > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def boundaries(
    table: Table, benches: Floats, height: float | None, feedback: Feedback
) -> dict[float, shapely.Geometry]:
    """The ground of each bench."""
    polygons = read_outlines(table, benches, height, feedback)
    if np.isnan(polygons.levels).all():
        return dict.fromkeys(benches.tolist(), shapely.union_all(polygons.shapes))
    return {z: shapely.union_all(polygons.shapes[polygons.on(z)]) for z in benches.tolist()}


def read_outlines(
    table: Table, benches: Floats, height: float | None, feedback: Feedback, *, is_strict: bool = False
) -> BenchPolygons:
    """Strictly, a level that is no bench is never taken to mean them all."""
    field = most_likely(list(table.columns), BENCH_FIELDS)
    # One outline with a name or a surveyed level says nothing about benches.
    is_single = field and not is_strict and len(categories(table, field).names) == 1
    if is_single and not _names_a_bench(table, benches, height):
        feedback.info(f"The field '{field}' of BOUNDARY names no bench, so the outline bounds them all.")
        table = Table({}, table.geometry)
    polygons = read_bench_polygons(table, "BOUNDARY", height, feedback)
    if polygons.on_none_of(benches).all():
        raise MineCutError(
            f"The field '{field}' of BOUNDARY holds {polygons.levels[0]:.10g}, which is no bench: give the Z of the "
            f"blocks' centres, such as {benches[0]:.10g}, or remove the field to bound every bench alike."
        )
    if astray := np.count_nonzero(polygons.on_none_of(benches)):
        feedback.warn(f"{astray} polygon(s) of BOUNDARY lie on no bench of the model, and are passed over.")
    return polygons


def _names_a_bench(table: Table, benches: Floats, height: float | None) -> bool:
    try:
        return not read_bench_polygons(table, "BOUNDARY", height, Feedback()).on_none_of(benches).all()
    except MineCutError:
        return False
