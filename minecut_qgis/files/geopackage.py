"""Changes some rows of a GeoPackage's layer, and a note in its metadata, in one transaction.

GDAL writes metadata apart from the rows, and pyogrio cannot delete any. So this goes through SQLite, for QGIS too.
"""

from __future__ import annotations

import html
import re
import sqlite3
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import wkb
from ..errors import MineCutError
from ..tables import Table, column_of, text_column
from . import databases
from .databases import quoted
from .outputs import Place

KEY = "fid"  # the column that ties a table's rows to the layer's, whatever the layer calls it
_TYPES = {"f": "REAL", "i": "INTEGER", "O": "TEXT"}
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_GDAL = "http://gdal.org"  # the standard that GDAL names for its own metadata
_METADATA_TABLES = (
    "CREATE TABLE IF NOT EXISTS gpkg_metadata (id INTEGER CONSTRAINT m_pk PRIMARY KEY ASC NOT NULL, "
    "md_scope TEXT NOT NULL DEFAULT 'dataset', md_standard_uri TEXT NOT NULL, "
    "mime_type TEXT NOT NULL DEFAULT 'text/xml', metadata TEXT NOT NULL DEFAULT '')",
    "CREATE TABLE IF NOT EXISTS gpkg_metadata_reference (reference_scope TEXT NOT NULL, table_name TEXT, "
    "column_name TEXT, row_id_value INTEGER, "
    "timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')), md_file_id INTEGER NOT NULL, "
    "md_parent_id INTEGER, CONSTRAINT crmr_mfi_fk FOREIGN KEY (md_file_id) REFERENCES gpkg_metadata(id), "
    "CONSTRAINT crmr_mpi_fk FOREIGN KEY (md_parent_id) REFERENCES gpkg_metadata(id))",
)
_NO_METADATA = "<GDALMultiDomainMetadata></GDALMultiDomainMetadata>"


@dataclass(frozen=True)
class StoredLayer:
    """A layer as it was when it was read."""

    place: Place
    name: str
    key_column: str
    shape_column: str
    shape_type: str
    srs_id: int
    crs: str  # as WKT; empty where it has none
    kinds: dict[str, str]  # of its other columns, as NumPy has them
    rows: dict[int, tuple[Any, ...]]  # by key: the shape, and then those columns
    metadata: tuple[int, str] | None  # its id and XML

    def table(self) -> Table:
        shapes, *cells = zip(*self.rows.values()) if self.rows else [()] * (len(self.kinds) + 1)
        columns = {name: column_of(own, kind) for (name, kind), own in zip(self.kinds.items(), cells)}
        return Table({KEY: column_of(list(self.rows), "i")} | columns, text_column(list(map(_wkb_of, shapes))))

    def note(self, key: str) -> str | None:
        found = self.metadata and _note_pattern(key).search(self.metadata[1])
        return html.unescape(found[1]) if found else None


def read_layer(place: Place) -> StoredLayer | None:
    """None where the file or its layer of shapes is not there."""
    if not databases.layers_of(place[0]):
        return None
    with databases.connected(place[0]) as connection:
        connection.execute("BEGIN")
        return _read(connection, place)


def amend(stored: StoredLayer, table: Table, notes: dict[str, str]) -> None:
    """Makes the layer hold this table. Rows with a KEY keep their shapes, and only cells that differ are written."""
    with databases.connected(stored.place[0]) as connection:
        _add_spatial_functions(connection)
        connection.execute("BEGIN IMMEDIATE")
        if _read(connection, stored.place) != stored:
            raise MineCutError(f"'{stored.place[0]}' changed during the run, so nothing was written: run it again.")
        _write_rows(connection, stored, table)
        _write_notes(connection, stored, notes)
        connection.execute("COMMIT")


def _read(connection: sqlite3.Connection, place: Place) -> StoredLayer | None:
    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    query = (
        "SELECT table_name, column_name, geometry_type_name, srs_id, definition FROM gpkg_geometry_columns "
        "LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE lower(table_name) = lower(?)"
    )
    if "gpkg_geometry_columns" not in tables or not (found := connection.execute(query, [place[1]]).fetchone()):
        return None
    name, shape, shape_type, srs_id, definition = found
    columns = connection.execute("SELECT name, upper(type), pk FROM pragma_table_info(?)", [name]).fetchall()
    key = next((column for column, _, is_key in columns if is_key), "rowid")
    kinds = {
        column: "i" if "INT" in kind else "f" if kind in ("REAL", "DOUBLE", "FLOAT") else "O"
        for column, kind, _ in columns
        if column not in (key, shape, KEY)
    }
    listed = ", ".join(map(quoted, [key, shape, *kinds]))
    rows = {row[0]: row[1:] for row in connection.execute(f"SELECT {listed} FROM {quoted(name)} ORDER BY 1")}  # nosec B608
    query = (
        "SELECT id, metadata FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id "
        "WHERE md_standard_uri = ? AND reference_scope = 'table' AND lower(table_name) = lower(?)"
    )
    metadata = connection.execute(query, [_GDAL, name]).fetchone() if "gpkg_metadata_reference" in tables else None
    crs = "" if "undefined" in (definition or "undefined").lower()[:40] else definition
    return StoredLayer(place, name, key, shape, shape_type.upper(), srs_id, crs, kinds, rows, metadata)


