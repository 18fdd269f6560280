"""Parquet files, and the Parquet arrays inside an OMF 2 file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from ..arrays import Array
from ..catalog.limits import check_rows
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table, text_column, unused_name
from .sheet import has_coordinates


def read_parquet(path: Path, feedback: Feedback) -> Table:
    try:
        with path.open("rb") as stream:
            file = pq.ParquetFile(stream)
            check_rows(file.metadata.num_rows, f"'{path.name}'")
            content = file.read()
        shapes_name = json.loads((content.schema.metadata or {}).get(b"geo", "{}")).get("primary_column")
        columns = _columns(content, shapes_name, feedback)
        if shapes_name and not has_coordinates(list(columns)):
            feedback.info("The coordinates are taken from the file's geometry.")
            columns |= _centres(shapely.from_wkb(content[shapes_name].to_pylist()), set(columns))
    except (
        pa.ArrowException,
        OSError,
        KeyError,
        TypeError,
        json.JSONDecodeError,
        shapely.errors.ShapelyError,
    ) as error:
        raise MineCutError(f"The file is not a whole Parquet table ({error}): export it again.") from None
    if not content.num_rows or not columns:
        raise MineCutError("The file has no blocks: check the export.")
    return Table(columns)


def _columns(content: pa.Table, shapes_name: str | None, feedback: Feedback) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for name, cells in zip(content.column_names, content.columns):
        if name == shapes_name or name.startswith("__index_level_"):
            continue
        if (column := to_column(cells)) is None:
            feedback.warn(f"Column '{name}' holds neither numbers nor text, and is left out.")
        else:
            columns[unused_name(name.strip() or "field", set(columns))] = column
    return columns


def _centres(shapes: Array, taken: set[str]) -> dict[str, Array]:
    centres = dict(zip("xy", shapely.bounds(shapely.centroid(shapes)).T))
    if shapely.has_z(shapes).any():
        corners, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
        centres["z"] = np.full(len(shapes), np.nan)
        centres["z"][owners] = corners[:, 2]
    folded = {name.casefold() for name in taken}
    return {axis: values for axis, values in centres.items() if axis not in folded}


def to_column(cells: Any) -> Array | None:
    """An Arrow column as a table holds it; None for lists, records and bytes."""
    types = pa.types
    if types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    kind = cells.type
    if types.is_float32(kind) or types.is_decimal(kind):
        # By way of text, a grade of 0.7 stays 0.7, and so still reaches a cut-off of 0.7.
        cells = cells.cast(pa.string())
    if types.is_floating(kind) or types.is_decimal(kind) or types.is_null(kind):
        return np.array(cells.cast(pa.float64()), float)
    if types.is_integer(kind) or types.is_boolean(kind):
        try:
            whole = np.array(cells.cast(pa.int64()).fill_null(0))
            return np.ma.array(whole, mask=np.array(cells.is_null())) if cells.null_count else whole
        except pa.ArrowInvalid:
            pass  # identifiers too large for a number stay text
    if types.is_nested(kind) or "binary" in str(kind):
        return None
    if types.is_timestamp(kind):
        cells = cells.cast(pa.timestamp(kind.unit))  # Windows has no list of time zones
    return text_column([cell or None for cell in cells.cast(pa.large_string()).to_pylist()])
