"""Reads Surpac strings, and MineCut's own table of corners, as lines."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...arrays import groups, renumber, row_labels
from ...errors import MineCutError
from ...model.fields import as_text, numbers
from ...runtime.feedback import Feedback
from ...tables import Table, column_of, text_column
from .. import text

CORNER_FIELDS = ("string", "ring", "point", "x", "y", "z")


class _Point(NamedTuple):
    string: int  # 0 ends a segment
    place: list[float]
    descriptions: list[str]


def read_strings(path: Path, feedback: Feedback) -> Table:
    """A row for each segment, with its string's number and its descriptions as d1, d2 and so on."""
    content = path.read_bytes()
    if _is_binary(content):
        raise MineCutError(f"'{path.name}' is a binary string file: save it from Surpac as text.")
    lines = [(number, line) for number, line in enumerate(text.decode(content, None, feedback), 1) if line.strip()]
    has_header = bool(lines) and _point(lines[0][1]) is None
    points = [_point(line) or _refusal(path, number, line) for number, line in lines[has_header:]]
    segments = [list(own) for string, own in groupby(points, lambda point: point.string) if string]
    if singles := sum(len(own) < 2 for own in segments):
        feedback.info(f"'{path.name}': {singles} single point(s) are passed over.")
    segments = [own for own in segments if len(own) > 1]
    described = [next((point.descriptions for point in own if any(point.descriptions)), []) for own in segments]
    columns = {"string": column_of([own[0].string for own in segments], "i")}
    for place in range(max((at for own in described for at, cell in enumerate(own, 1) if cell), default=0)):
        columns[f"d{place + 1}"] = text_column([own[place] or None if place < len(own) else None for own in described])
    shapes = [shapely.linestrings([point.place for point in own]) for own in segments]
    return Table(columns, shapely.to_wkb(np.array(shapes, object)))


def _is_binary(content: bytes) -> bool:
    """Its header is text, and its records are not."""
    return b"\0" not in content[:8] and b"\0" in content.rstrip(b"\0\x1a")


def _point(line: str) -> _Point | None:
    string, *cells = (cell.strip() for cell in line.split(","))
    try:
        if not (number := int(string)):
            return _Point(0, [], [])
        north, east, level = map(float, cells[:3])
    except ValueError:
        return None
    return _Point(number, [east, north, level], cells[3:]) if np.isfinite([east, north, level]).all() else None


def _refusal(path: Path, number: int, line: str) -> Any:
    raise MineCutError(
        f"Line {number} of '{path.name}' holds '{line[:40]}', which is no point of a string: give its number, "
        "northing, easting and elevation, separated by commas."
    )


def are_corners(table: Table) -> bool:
    return table.geometry is None and set(CORNER_FIELDS) <= {name.strip().casefold() for name in table.columns}


def lines_of_corners(corners: Table) -> Table:
    """From the CSV of Export cuts, which has a row for each point."""
    corners = replace(corners, columns={name.strip().casefold(): cells for name, cells in corners.columns.items()})
    cells = np.column_stack([numbers(corners, name) for name in ("string", *"xyz")])
    if len(blank := np.flatnonzero(~np.isfinite(cells).all(axis=1))):
        raise MineCutError(f"Row {blank[0] + 1} of the corners lacks its string, x, y or z: fill it in, or delete it.")
    strings = groups(renumber(row_labels(cells[:, 0])))
    if lone := [rows[0] + 1 for rows in strings if len(rows) < 2]:
        raise MineCutError(f"Row {lone[0]} of the corners is the only point of its string: correct its number.")
    shapes = [shapely.linestrings(cells[rows, 1:]) for rows in strings]
    firsts = corners.take(np.array([rows[0] for rows in strings], int))
    columns = {name: cells for name, cells in firsts.columns.items() if name not in CORNER_FIELDS}
    columns["ring"] = text_column([as_text(cell) for cell in firsts.cells("ring")])
    return Table(columns, shapely.to_wkb(np.array(shapes, object)))
