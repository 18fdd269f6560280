"""OMF 2: a zip of a JSON index and Parquet arrays."""

from __future__ import annotations

import gzip
import json
import math
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...arrays import Array, Floats, Ints
from ...catalog.limits import check_rows
from ...runtime.feedback import Feedback
from ...tables import Table
from ..parquet import to_column
from .blocks import Element, Frame, choose, named, note_left_out


def read_model(path: Path, wanted: str | None, feedback: Feedback) -> Table:
    with ZipFile(path) as archive:
        project = json.loads(gzip.decompress(archive.read("index.json.gz")))
        model = choose(list(_block_models(project.get("elements", []))), wanted, feedback)
        geometry, stated = model["geometry"], model.get("attributes", [])
        grid, split = geometry["grid"], geometry.get("subblocks")
        counts = grid["count"] if grid["type"] == "Regular" else [grid[axis]["item_count"] for axis in "uvw"]
        # An undivided parent is a block too, unless the model has nothing to say of parents.
        has_parents = not split or any(data["location"] == "Primitives" for data in stated)
        most = max(math.prod(counts) * has_parents, split["subblocks"]["item_count"] if split else 0, *counts)
        check_rows(most, f"'{path.name}'")
        frame = _frame(archive, project, geometry)

        parents, corners = _sub_blocks(archive, split) if split else (np.empty((0, 3), np.int64), None)
        numbers = np.ravel_multi_index(tuple(parents.T), counts, order="F")
        divided = len(numbers)
        if has_parents:
            numbers = np.append(numbers, np.setdiff1d(np.arange(math.prod(counts)), numbers))
            check_rows(len(numbers), f"'{path.name}'")
            parents = np.column_stack(np.unravel_index(numbers, counts, order="F"))
            if corners is not None:
                corners = np.vstack([corners, np.tile([0, 0, 0, 1, 1, 1], (len(numbers) - divided, 1))])

        attributes, left_out = [], []
        for data in stated:
            of_parents = data["location"] == "Primitives"
            values = _attribute(archive, data, math.prod(counts) if of_parents else divided)
            if values is None:
                left_out.append(data.get("name", ""))
            else:
                attributes.append((data.get("name", ""), values[numbers] if of_parents else _padded(values, numbers)))
    note_left_out(left_out, feedback)
    if crs := project.get("coordinate_reference_system"):
        feedback.info(f"The file states the coordinate system {crs[:80]}: CRS gives it to the output.")
    return frame.rows(parents, corners, attributes)


def _block_models(elements: list[Element]) -> Iterator[Element]:
    for element in elements:
        if element["geometry"]["type"] == "BlockModel":
            yield element
        yield from _block_models(element["geometry"].get("elements", []))


def _table(archive: ZipFile, array: Element) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(archive.read(array["filename"])))
    if file.metadata.num_rows != array["item_count"]:
        raise ValueError(f"{array['filename']} has another length than its index states")
    check_rows(array["item_count"], "The block model")
    return file.read()


def _frame(archive: ZipFile, project: Element, geometry: Element) -> Frame:
    grid, orient = geometry["grid"], geometry.get("orient", {})
    if grid["type"] == "Regular":
        steps = [np.full(count, float(size)) for count, size in zip(grid["count"], grid["size"])]
    else:
        steps = [np.array(to_column(_table(archive, grid[axis])[0]), float) for axis in "uvw"]
    axes = np.array([orient.get(axis, usual) for axis, usual in zip("uvw", np.eye(3))], float)
    return Frame(np.add(project.get("origin", 0.0), orient.get("origin", [0.0] * 3)), axes, steps)


def _sub_blocks(archive: ZipFile, split: Element) -> tuple[Ints, Floats]:
    """Each one's parent, and its corners as shares of that parent."""
    columns = [np.array(column) for column in _table(archive, split["subblocks"]).columns]
    corners = np.column_stack(columns[3:]).astype(float) / np.tile(split.get("count", [1, 1, 1]), 2)
    if not ((corners[:, :3] >= 0) & (corners[:, :3] < corners[:, 3:]) & (corners[:, 3:] <= 1)).all():
        raise ValueError("a sub-block lies outside its parent")
    return np.column_stack(columns[:3]).astype(np.int64), corners


def _attribute(archive: ZipFile, attribute: Element, count: int) -> Array | None:
    data = attribute["data"]
    is_plain = data["type"] in ("Number", "Text", "Boolean", "Category")
    if not is_plain or attribute["location"] not in ("Primitives", "Subblocks"):
        return None
    if data["values"]["item_count"] != count:
        raise ValueError(f"'{attribute.get('name')}' has {data['values']['item_count']:,} values for {count:,} blocks")
    values = to_column(_table(archive, data["values"])[0])
    if values is None or data["type"] != "Category":
        return values
    return named(values, np.array(_table(archive, data["names"])[0].to_pylist(), object))


def _padded(values: Array, rows: Ints) -> Array:
    """With empty cells for the undivided parents, which come last."""
    if not (missing := len(rows) - len(values)):
        return values
    if values.dtype.kind == "i":
        return np.ma.concatenate([values, np.ma.masked_all(missing, np.int64)])
    return np.append(values, np.full(missing, None if values.dtype == object else np.nan))
