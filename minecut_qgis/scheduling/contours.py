"""The outline of a pit on one bench, from the edges of its rim alone."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..model.grid import Grid
from ..model.neighbourhood import ROW_STRIDE, CellIndex


def contour(grid: Grid, cells: Ints) -> shapely.Geometry:
    sides = np.concatenate([_run_ends(cells), _run_ends(cells[:, ::-1])[..., ::-1]])
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(sides)))
    if shapely.area(faces).sum() > len(cells):  # some are holes
        inside = np.floor(shapely.get_coordinates(shapely.point_on_surface(faces))).astype(np.int64)
        faces = faces[CellIndex(cells).find(inside) >= 0]
    parts = shapely.normalize(shapely.multipolygons(faces))
    shape = shapely.transform(parts, lambda corners: grid.to_map(corners - 0.5))
    return shape.geoms[0] if len(shape.geoms) == 1 else shape


def _run_ends(cells: Ints) -> Floats:
    """The sides at which each row's runs of cells begin and end, as pairs of corners."""
    keys = np.sort(cells[:, 1] * ROW_STRIDE + cells[:, 0])
    is_apart = np.diff(keys) > 1
    ends = np.append(keys[np.append(True, is_apart)], keys[np.append(is_apart, True)] + 1)
    row, column = np.divmod(ends + ROW_STRIDE // 2, ROW_STRIDE)
    return np.column_stack([column - ROW_STRIDE // 2, row])[:, None] + np.array([[0.0, 0.0], [0.0, 1.0]])
