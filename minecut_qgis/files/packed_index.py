"""Fills an empty R*Tree of SQLite at once. Row by row, that takes longer than writing the rows themselves.

The boxes are packed by sort-tile-recursion into SQLite's own tables of nodes, as GDAL does since 3.8.
"""

from __future__ import annotations

import math
import sqlite3
from itertools import count
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Ints
from .databases import quoted

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", (4,))])  # west, east, south, north
_HEAD = 4  # bytes of a node: the tree's depth in the root, and then the number of cells
_ROOT = 1


def fill_index(connection: sqlite3.Connection, index: str, places: Floats) -> None:
    """With these points, whose ids count from 1."""
    cells, nodes = np.empty(len(places), _CELL), quoted(f"{index}_node")
    cells["id"], cells["box"] = np.arange(1, len(places) + 1), _boxes(places)
    try:
        (size,) = connection.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608: it is quoted
        connection.execute(f"UPDATE {nodes} SET data = data")  # nosec B608
    except sqlite3.DatabaseError:  # some builds guard these tables
        rows = zip(cells["id"].tolist(), *cells["box"].T.tolist())
        connection.executemany(f"INSERT INTO {quoted(index)} VALUES (?, ?, ?, ?, ?)", rows)  # nosec B608
        return

    def write(table: str, *columns: list[Any]) -> None:
        connection.executemany(f"REPLACE INTO {quoted(f'{index}_{table}')} VALUES (?, ?)", zip(*columns))

    room, unused = (size - _HEAD) // _CELL.itemsize, _ROOT + 1
    for depth in count():
        order, starts = _tiled(cells["box"], room), np.arange(0, len(cells), room)
        is_root, tiled = len(starts) == 1, cells[order]
        numbers, holder = np.arange(len(starts)) + (_ROOT if is_root else unused), np.empty(len(cells), np.int64)
        holder[order] = numbers[np.arange(len(cells)) // room]
        write("parent" if depth else "rowid", cells["id"].tolist(), holder.tolist())
        write("node", numbers.tolist(), [_node(tiled[at : at + room], depth * is_root, size) for at in starts])
        if is_root:
            return
        cells, unused = np.empty(len(starts), _CELL), unused + len(starts)
        cells["id"] = numbers
        for side, end in enumerate((np.minimum, np.maximum) * 2):
            cells["box"][:, side] = end.reduceat(tiled["box"][:, side].astype(np.float32), starts)


def _boxes(places: Floats) -> Array:
    """The smallest in single precision that hold the points."""
    exact = places[:, [0, 0, 1, 1]]
    near, outward = exact.astype(np.float32), np.array([-1, 1, -1, 1], np.float32)
    return np.where((near - exact) * outward < 0, np.nextafter(near, outward * np.float32(np.inf)), near)


def _tiled(boxes: Array, room: int) -> Ints:
    """An order in which each `room` boxes in a row lie close together."""
    west, south = (boxes[:, side].astype(np.float32) for side in (0, 2))
    eastward, strip = np.argsort(west, kind="stable"), room * math.ceil(math.sqrt(len(boxes) / room))
    return eastward[np.lexsort((south[eastward], np.arange(len(boxes)) // strip))]


def _node(cells: Array, depth: int, size: int) -> bytes:
    return (depth.to_bytes(2, "big") + len(cells).to_bytes(2, "big") + cells.tobytes()).ljust(size, b"\0")
