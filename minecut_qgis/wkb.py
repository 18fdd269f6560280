"""Reads polygons' corners, and reads and writes many points. QGIS imports this module, and may have no Shapely."""

from __future__ import annotations

import struct

import numpy as np

from .arrays import Array, Floats, by_row

POINT, POLYGON, MULTIPOLYGON = 1, 3, 6
_HAS_Z, _HAS_M = 0x80000000, 0x40000000  # as GEOS and GDAL mark them; ISO adds 1000 and 2000
_POINT_CODES = {struct.pack("<I", code) for code in (POINT, POINT + 1000, POINT | _HAS_Z)}


def polygons(wkb: bytes | None) -> list[list[Floats]]:
    """The (x, y) rings of each part, outer ring first. Any other kind of shape has none."""
    return _read(wkb, 0)[0] if wkb else []


def corners(wkb: bytes | None) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(ring for rings in polygons(wkb) for ring in rings)])


def as_multipolygon(wkb: bytes) -> bytes:
    return struct.pack("<BII", 1, MULTIPOLYGON, 1) + wkb if _header(wkb, 0)[1] == POLYGON else wkb


def points(coordinates: Floats) -> Array:
    """Of X and Y, and perhaps Z; None for a row with no place."""
    shapes = _packed(coordinates).astype(object)
    shapes[np.isnan(by_row(np.add, coordinates))] = None
    return shapes


def output_points(coordinates: Floats) -> Array:
    """For a table that only leaves the engine, which is spared an object for each row where they all have a place."""
    return points(coordinates) if np.isnan(coordinates).any() else _packed(coordinates)


def _packed(coordinates: Floats) -> Array:
    width = coordinates.shape[1]
    packed = np.empty(len(coordinates), _point_of(width))
    packed["order"], packed["code"], packed["place"] = 1, POINT + 1000 * (width - 2), coordinates
    return packed.view(f"V{packed.itemsize}")


def places(shapes: Array) -> Floats | None:
    """The inverse of both; None unless every shape is a point, and of one kind."""
    if shapes.dtype.kind == "V":
        return shapes.view(_point_of(shapes.itemsize // 8))["place"]
    first = shapes[0] if len(shapes) else None
    if first is None or _header(first, 0)[:2] != ("<", POINT) or first[1:5] not in _POINT_CODES:
        return None
    kind = _point_of(_header(first, 0)[2])
    try:
        content = b"".join(shapes.tolist())
    except TypeError:
        return None
    if len(content) != len(shapes) * kind.itemsize:
        return None
    packed = np.frombuffer(content, kind)
    is_alike = (packed["code"] == packed["code"][0]).all() and not np.isnan(packed["place"]).any()
    return packed["place"].copy() if is_alike else None


def _point_of(width: int) -> np.dtype[np.void]:
    return np.dtype([("order", "u1"), ("code", "<u4"), ("place", "<f8", (width,))])


def _header(wkb: bytes, at: int) -> tuple[str, int, int]:
    """The order of bytes, the kind of shape, and the numbers in a point."""
    order = "<" if wkb[at] else ">"
    (code,) = struct.unpack_from(f"{order}I", wkb, at + 1)
    thousands, kind = divmod(code & 0xFFFF, 1000)
    return order, kind, 2 + (thousands + 1) // 2 + bool(code & _HAS_Z) + bool(code & _HAS_M)


def _read(wkb: bytes, at: int) -> tuple[list[list[Floats]], int]:
    order, kind, width = _header(wkb, at)
    if kind not in (POLYGON, MULTIPOLYGON):
        return [], len(wkb)
    (count,) = struct.unpack_from(f"{order}I", wkb, at + 5)
    at, parts, rings = at + 9, [], []
    for _ in range(count):
        if kind == MULTIPOLYGON:
            part, at = _read(wkb, at)
            parts += part
        else:
            (points,) = struct.unpack_from(f"{order}I", wkb, at)
            rings.append(np.frombuffer(wkb, f"{order}f8", points * width, at + 4).reshape(-1, width)[:, :2])
            at += 4 + 8 * points * width
    return [rings] if rings else parts, at
