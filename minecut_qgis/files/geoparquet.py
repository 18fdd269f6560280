"""The shapes of a GeoParquet file, and their coordinate system."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..arrays import Floats
from ..errors import MineCutError
from ..runtime.feedback import Feedback


def centres_of(cells: Any) -> Floats:
    """Each shape's x, y, z, from WKB or from GeoArrow's nested coordinates. What it lacks is NaN."""
    cells, centres = cells.combine_chunks(), np.full((len(cells), 3), np.nan)
    cells = cells.storage if isinstance(cells, pa.ExtensionArray) else cells
    if not pa.types.is_nested(cells.type):
        shapes = shapely.from_wkb(cells.to_pylist())
        corners, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
        centres[:, :2], centres[owners, 2] = shapely.bounds(shapely.centroid(shapes))[:, :2], corners[:, 2]
        return centres
    owners = np.arange(len(cells))
    while pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        owners, cells = np.repeat(owners, np.array(cells.value_lengths().fill_null(0))), cells.flatten()
    owners, cells = owners[np.array(cells.is_valid())], cells.drop_null()
    if pa.types.is_struct(cells.type):
        axes = [np.array(own, float) for field, own in zip(cells.type, cells.flatten()) if field.name in "xyz"]
    else:
        axes = list(np.array(cells.flatten(), float).reshape(len(cells), -1).T[:3])
    for axis, values in enumerate(axes):  # the middle of a block's bounds is its centre, however it is turned
        low, high = np.full((2, len(centres)), np.nan)
        np.fmin.at(low, owners, values)
        np.fmax.at(high, owners, values)
        centres[:, axis] = (low + high) / 2
    return centres


def crs_of(column: dict[str, Any], centres: Floats, feedback: Feedback) -> CRS | None:
    """By the format's rules, a CRS of null is unknown, and none at all means longitude and latitude."""
    if "crs" not in column:
        if not (np.abs(centres[:, :2]) > [360, 90]).any():
            return CRS.from_epsg(4326)
        feedback.info("The file states no coordinate system, and its coordinates are too large for degrees.")
    try:
        return CRS.from_user_input(column["crs"]) if column.get("crs") else None
    except CRSError:
        raise MineCutError("The file's coordinate system cannot be read: export it again.") from None
