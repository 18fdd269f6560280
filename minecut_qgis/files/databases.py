"""Looks into and copies GeoPackages, which other programs and QGIS itself may have open.

All goes through SQLite. Opening such a file in any other way drops the locks that this process holds on it,
and misses the changes that are still in its `-wal` file.
"""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ..errors import MineCutError

SUFFIXES = (".gpkg", ".sqlite", ".db")
SECONDS_TO_WAIT_FOR_A_LOCK = 5.0


@contextmanager
def connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=SECONDS_TO_WAIT_FOR_A_LOCK, isolation_level=None)) as connection:
            yield connection
    except sqlite3.Error as error:
        raise MineCutError(
            f"'{path}' cannot be written ({error}): choose another file, or end the edits that are open on it."
        ) from error


def quoted(name: str) -> str:
    """SQLite takes an unknown name in double quotes for text."""
    return "`" + name.replace("`", "``") + "`"


def is_database(path: Path) -> bool:
    """Whether the file holds tables. One that is locked or damaged raises an error, as it may."""
    if path.suffix.lower() not in SUFFIXES or not path.is_file():
        return False
    try:
        with connected(path) as connection:
            return bool(connection.execute("SELECT 1 FROM sqlite_master").fetchone())
    except MineCutError as error:
        if "not a database" in str(error.__cause__):
            return False
        raise


def layers_of(path: Path) -> dict[str, str]:
    """The kind of each layer of a GeoPackage, by name. Saved styles are no layer, and other files have none."""
    if path.suffix.lower() != ".gpkg" or not is_database(path):
        return {}
    with connected(path) as connection:
        query = "SELECT table_name, data_type FROM gpkg_contents WHERE table_name <> 'layer_styles'"
        return dict(connection.execute(query))


def point_layers(path: Path) -> list[str]:
    if not layers_of(path):
        return []
    with connected(path) as connection:
        query = "SELECT table_name FROM gpkg_geometry_columns WHERE geometry_type_name = 'POINT'"
        return [name for (name,) in connection.execute(query)]


def nth_layer(path: Path, number: int) -> str | None:
    """The name of the layer that GDAL gives this number, from 0: those with shapes come before plain tables."""
    queries = (
        "SELECT table_name FROM gpkg_geometry_columns AS shapes JOIN gpkg_contents USING (table_name) "
        "WHERE data_type = 'features' AND table_name <> 'ogr_empty_table' ORDER BY shapes.rowid",
        "SELECT table_name FROM gpkg_contents WHERE data_type IN ('attributes', 'aspatial') ORDER BY rowid",
    )
    if not path.is_file():
        return None
    with suppress(MineCutError, IndexError), connected(path) as connection:
        return str([name for query in queries for (name,) in connection.execute(query)][number])
    return None


def check_writable(path: Path) -> None:
    with connected(path) as connection:
        # Only a write shows that the file and its journal can be written.
        connection.executescript("BEGIN EXCLUSIVE; CREATE TABLE minecut_trial (cell); ROLLBACK")


def copy(source: Path, target: Path) -> None:
    deadline = time.monotonic() + SECONDS_TO_WAIT_FOR_A_LOCK

    def give_up_in_time(status: int, *_: int) -> None:
        """Python would wait for a lock for ever."""
        if status in (5, 6) and time.monotonic() > deadline:  # SQLITE_BUSY and SQLITE_LOCKED
            raise sqlite3.OperationalError("database is locked")

    with connected(target) as written, connected(source) as read:
        read.backup(written, progress=give_up_in_time)
