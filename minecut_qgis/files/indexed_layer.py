"""A large GeoPackage layer, of which the engine reads as much as it needs. QGIS imports this module too."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..catalog.limits import check_rows
from ..errors import MineCutError
from ..tables import Table, column_of, joined, text_column
from .databases import SECONDS_TO_WAIT_FOR_A_LOCK, quoted

FEWEST_ROWS = 20_000  # a smaller model is read whole
BATCH = 100_000  # rows
Box = tuple[float, float, float, float]  # west, south, east, north
_HINT = "indexed_layer"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_KINDS = {"INT": "i", "REAL": "f", "DOUB": "f", "FLOA": "f"}


class IndexedLayer(NamedTuple):
    path: str
    name: str
    key: str
    shape: str
    fields: dict[str, str]  # those to read, with their types
    first: int  # of the keys
    last: int

    @staticmethod
    def at(path: Path, name: str | None, fields: Sequence[str] | None = None) -> IndexedLayer | None:
        """None unless it is large, and has plain shapes and an index of them."""
        if path.suffix.lower() != ".gpkg" or not name:
            return None
        with suppress(MineCutError), _opened(str(path)) as file:
            query = (
                "SELECT column_name FROM gpkg_geometry_columns JOIN sqlite_master ON name = 'rtree_' || table_name || "
                "'_' || column_name WHERE table_name = ? AND m = 0 AND geometry_type_name IN "
                "('POINT', 'POLYGON', 'MULTIPOLYGON')"
            )
            columns = file.execute("SELECT name, type, pk FROM pragma_table_info(?)", [name]).fetchall()
            key = next((own for own, _, is_key in columns if is_key), None)
            if not (key and (found := file.execute(query, [name]).fetchone())):
                return None
            first, last = (_selected(file, f"{end}({quoted(key)})", name).fetchone()[0] for end in ("min", "max"))
            types = {own: kind for own, kind, _ in columns if own != found[0]}
            fields = [own for own in types if own != key] if fields is None else fields
            if first is not None and last - first >= FEWEST_ROWS and set(fields) <= types.keys():
                return IndexedLayer(str(path), name, key, found[0], {own: types[own] for own in fields}, first, last)
        return None

    @staticmethod
    def behind(table: Table) -> IndexedLayer | None:
        return IndexedLayer(*table.hints[_HINT]) if _HINT in table.hints else None

    def unread(self) -> Table:
        """Stands for the layer until the engine reads it."""
        return Table({}, hints={_HINT: list(self)})

    def rows_in(self, box: Box, runs: Sequence[range]) -> Table:
        """With those of these runs, which count from the first row."""
        index, key = quoted(f"rtree_{self.name}_{self.shape}"), quoted(self.key)
        listed = ", ".join(str(self.first + row) for run in runs for row in run)
        near = f"SELECT id FROM {index} WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?"  # nosec B608
        return self._read(f"WHERE {key} IN ({near}) OR {key} IN ({listed})", box)

    def all_rows(self) -> Table:
        return self._read("", ())

    def _read(self, condition: str, values: Sequence[float]) -> Table:
        parts, names = list[Table](), ", ".join(map(quoted, (self.shape, *self.fields)))
        with _opened(self.path) as file:
            rows = _selected(file, names, self.name, f"{condition} ORDER BY {quoted(self.key)}", values)
            while batch := rows.fetchmany(BATCH):
                check_rows(BATCH * len(parts) + len(batch), f"'{Path(self.path).name}'")
                shapes, *cells = zip(*batch)
                columns = {name: _column(own, kind) for (name, kind), own in zip(self.fields.items(), cells)}
                parts.append(Table(columns, text_column([*map(_wkb, shapes)])))
        return _stacked(parts)


def whole(table: Table) -> Table:
    """The table itself, unless it stands for a layer."""
    layer = IndexedLayer.behind(table)
    return table if layer is None else in_place_of(table, layer.all_rows())


def in_place_of(unread: Table, rows: Table) -> Table:
    hints = {name: hint for name, hint in unread.hints.items() if name != _HINT}
    return replace(rows, in_degrees=unread.in_degrees, hints=hints)


@contextmanager
def _opened(path: str) -> Iterator[sqlite3.Connection]:
    # SQLite takes a server's name as part of the path.
    address = re.sub("^file://(?!/)", "file:////", Path(path).absolute().as_uri())
    try:
        with closing(sqlite3.connect(f"{address}?mode=ro", timeout=SECONDS_TO_WAIT_FOR_A_LOCK, uri=True)) as connection:
            connection.text_factory = lambda letters: letters.decode(errors="replace")
            yield connection
    except sqlite3.Error as error:
        raise MineCutError(f"'{path}' cannot be read ({error}): try again once it has been saved.") from None


def _selected(
    file: sqlite3.Connection, what: str, table: str, rest: str = "", values: Sequence[float] = ()
) -> sqlite3.Cursor:
    return file.execute(f"SELECT {what} FROM {quoted(table)} {rest}", values)  # nosec B608: names are quoted


def _column(cells: Sequence[Any], kind: str) -> Any:
    if kind.upper() == "BOOLEAN":
        return text_column([None if cell is None else str(bool(cell)) for cell in cells])
    return column_of(cells, next((own for word, own in _KINDS.items() if word in kind.upper()), "O"))


def _wkb(blob: bytes | None) -> bytes | None:
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else None


def _stacked(parts: list[Table]) -> Table:
    if not parts:
        return Table({}, text_column([]))
    if any(own.dtype != parts[0].columns[name].dtype for part in parts for name, own in part.columns.items()):
        return joined(parts)
    columns = {name: [part.columns[name] for part in parts] for name in parts[0].columns}
    return Table(
        {name: (np.ma if any(map(np.ma.is_masked, own)) else np).concatenate(own) for name, own in columns.items()},
        np.concatenate([part.shapes for part in parts]),
    )
