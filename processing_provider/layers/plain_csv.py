"""A CSV of bare cells is read at once, where QGIS would make a feature of each row."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsMapLayer

from ...minecut_qgis.tables import Table, text_column
from .reading import is_csv, stored_place

_NOT_BARE = ('"', "'", "\0", "\r", "\t", ";", "\n\n")


class PlainCsv(NamedTuple):
    path: Path
    names: list[str]

    @staticmethod
    def of(layer: QgsMapLayer | None) -> PlainCsv | None:
        """Of a layer that has the file's cells as text, and no shapes."""
        if layer is None or not is_csv(layer) or not (place := stored_place(layer)) or layer.isSpatial():
            return None
        is_text = all(field.typeName() == "String" for field in layer.fields())
        return PlainCsv(place[0], layer.fields().names()) if is_text and "|option:" not in layer.source() else None

    def read(self) -> Table | None:
        """None unless it is ASCII, with the same number of commas on each line."""
        try:
            text = self.path.read_bytes().decode("ascii").replace("\r\n", "\n").rstrip("\n")
        except (OSError, UnicodeError):
            return None
        header, *lines = text.split("\n")
        if header.split(",") != self.names or any(mark in text for mark in _NOT_BARE):
            return None
        if {line.count(",") for line in lines} != {len(self.names) - 1}:
            return None
        cells = text_column(",".join(lines).split(",")).reshape(len(lines), -1)
        return Table(dict(zip(self.names, cells.T)))
