"""Text or a sheet that is no block model: polygons with shapes as WKT, a similarity table, holes or assays."""

from __future__ import annotations

import csv
import re
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Array
from ..errors import MineCutError
from ..model.fields import as_text
from ..runtime.feedback import Feedback
from ..tables import Table, text_column, unused_name
from . import csv_text, gslib, text
from .cell_types import decimal_mark, is_number, typed
from .formats import Format, check_length, format_of
from .sheet import Row

_SRID = re.compile(r"^SRID=\d+;")
_LONGEST_CELL = 2**30  # the outline of a pit is longer than the csv module expects


def read_side_table(path: Path, feedback: Feedback, sheet: str | None = None) -> Table:
    """Cells stay text, as in QGIS, but for numbers with a decimal comma."""
    rows, delimiter = _rows(path, sheet, feedback)
    rows = [row for row in rows if any(row[1])]
    names, rows = _under_header(rows, path)
    cells = [[row[place] if place < len(row) else "" for _, row in rows] for place in range(len(names))]
    has_commas = delimiter != "comma" and any("," in cell and is_number(cell) for each in cells for cell in each[:1000])
    mark = decimal_mark(cells, False) if has_commas else None
    columns: dict[str, Array] = {}
    for number, (name, each) in enumerate(zip(names, cells), 1):
        column = typed(each, mark) if mark else None
        if column is None or column.dtype.kind != "f":
            column = text_column([csv_text.unescaped(cell) or None for cell in each])
        columns[unused_name(csv_text.unescaped(name) or f"field_{number}", set(columns))] = column
    shapes = next((each for name, each in zip(names, cells) if name.upper() == "WKT" or name.startswith("_WKT")), None)
    return Table(columns, None if shapes is None else _shapes(shapes, rows, path))


def _rows(path: Path, sheet: str | None, feedback: Feedback) -> tuple[list[Row], str]:
    """With their delimiter."""
    if format_of(path) is Format.WORKBOOK:
        from .workbook import workbook_rows

        rows = workbook_rows(path.read_bytes(), sheet, feedback)
        return [(line, [*map(as_text, cells)]) for line, cells in rows], "tab"
    check_length(path)
    if gslib.is_gslib(lines := text.decode(path.read_bytes(), None, feedback)):
        return list(gslib.gslib_rows(lines)), "space"
    usual_limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        delimiter = _delimiter(lines, may_be_space=path.suffix.lower() != ".csv")
        return list(text.split(lines, delimiter)), delimiter
    finally:
        csv.field_size_limit(usual_limit)


def _delimiter(lines: list[str], *, may_be_space: bool) -> str:
    """The first that splits the last lines evenly. Commas come last, since numbers and shapes hold them too."""
    last = [line for line in lines[-60:] if line.strip() and line.count('"') % 2 == 0]
    for name in ("tab", "semicolon", "pipe", *("comma", "space") * may_be_space):
        widths = Counter(len(cells) for _, cells in text.split(last, name))
        if any(width > 1 and count > len(last) / 2 for width, count in widths.items()):
            return name
    return "comma"


def _under_header(rows: list[Row], path: Path) -> tuple[list[str], list[Row]]:
    width = max((len(cells) for _, cells in rows[-1:] + rows[:50]), default=0)
    named = (place for place, (_, cells) in enumerate(rows[:50]) if "WKT" in map(str.upper, cells))
    worded = (
        place
        for place, (_, cells) in enumerate(rows[:50])
        if sum(map(bool, cells)) > width / 2 and not any(map(is_number, cells)) and not text.is_comment(cells[0])
    )
    if (at := next(named, next(worded, None))) is None:
        raise MineCutError(f"'{path.name}' is empty, or has no row of column names: check the file.")
    names, rows = rows[at][1], rows[at + 1 :]
    for line, cells in rows:
        if any(cells[len(names) :]):
            raise MineCutError(
                f"Line {line} of '{path.name}' has more cells than the header: put quotes around each shape and text."
            )
    return names, rows


def _shapes(cells: list[str], rows: list[Row], path: Path) -> Array:
    spelt = text_column([_SRID.sub("", " ".join(cell.split())) or None for cell in cells])
    shapes = shapely.from_wkt(spelt, on_invalid="ignore")
    if len(broken := np.flatnonzero(shapely.is_missing(shapes) & spelt.astype(bool))):
        raise MineCutError(
            f"Line {rows[broken[0]][0]} of '{path.name}' holds '{cells[broken[0]][:40]}', which is no shape in WKT: "
            "correct it, and close each ring."
        )
    return shapely.to_wkb(shapes)
