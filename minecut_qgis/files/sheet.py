"""Finds the table in rows of cells: under titles, comments and vendors' rows, and above any footer."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from ..catalog import field_names
from ..catalog.algorithms.importing import FileLayout
from ..errors import MineCutError
from ..model.fields import as_text
from ..runtime.feedback import Feedback
from ..tables import unused_name
from .cell_types import Cell, is_empty, is_number
from .text import find_delimiter, is_comment, split

Row = tuple[int, list[Cell]]  # its line in the file, and its cells
MINELIB = ["id", "x", "y", "z"]
_VULCAN = re.compile(r"variable (description|type|default)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?totals?\b|sum\b|average\b|mean\b", re.IGNORECASE)
_ANCHOR = re.compile(r"cent|bottom|top|left|right|corner", re.IGNORECASE)


class NoNumbers(MineCutError):
    """No row has the two numbers that a place needs."""


@dataclass
class Sheet:
    names: list[str]
    rows: list[Row]
    # Micromine's row of origin, parent size and anchor, and its row of rotation.
    geometry: list[list[Cell]] = field(default_factory=list)


def has_coordinates(cells: list[Cell]) -> bool:
    names = [cell.lstrip("#%/! ") for cell in cells if isinstance(cell, str)]
    return all(field_names.coordinates(names, axis) or field_names.indices(names, axis) for axis in "xy")


def _filled(cells: list[Cell]) -> int:
    """The length of the row without its empty tail."""
    length = len(cells)
    while length and cells[length - 1] == "":
        length -= 1
    return length


def _is_note(cells: list[Cell]) -> bool:
    return (
        isinstance(cells[0], str) and not is_empty(cells[0]) and (is_comment(cells[0]) or bool(_VULCAN.match(cells[0])))
    )


def _is_data(cells: list[Cell]) -> bool:
    numbers = (cell for cell in cells if is_number(cell))
    return next(numbers, None) is not None and next(numbers, None) is not None and not _is_note(cells)


def holds_no_block(first: str) -> bool:
    """Of a row that begins with this cell."""
    return _is_note([first]) or bool(_TOTAL.match(first))


def text_sheet(lines: list[str], settings: FileLayout, feedback: Feedback, *, is_minelib: bool) -> tuple[Sheet, str]:
    """With its delimiter."""
    delimiter = find_delimiter(lines) if settings.delimiter == "auto" else settings.delimiter
    feedback.info(f"The delimiter is: {delimiter}.")
    rows = list(split(lines, delimiter))
    return find_sheet(rows, settings, feedback, is_minelib=is_minelib, keeps_gaps=delimiter != "space"), delimiter


def find_sheet(
    rows: list[Row], settings: FileLayout, feedback: Feedback, *, is_minelib: bool, keeps_gaps: bool
) -> Sheet:
    """`keeps_gaps` is false for cells split at spaces, where a short row hides which cell is missing."""
    rows = [row for row in rows if any(cell != "" for cell in row[1])]
    widths = Counter(len(cells) for _, cells in rows[-200:] if _is_data(cells))
    if len(rows) < 2 and not widths:
        raise NoNumbers("The file is empty, or has column names but no rows of numbers: check the export.")
    if not widths:
        raise NoNumbers("The file has no rows of numbers: check that it is a block model, or set DELIMITER.")
    width = widths.most_common(1)[0][0]
    at = _header_row(rows, width, settings)
    if at is None:
        first = next(place for place, (_, cells) in enumerate(rows) if _is_data(cells) and len(cells) == width)
        sheet = Sheet([""] * width, rows[first:])
    else:
        feedback.info(f"The column names are on line {rows[at][0]}.")
        sheet = Sheet(_header_names(rows[at][1], width), rows[at + 1 :])
    if settings.skip_rows is None:
        _skip_vendor_rows(sheet)
    else:
        del sheet.rows[: settings.skip_rows]
    _keep_blocks(sheet, keeps_gaps, feedback)
    _name_columns(sheet, settings, feedback, is_minelib)
    return sheet


def _header_row(rows: list[Row], width: int, settings: FileLayout) -> int | None:
    """The last row that names coordinates before the blocks begin, or else the first full row of text."""
    named, worded, run = None, None, 0
    for place, (_, cells) in enumerate(rows[:500]):
        is_full = _filled(cells) >= min(width, 3) and len(cells) >= width - 1
        names_them = has_coordinates(cells) or (bool(settings.x_field) and settings.x_field in cells)
        run = run + 1 if _is_data(cells) and len(cells) == width and not names_them else 0
        if run >= (3 if named is not None else 25):
            break
        if names_them and (is_full or named is None) and sum(map(is_number, cells)) < _filled(cells) / 2:
            named = place if is_full or not _is_note(cells) else named
        elif is_full and worded is None and not any(map(is_number, cells)) and not _is_note(cells):
            worded = place
    return worded if named is None else named


def _header_names(cells: list[Cell], width: int) -> list[str]:
    names = [as_text(cell) for cell in cells]
    if is_comment(names[0]) and (len(names[0]) > 1 or len(names) > width):
        names[0] = names[0].lstrip("#%/! ")
        if not names[0] and len(names) > width:
            del names[0]
    # Split at spaces, a unit such as (m) comes loose from its name.
    for place in reversed(range(1, len(names))):
        if len(names) > width and names[place].startswith(("(", "[")):
            names[place - 1 : place + 1] = [f"{names[place - 1]} {names[place]}"]
    return names + [""] * (width - len(names))


def _skip_vendor_rows(sheet: Sheet) -> None:
    """Rows of units, types or defaults; after a row of types, Micromine also writes its origin and rotation."""
    start = next((place for place, (_, cells) in enumerate(sheet.rows) if _is_data(cells)), 0)
    has_types = any(not _is_note(cells) for _, cells in sheet.rows[:start])
    del sheet.rows[:start]
    for length in (7, 6) if has_types else ():
        cells, later = sheet.rows[0][1], [row for _, row in sheet.rows[2:2000]]
        if _filled(cells) != length or not all(map(is_number, cells[:6])) or not later:
            break
        if not (
            _filled(later[-1]) != length or _ANCHOR.search(as_text(cells[length - 1])) or _stands_out(cells, later)
        ):
            break
        sheet.geometry.append(sheet.rows.pop(0)[1])


def _stands_out(cells: list[Cell], later: list[list[Cell]]) -> bool:
    """Whether the first three cells are unlike the blocks': one has fewer digits than theirs, or two are new."""

    def digits(cell: Cell) -> int:
        return len(re.split("[.,]", as_text(cell))[0])

    columns = [{as_text(row[place]) for row in later if len(row) > place} for place in range(3)]
    is_short = any(digits(cell) < min(map(digits, column)) - 1 for cell, column in zip(cells, columns))
    return is_short or sum(as_text(cell) not in column for cell, column in zip(cells, columns)) >= 2


