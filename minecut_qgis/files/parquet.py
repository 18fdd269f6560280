"""Parquet files, and the Parquet arrays inside an OMF 2 file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from pyproj import CRS

from ..arrays import Array, Floats
from ..catalog.algorithms.importing import FileLayout
from ..catalog.field_names import coordinates
from ..catalog.limits import check_rows
from ..errors import MineCutError
from ..model.fields import numbers
from ..runtime.feedback import Feedback
from ..tables import Table, text_column, unused_name
from .geoparquet import centres_of, crs_of

FURTHEST_FROM_SHAPE = 100.0  # a column may give a block's corner


def read_parquet(path: Path, settings: FileLayout, feedback: Feedback) -> Table:
    try:
        with path.open("rb") as stream:
            file = pq.ParquetFile(stream)
            check_rows(file.metadata.num_rows, f"'{path.name}'")
            content = file.read()
        geo = json.loads((content.schema.metadata or {}).get(b"geo", "{}"))
        table = Table(_columns(content, shapes_name := geo.get("primary_column"), feedback))
        if shapes_name and content.num_rows:
            centres = centres_of(content[shapes_name])
            crs = crs_of(geo.get("columns", {}).get(shapes_name, {}), centres, feedback)
            table = _placed(table.columns, centres, crs, settings, feedback)
    except (
        pa.ArrowException,
        OSError,
        KeyError,
        TypeError,
        json.JSONDecodeError,
        shapely.errors.ShapelyError,
    ) as error:
        raise MineCutError(f"The file is not a whole Parquet table ({error}): export it again.") from None
    if not content.num_rows or not table.columns:
        raise MineCutError("The file has no blocks: check the export.")
    return table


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


def _placed(
    columns: dict[str, Array], centres: Floats, crs: CRS | None, settings: FileLayout, feedback: Feedback
) -> Table:
    """Coordinate columns win over the shapes, and have their CRS only if they lie where the shapes do."""
    named = [
        settings.axis_fields[axis] or next(iter(coordinates(columns, letter)), "") for axis, letter in enumerate("xy")
    ]
    is_placed = not np.isnan(centres[:, 0]).all()
    if is_placed and not all(named):
        feedback.info("The coordinates are taken from the file's geometry.")
        free = [axis for axis, letter in enumerate("xyz") if letter not in map(str.casefold, columns)]
        columns |= {"xyz"[axis]: centres[:, axis] for axis in free if not np.isnan(centres[:, axis]).all()}
    elif crs and is_placed:
        stated = np.column_stack([numbers(Table(columns), name) for name in named])
        if (np.abs(stated - centres[:, :2]) > (0.01 if crs.is_geographic else FURTHEST_FROM_SHAPE)).any():
            feedback.warn(f"'{named[0]}' and '{named[1]}' place the blocks, and are not in the geometry's {crs.name}.")
            crs = None
    if crs is None:
        return Table(columns)
    feedback.info(f"The file's coordinate system is {crs.name}.")
    code = crs.to_authority(min_confidence=100)
    return Table(columns, in_degrees=crs.is_geographic, hints={"crs": ":".join(code) if code else crs.to_wkt()})


def to_column(cells: Any) -> Array | None:
    """An Arrow column as a table holds it; None for lists, records and bytes."""
    types = pa.types
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = pa.chunked_array([chunk.storage for chunk in cells.chunks], cells.type.storage_type)
    if cells.type == pa.binary(16):
        return text_column([cell and str(UUID(bytes=cell)) for cell in cells.to_pylist()])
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
