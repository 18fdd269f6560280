"""Shapes, as the WKB that tables hold."""

from __future__ import annotations

import shapely

from ..arrays import Array
from ..tables import Table


def polygon_table(columns: dict[str, Array], shapes: Array) -> Table:
    if (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON).all():
        return Table(columns, shapely.to_wkb(shapes), "Polygon")
    parts, owners = shapely.get_parts(shapes, return_index=True)
    return Table(columns, shapely.to_wkb(shapely.multipolygons(parts, indices=owners)), "MultiPolygon")
