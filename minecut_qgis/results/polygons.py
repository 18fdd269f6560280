"""Dissolves blocks into polygons."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..model.grid import Grid
from ..tables import Table


def outlines(grid: Grid, cuts: list[Ints]) -> Array:
    """A shape for each list of cells.

    Corners are whole numbers until the last step, and every one is kept, so neighbours share their
    edges exactly even when the grid is rotated.
    """
    shapes = np.empty(len(cuts), object)
    for number, cells in enumerate(cuts):
        boxes = shapely.box(*cells.T, *(cells + 1).T)
        try:
            shape = shapely.coverage_union_all(boxes)
        except shapely.errors.GEOSException:
            shape = None
        # The quick union fails where a ring touches itself at a corner, or two strays share a cell.
        shapes[number] = shape if shapely.is_valid(shape) else shapely.union_all(boxes)
    return shapely.transform(shapely.normalize(shapes), lambda corners: grid.to_map(corners - 0.5))


def polygon_table(columns: dict[str, Array], shapes: Array) -> Table:
    if (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON).all():
        return Table(columns, shapely.to_wkb(shapes), "Polygon")
    parts, owners = shapely.get_parts(shapes, return_index=True)
    return Table(columns, shapely.to_wkb(shapely.multipolygons(parts, indices=owners)), "MultiPolygon")


def points(coordinates: Floats) -> Array:
    """WKB, or None for a row with no place."""
    is_placed = ~np.isnan(coordinates.sum(axis=1))
    shapes = np.full(len(coordinates), None, object)
    for start in range(0, len(coordinates), 100_000):
        rows = start + np.flatnonzero(is_placed[start : start + 100_000])
        shapes[rows] = shapely.to_wkb(shapely.points(coordinates[rows]), flavor="iso")
    return shapes
