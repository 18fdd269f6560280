"""Where new polygons meet locked ones: scraps of ground between them, and junctions on their sides."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Array, Bools
from ..model.bench_polygons import areas_of
from .ground import polygons_of

THINNEST, SMALLEST = 1 / 8, 1 / 4  # as shares of the mining width, and of its square
TOUCH = 1e-6  # as a share of the mining width


def is_scrap(polygons: Array, width: float) -> Bools:
    """Too thin or too small to be worth a stake, let alone a shovel."""
    return shapely.is_empty(shapely.buffer(polygons, -THINNEST * width / 2)) | (
        shapely.area(polygons) < SMALLEST * width**2
    )


def with_scraps_joined(
    locked: Array, drawn: Array, outline: shapely.Geometry | None, width: float
) -> tuple[Array, Bools]:
    """Each scrap joins the locked polygon that it shares most of its edge with. Also says which have done so."""
    locked, has_joined = locked.copy(), np.zeros(len(drawn), bool)
    pieces = polygons_of(shapely.difference(outline, shapely.union_all(locked)))
    pieces = pieces[is_scrap(pieces, width)]
    for at in np.flatnonzero(is_scrap(drawn, width)):
        # The search leaves off a scrap's finest tips.
        scrap = next(iter(pieces[shapely.intersects(pieces, drawn[at].point_on_surface())]), drawn[at])
        edges = shapely.length(shapely.intersection(scrap.boundary, shapely.buffer(locked, TOUCH * width)))
        host = with_junctions(locked[[edges.argmax()]], np.array([scrap]), width)[0]
        whole = areas_of(shapely.union(host, shapely.snap(scrap, host, TOUCH * width)))
        if edges.max() > 10 * TOUCH * width and shapely.get_num_geometries(whole) == shapely.get_num_geometries(host):
            locked[edges.argmax()], has_joined[at] = whole, True
    return locked, has_joined


def with_junctions(polygons: Array, others: Array, width: float) -> Array:
    """With a point wherever a corner of the others lies on a side, so that dragging it moves both."""
    if not len(polygons) or not len(others):
        return polygons
    return shapely.snap(polygons, shapely.multipoints(shapely.get_coordinates(others)), TOUCH * width)
