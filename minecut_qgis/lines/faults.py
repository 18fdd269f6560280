"""Whether polygons can be staked out and dug, whoever drew them."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints

SHARP = 45.0  # degrees, inward or outward
STRAIGHT = 175.0  # a wider angle is no corner
CLEARANCE = 0.99  # a passage that is exactly as wide as the shovel lets it through
MOST_POINTS, WIGGLE = 400, 0.025  # of a plain polygon, and the share of the width by which a copy may stray


def shape_faults(polygons: Array, width: float, tolerance: float | Floats) -> list[list[str]]:
    """For each polygon, which of "neck", "thin" and "sharp" it is.

    A disc of diameter `width` cannot travel the whole of a polygon with a neck, and fits nowhere in a thin one.
    """
    rooms = room_counts(polygons, width)
    angles, owners = corner_angles(polygons, tolerance)
    found = {
        "neck": rooms > 1,
        "thin": rooms == 0,
        "sharp": np.bincount(owners[angles < SHARP], minlength=len(polygons)) > 0,
    }
    return [[name for name, has_it in found.items() if has_it[number]] for number in range(len(polygons))]


def corner_counts(polygons: Array, tolerance: float | Floats) -> Ints:
    return np.bincount(corner_angles(polygons, tolerance)[1], minlength=len(polygons))


def room_counts(polygons: Array, width: float) -> Ints:
    """How many separate places each polygon has for a disc of this diameter."""
    polygons, radius, wiggle = np.asarray(polygons, object), CLEARANCE * width / 2, WIGGLE * width
    # Shrinking a traced rim takes seconds. A plain copy will do where a disc a little wider or narrower agrees.
    is_plain = shapely.get_num_coordinates(polygons) <= MOST_POINTS
    copies, counts = shapely.simplify(polygons[~is_plain], wiggle), np.zeros(len(polygons), np.int64)
    counts[~is_plain] = _rooms(copies, radius + wiggle)
    is_in_doubt = is_plain.copy()
    is_in_doubt[~is_plain] = counts[~is_plain] != _rooms(copies, radius - wiggle)
    counts[is_in_doubt] = _rooms(polygons[is_in_doubt], radius)
    return counts


def _rooms(polygons: Array, radius: float) -> Ints:
    centres = shapely.buffer(polygons, -radius)
    return np.where(shapely.is_empty(centres), 0, shapely.get_num_geometries(centres))


def corner_angles(polygons: Array, tolerance: float | Floats) -> tuple[Floats, Ints]:
    """Each corner's angle, from 0 to 180 degrees, and its polygon. Wobbles within the tolerance are no corners."""
    parts, polygon_of_part = shapely.get_parts(
        shapely.simplify(np.asarray(polygons, object), tolerance), return_index=True
    )
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
    is_side = ring_of_point[1:] == ring_of_point[:-1]
    sides, ring = np.diff(points, axis=0)[is_side], ring_of_point[1:][is_side]
    following = np.arange(1, len(ring) + 1)
    is_last = np.diff(ring, append=-1) != 0
    following[is_last] = np.searchsorted(ring, ring[is_last])
    headings = np.degrees(np.arctan2(sides[:, 1], sides[:, 0]))
    angles = np.abs((headings[following] - headings) % 360 - 180)
    is_corner = angles < STRAIGHT
    return angles[is_corner], polygon_of_part[part_of_ring[ring[is_corner]]]
