"""What goes into an algorithm and what comes out, and how both cross between processes.

QGIS imports this module too, so it needs NumPy alone.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array


@dataclass
class Table:
    """A column holds floats (NaN is empty), integers (masked is empty) or objects (text, or None)."""

    columns: dict[str, Array]
    geometry: Array | None = None  # WKB or None for each row; or `wkb.output_points`
    geometry_type: str = ""  # such as PointZ or MultiPolygon; set on outputs
    in_degrees: bool = False
    hints: dict[str, Any] = field(default_factory=dict)  # for a map's style

    def __len__(self) -> int:
        if self.geometry is not None:
            return len(self.geometry)
        return len(next(iter(self.columns.values()), ()))

    @property
    def shapes(self) -> Array:
        """The geometry, or None for each row of a table that has none."""
        return np.full(len(self), None, object) if self.geometry is None else self.geometry

    def cells(self, name: str) -> list[Any]:
        """A column as Python values, with None for the empty ones."""
        column = self.columns[name]
        return (np.ma.masked_invalid(column) if column.dtype.kind == "f" else column).tolist()

    def cells_or_none(self, name: str) -> list[Any]:
        """As `cells`, also of a column that the table lacks."""
        return self.cells(name) if name in self.columns else [None] * len(self)

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, cells)) for cells in zip(*map(self.cells, self.columns))]

    def take(self, rows: Array | slice) -> Table:
        columns = {name: column[rows] for name, column in self.columns.items()}
        return replace(self, columns=columns, geometry=None if self.geometry is None else self.geometry[rows])

    def with_columns(self, columns: dict[str, Array]) -> Table:
        return replace(self, columns=self.columns | columns)


@dataclass
class Bundle:
    """Tables, files and plain values, each under its Processing name."""

    values: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # what the caller knows beside the parameters, as JSON holds it
    parts: dict[str, Bundle] = field(default_factory=dict)  # further inputs, such as the models that cuts remember


def text_column(values: Any) -> Array:
    column = np.empty(len(values), object)
    column[:] = values
    return column


def column_of(cells: Sequence[Any], kind: str = "") -> Array:
    """Integers, floats or text, as the cells are. `kind` is NumPy's f, i or O, and holds where they fit it."""
    types = set(map(type, cells)) - {type(None)}
    if not types <= {int, float} or (kind == "O" and not types):
        return text_column([None if cell is None else str(cell) for cell in cells])
    is_whole = (kind == "i" and not any(cell % 1 for cell in cells if cell)) or (types == {int} and kind != "f")
    if is_whole and None not in cells:
        return np.array(cells, np.int64)
    if is_whole:
        return np.ma.array([cell or 0 for cell in cells], np.int64, mask=[cell is None for cell in cells])
    return np.array(cells, float)


def joined(tables: Sequence[Table]) -> Table:
    """The rows of them all, with the columns of any. The first one's order of columns leads."""
    kinds: dict[str, str] = {}
    for table in tables:
        for name, column in table.columns.items():
            if name not in kinds or column.dtype == object:  # an empty column of text may have come as numbers
                kinds[name] = column.dtype.kind
    columns = {
        name: column_of([cell for table in tables for cell in table.cells_or_none(name)], kind)
        for name, kind in kinds.items()
    }
    shapes = [table.geometry for table in tables if table.geometry is not None]
    return replace(tables[0], columns=columns, geometry=np.concatenate(shapes) if shapes else None)


def stack(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def unused_name(name: str, taken: set[str], longest: int = 255) -> str:
    """The name, shortened and numbered as needed. Formats compare field names without regard to case."""
    folded, candidate, number = {other.casefold() for other in taken}, name[:longest], 0
    while candidate.casefold() in folded:
        number += 1
        candidate = f"{name[: longest - len(str(number)) - 1]}_{number}"
    return candidate


def names_beside(own: list[str], added: list[str]) -> list[str]:
    """Names for an input's fields in an output that adds more.

    A GeoPackage takes `fid` for its key and drops rows that repeat it, and keeps its shapes in `geom`.
    """
    reserved = {name.casefold() for name in (*added, "fid", "geom", "geometry")}
    names: list[str] = []
    for name in own:
        is_taken = name.casefold() in reserved | {earlier.casefold() for earlier in names}
        names.append(unused_name(name, {*own, *names, *reserved}, max(len(name), 10)) if is_taken else name)
    return names


def save(bundle: Bundle, stem: Path) -> None:
    """Writes `stem`.json and `stem`.npz, which load without pickle."""
    arrays: dict[str, Any] = {}

    def put(array: Array) -> str:
        key = f"a{len(arrays)}"
        arrays[key] = array
        return key

    def put_column(column: Array) -> dict[str, Any]:
        if column.dtype == object:
            return {"text": column.tolist()}
        if isinstance(column, np.ma.MaskedArray):
            return {"data": put(column.data), "mask": put(np.ma.getmaskarray(column))}
        return {"data": put(column)}

    def put_table(table: Table) -> dict[str, Any]:
        entry = vars(table) | {"columns": {name: put_column(column) for name, column in table.columns.items()}}
        if table.geometry is not None and table.geometry.dtype.kind == "V":
            entry["geometry"] = [put(table.geometry.view(np.uint8)), put(np.full(len(table), table.geometry.itemsize))]
        elif table.geometry is not None:
            shapes = [shape or b"" for shape in table.geometry]
            sizes = np.array([len(shape) for shape in shapes], np.int64)
            entry["geometry"] = [put(np.frombuffer(b"".join(shapes), np.uint8)), put(sizes)]
        return entry

    def put_bundle(own: Bundle) -> dict[str, Any]:
        return vars(own) | {
            "tables": {name: put_table(table) for name, table in own.tables.items()},
            "files": {name: put(np.frombuffer(content, np.uint8)) for name, content in own.files.items()},
            "parts": {name: put_bundle(part) for name, part in own.parts.items()},
        }

    manifest = put_bundle(bundle)
    np.savez(stem.with_suffix(".npz"), **arrays)
    stem.write_text(json.dumps(manifest), encoding="utf-8")
    stem.replace(stem.with_suffix(".json"))  # another process may be waiting for it


def _parted(content: Array, sizes: Array) -> Array:
    if len(sizes) and sizes.min() == sizes.max() > 0:
        return content.view(f"V{sizes[0]}").astype(object)
    letters, ends = content.tobytes(), np.cumsum(sizes).tolist()
    return text_column([letters[start:end] or None for start, end in zip([0, *ends], ends)])


def load(stem: Path) -> Bundle:
    manifest = json.loads(stem.with_suffix(".json").read_text(encoding="utf-8"))
    with np.load(stem.with_suffix(".npz")) as arrays:

        def get_column(entry: dict[str, Any]) -> Array:
            if "text" in entry:
                return text_column(entry["text"])
            data = arrays[entry["data"]]
            return np.ma.array(data, mask=arrays[entry["mask"]]) if "mask" in entry else data

        def get_table(entry: dict[str, Any]) -> Table:
            entry["columns"] = {name: get_column(column) for name, column in entry["columns"].items()}
            if entry["geometry"] is not None:
                entry["geometry"] = _parted(*(arrays[key] for key in entry["geometry"]))
            return Table(**entry)

        def get_bundle(entry: dict[str, Any]) -> Bundle:
            return Bundle(
                entry["values"],
                {name: get_table(table) for name, table in entry["tables"].items()},
                {name: arrays[key].tobytes() for name, key in entry["files"].items()},
                entry["facts"],
                {name: get_bundle(part) for name, part in entry["parts"].items()},
            )

        return get_bundle(manifest)
