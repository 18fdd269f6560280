"""How much of a set of dig lines runs in lanes."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

IN_LANE = 5.0  # degrees


def in_lane(cuts: gpd.GeoDataFrame, direction: float) -> float:
    """Of the lines between two polygons of one destination, the share by length that runs along or across it."""
    sides = []
    for _, own in cuts.groupby("send_to"):
        rim = own.union_all().boundary.buffer(1e-3)
        for ring in shapely.get_rings(np.array(own.geometry)):
            corners = shapely.get_coordinates(ring)
            is_inner = ~shapely.intersects_xy(rim, *((corners[1:] + corners[:-1]) / 2).T)
            sides.append((np.diff(corners, axis=0) @ [1j, 1])[is_inner])
    steps = np.concatenate(sides)
    astray = np.abs((np.angle(steps, deg=True) - direction + 45) % 90 - 45)
    return float(np.abs(steps)[astray <= IN_LANE].sum() / np.abs(steps).sum())
