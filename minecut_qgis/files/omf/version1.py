"""OMF 1: a header, zlib arrays, and a JSON dictionary of objects at the end."""

from __future__ import annotations

import json
import math
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...arrays import Array
from ...catalog.limits import check_rows
from ...runtime.feedback import Feedback
from ...tables import Table, text_column
from .blocks import Element, Frame, choose, named, note_left_out
from .cell_order import cells_in_order

_HEADER = struct.Struct("<52xQ")  # ends in the place of the JSON


def read_model(path: Path, wanted: str | None, order: str, feedback: Feedback) -> Table:
    with path.open("rb") as stream:
        stream.seek(_HEADER.unpack(stream.read(_HEADER.size))[0])
        objects = json.load(stream)
        model = choose(_of_class(objects, "VolumeElement"), wanted, feedback)
        grid = objects[model["geometry"]]
        steps = [np.array(grid[f"tensor_{axis}"], float) for axis in "uvw"]
        counts = [len(each) for each in steps]
        check_rows(math.prod(counts), f"'{path.name}'")
        origin = np.add(_of_class(objects, "Project")[0].get("origin", 0.0), grid.get("origin", [0.0] * 3))
        axes = np.array([grid.get(f"axis_{axis}", usual) for axis, usual in zip("uvw", np.eye(3))], float)
        frame = Frame(origin, axes, steps)
        stated = [objects[key] for key in model.get("data", [])]
        read = [(data.get("name", ""), _attribute(stream, objects, data, math.prod(counts))) for data in stated]
    note_left_out([name for name, values in read if values is None], feedback)
    attributes = [(name, values) for name, values in read if values is not None]
    return frame.rows(cells_in_order(counts, [values for _, values in attributes], order, feedback), None, attributes)


def _of_class(objects: dict[str, Any], name: str) -> list[Element]:
    return [each for each in objects.values() if each["__class__"] == name]


def _attribute(stream: BinaryIO, objects: dict[str, Any], data: Element, count: int) -> Array | None:
    if data["location"] != "cells" or data["__class__"] not in (
        "ScalarData",
        "StringData",
        "DateTimeData",
        "MappedData",
    ):
        return None
    values = _array(stream, objects[data["array"]]["array"], count)
    if len(values) != count:
        raise ValueError(f"'{data.get('name')}' has {len(values):,} values for {count:,} blocks")
    legends = [objects[objects[key]["values"]] for key in data.get("legends", [])]
    for kind in ("StringArray", "ScalarArray"):  # the other legends hold colours
        for legend in legends:
            if legend["__class__"] == kind:
                return named(values, _array(stream, legend["array"], 1_000_000))
    return values


def _array(stream: BinaryIO, stated: Any, most: int) -> Array:
    """Text stands in the JSON itself. No more is unpacked than the grid can use."""
    if isinstance(stated, list):
        return text_column([str(cell) if cell else None for cell in stated])
    kind = np.dtype(stated["dtype"])
    stream.seek(stated["start"])
    content = zlib.decompressobj().decompress(stream.read(stated["length"]), (most + 1) * kind.itemsize)
    return np.frombuffer(content, kind).astype(np.int64 if kind.kind in "iu" else float)
