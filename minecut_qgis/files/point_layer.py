"""Fills a new GeoPackage layer with many points. QGIS imports this module, and would make an object of each row."""

from __future__ import annotations

import sqlite3
import struct
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..tables import Table
from .databases import connected, quoted
from .packed_index import fill_index

BATCH = 50_000  # rows


def fill_with_points(path: Path, name: str, table: Table, places: Floats) -> None:
    """The layer is empty, and has a field for each of the table's columns, in their order."""
    with connected(path) as connection:
        connection.execute("BEGIN IMMEDIATE")
        query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)"
        name, shape, srs_id = connection.execute(query, [name]).fetchone()
        # The triggers count and index each row.
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        triggers = connection.execute(query, [name]).fetchall()
        for trigger, _ in triggers:
            connection.execute(f"DROP TRIGGER {quoted(trigger)}")
        _insert(connection, name, shape, struct.pack("<2sBBi", b"GP", 0, 1, srs_id), table)
        _describe(connection, name, shape, places)
        for _, statement in triggers:
            connection.execute(statement)
        connection.execute("COMMIT")


def _insert(connection: sqlite3.Connection, name: str, shape: str, header: bytes, table: Table) -> None:
    query = "SELECT name FROM pragma_table_info(?) WHERE NOT pk AND name <> ?"
    fields = [shape, *(field for (field,) in connection.execute(query, [name, shape]))]
    names, marks = ", ".join(map(quoted, fields)), ", ".join("?" * len(fields))
    for start in range(0, len(table), BATCH):
        part = table.take(slice(start, start + BATCH))
        rows = zip(map(header.__add__, part.shapes.tolist()), *map(part.cells, part.columns))
        connection.executemany(f"INSERT INTO {quoted(name)} ({names}) VALUES ({marks})", rows)  # nosec B608: quoted


def _describe(connection: sqlite3.Connection, name: str, shape: str, places: Floats) -> None:
    """Its extent, count and index."""
    tables = {table for (table,) in connection.execute("SELECT name FROM sqlite_master")}
    extent = [float(end(axis)) for end in (np.min, np.max) for axis in places.T[:2]]
    query = "UPDATE gpkg_contents SET (min_x, min_y, max_x, max_y) = (?, ?, ?, ?) WHERE table_name = ?"
    connection.execute(query, [*extent, name])
    if "gpkg_ogr_contents" in tables:
        connection.execute("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [len(places), name])
    if (index := f"rtree_{name}_{shape}") in tables:
        fill_index(connection, index, places)