def _keep_blocks(sheet: Sheet, keeps_gaps: bool, feedback: Feedback) -> None:
    width, kept, passed, short = len(sheet.names), [], [], []
    for line, cells in sheet.rows:
        first = next(cell for cell in cells if cell != "")
        if not _is_data(cells) or (isinstance(first, str) and _TOTAL.match(first)):
            # A row of full length that begins like a comment may still have been meant as a block.
            if not _is_note(cells) or (len(cells) == width and _is_data(cells[1:]) and is_comment(cells[0])):
                passed.append(line)
            continue
        if len(cells) != width:
            if _filled(cells) > width or (len(cells) < width and not keeps_gaps):
                raise MineCutError(
                    f"Line {line} has {_filled(cells)} cells where the table has {width}: "
                    "correct it, or check DELIMITER."
                )
            if len(cells) < width:
                short.append(line)
            cells = (cells + [""] * width)[:width]
        kept.append((line, cells))
    if not kept:
        raise MineCutError("The file has column names but no blocks: check the export, and SKIP_ROWS.")
    if passed:
        feedback.warn(f"{len(passed)} line(s) hold no block and are passed over: {_some(passed)}.")
    if short and any(sheet.names[width - 1 :]):
        feedback.warn(f"{len(short)} line(s) end early, so their last cells are empty: {_some(short)}.")
    sheet.rows = kept


def _some(lines: list[int]) -> str:
    return ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")


def _name_columns(sheet: Sheet, settings: FileLayout, feedback: Feedback, is_minelib: bool) -> None:
    """Columns with neither a name nor a cell are dropped. The others get distinct names."""
    used = [
        place for place, name in enumerate(sheet.names) if name or any(cells[place] != "" for _, cells in sheet.rows)
    ]
    if len(used) < len(sheet.names):
        sheet.rows = [(line, [cells[place] for place in used]) for line, cells in sheet.rows]
    names = [sheet.names[place] for place in used]
    text = settings.columns or ""
    given = [name.strip() for name in re.split("[,;]" if re.search("[,;]", text) else " ", text) if name.strip()]
    counts_up = [as_text(cells[0]) for _, cells in sheet.rows[:50]] == [str(n) for n in range(min(50, len(sheet.rows)))]
    is_minelib = len(names) >= len(MINELIB) and (is_minelib or (counts_up and not any(names)))
    if given and is_minelib and len(given) == len(names) - len(MINELIB):
        given = MINELIB + given
    if given and len(given) != len(names):
        raise MineCutError(f"COLUMNS has {len(given)} names, but the file has {len(names)} columns: name each one.")
    if not given and not any(names) and is_minelib:
        feedback.info("The file has no header, and is read as MineLib: id, x, y, z. COLUMNS names the rest.")
        names[: len(MINELIB)] = MINELIB
    sheet.names = []
    for number, name in enumerate(given or names, 1):
        sheet.names.append(unused_name(name or f"field_{number}", set(sheet.names)))