def _write_rows(connection: sqlite3.Connection, stored: StoredLayer, table: Table) -> None:
    """Names in the statements are quoted, and all values are bound."""
    layer, where = quoted(stored.name), f"WHERE {quoted(stored.key_column)} = ?"
    known = {name.casefold() for name in (KEY, *stored.kinds)}
    for name, column in table.columns.items():
        if name.casefold() not in known:
            connection.execute(f"ALTER TABLE {layer} ADD COLUMN {quoted(name)} {_TYPES[column.dtype.kind]}")
    before = {row.pop(KEY): row for row in stored.table().rows()}
    for key in before.keys() - set(table.cells_or_none(KEY)):
        connection.execute(f"DELETE FROM {layer} {where}", [key])  # nosec B608
    for row, shape in zip(table.rows(), table.shapes):
        if (key := row.pop(KEY, None)) is None:
            row = {name: cell for name, cell in row.items() if cell is not None}
            row[stored.shape_column] = _blob_of(shape, stored)
            names, marks = ", ".join(map(quoted, row)), ", ".join("?" * len(row))
            connection.execute(f"INSERT INTO {layer} ({names}) VALUES ({marks})", [*row.values()])  # nosec B608
        elif changed := {name: cell for name, cell in row.items() if cell != before[key].get(name)}:
            cells = ", ".join(f"{quoted(name)} = ?" for name in changed)
            connection.execute(f"UPDATE {layer} SET {cells} {where}", [*changed.values(), key])  # nosec B608
    ends = zip(("min", "min", "max", "max"), ("MinX", "MinY", "MaxX", "MaxY"))
    extent = ", ".join(f"{end}(ST_{side}({quoted(stored.shape_column)}))" for end, side in ends)
    connection.execute(
        f"UPDATE gpkg_contents SET (min_x, min_y, max_x, max_y) = (SELECT {extent} FROM {layer}), "  # nosec B608
        "last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') WHERE lower(table_name) = lower(?)",
        [stored.name],
    )


def _note_pattern(key: str) -> re.Pattern[str]:
    return re.compile(f'<MDI key="{re.escape(key)}">(.*?)</MDI>', re.DOTALL)


def _write_notes(connection: sqlite3.Connection, stored: StoredLayer, notes: dict[str, str]) -> None:
    xml = stored.metadata[1] if stored.metadata else _NO_METADATA
    if "<Metadata>" not in xml:
        xml = xml.replace("</GDAL", "<Metadata></Metadata></GDAL")
    for key, text in notes.items():
        item = f'<Metadata><MDI key="{key}">{html.escape(text, quote=False)}</MDI>'
        xml = _note_pattern(key).sub("", xml).replace("<Metadata>", item, 1)
    if stored.metadata:
        connection.execute("UPDATE gpkg_metadata SET metadata = ? WHERE id = ?", [xml, stored.metadata[0]])
        return
    for statement in _METADATA_TABLES:
        connection.execute(statement)
    added = connection.execute("INSERT INTO gpkg_metadata (md_standard_uri, metadata) VALUES (?, ?)", [_GDAL, xml])
    connection.execute(
        "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) VALUES ('table', ?, ?)",
        [stored.name, added.lastrowid],
    )


def _wkb_of(blob: bytes | None) -> bytes | None:
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else None


def _blob_of(shape: bytes, stored: StoredLayer) -> bytes:
    x, y = wkb.corners(shape).T
    header = struct.pack("<2sBBi4d", b"GP", 0, 0b11, stored.srs_id, x.min(), x.max(), y.min(), y.max())
    return header + (wkb.as_multipolygon(shape) if stored.shape_type == "MULTIPOLYGON" else shape)


def _add_spatial_functions(connection: sqlite3.Connection) -> None:
    """The triggers that keep the spatial index call these."""

    def side(end: Callable[[Any], float], axis: int, blob: bytes | None) -> float | None:
        points = wkb.corners(_wkb_of(blob))
        return float(end(points[:, axis])) if len(points) else None

    for name, end in (("Min", min), ("Max", max)):
        for axis, letter in enumerate("XY"):
            connection.create_function(f"ST_{name}{letter}", 1, partial(side, end, axis))
    connection.create_function("ST_IsEmpty", 1, lambda blob: not len(wkb.corners(_wkb_of(blob))))
