"""The one reader of block model files."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Array, Floats
from ..catalog import field_names
from ..catalog.algorithms.importing import FileLayout
from ..catalog.limits import check_rows
from ..errors import MineCutError
from ..model.fields import HUGE, as_text, column, numbers
from ..model.positions import Positions, guess_axis, on_the_map, stated_sizes
from ..runtime.feedback import Feedback
from ..tables import Table, text_column, unused_name
from . import csv_text, gslib, text
from .bare_list import bare_list
from .cell_types import decimal_mark, is_empty, is_number, typed
from .formats import Format, check_length, format_of
from .sheet import Sheet, find_sheet, has_coordinates, text_sheet

SHORT_FILE = 300_000  # bytes, which are read cell by cell in the time that Arrow takes to load


def read_blocks(settings: FileLayout, feedback: Feedback, *, needs_places: bool = True) -> tuple[Table, Floats | None]:
    """The file's typed columns, and each row's centre. Without `needs_places`, a file may have no centres."""
    path, sheet, shift = Path(settings.file), None, np.zeros(3)
    kind = format_of(path)
    if kind is Format.RASTER:
        raise MineCutError(f"'{path.name}' is a raster, which needs no import: give it as INPUT_RASTER.")
    if kind is Format.PARQUET:
        from .parquet import read_parquet

        feedback.info("The file is read as Parquet.")
        table = read_parquet(path, settings, feedback)
        if table.in_degrees and needs_places:
            raise MineCutError("The file's coordinates are in degrees: reproject it to a projected CRS, such as UTM.")
    elif kind in (Format.OMF1, Format.OMF2):
        from .omf import read_omf

        table = read_omf(path, 1 if kind is Format.OMF1 else 2, settings, feedback)
        settings = replace(settings, x_field="x", y_field="y", z_field=settings.z_field or "z")
    else:
        table, sheet, shift = _read_cells(path, kind, settings, feedback)
    check_rows(len(table), f"'{path.name}'")
    try:
        rows = Positions(_centres(table, sheet, settings, feedback) + shift, stated_sizes(table, ())[0], None, None)
        return table, on_the_map(table, rows, (None, None), feedback).centres
    except MineCutError:
        if needs_places:
            raise
        return table, None


def _read_cells(path: Path, kind: Format, settings: FileLayout, feedback: Feedback) -> tuple[Table, Sheet, Floats]:
    """Of text or a workbook: the table, its cells as written, and the step from its coordinates to the centres."""
    if kind is Format.TEXT:
        check_length(path)
    is_minelib, lines, delimiter = path.suffix.lower() == ".blocks", [], "comma"
    if kind is Format.TEXT and path.stat().st_size > SHORT_FILE:
        from .plain_text import read_plain

        if plain := read_plain(path, settings, feedback, is_minelib=is_minelib):
            feedback.info("The decimal mark is a point.")
            table = Table(_placed(plain.columns, plain.sheet, [], settings, feedback))
            return table, plain.sheet, _shift_to_centre(table, plain.sheet, "point", feedback)
    content = path.read_bytes()
    if kind is Format.WORKBOOK:
        from .workbook import workbook_rows

        sheet = find_sheet(
            workbook_rows(content, settings.sheet, feedback), settings, feedback, is_minelib=False, keeps_gaps=True
        )
    elif gslib.is_gslib(lines := text.decode(content, settings.encoding, feedback)):
        feedback.info("The file is read as GSLIB.")
        sheet = _gslib_sheet(lines)
    elif listed := bare_list(lines, settings):
        feedback.info(f"The file is read as a list of values, named '{listed.names[0]}'.")
        sheet = listed
    else:
        sheet, delimiter = text_sheet(lines, settings, feedback, is_minelib=is_minelib)

    cells = list(zip(*(row for _, row in sheet.rows)))
    mark = decimal_mark(cells, delimiter != "semicolon") if settings.decimal == "auto" else settings.decimal
    feedback.info(f"The decimal mark is a {mark}.")
    geometric = field_names.geometric(sheet.names) | set(settings.axis_fields)
    columns = {name: typed(values, mark, is_coordinate=name in geometric) for name, values in zip(sheet.names, cells)}
    _warn_of_stray_text(sheet, columns, feedback)
    columns = _placed(columns, sheet, lines, settings, feedback)
    if kind is Format.TEXT:
        columns = {csv_text.unescaped(name): _unescaped(values) for name, values in columns.items()}
    table = Table(columns)
    return table, sheet, _shift_to_centre(table, sheet, mark, feedback)


def _placed(
    columns: dict[str, Array], sheet: Sheet, lines: list[str], settings: FileLayout, feedback: Feedback
) -> dict[str, Array]:
    """A grid's values get their coordinates."""
    is_gslib, has_places = gslib.is_gslib(lines), bool(settings.x_field) or has_coordinates(sheet.names)
    if (is_gslib or not has_places) if settings.grid else (is_gslib and not has_places):
        return gslib.with_grid(columns, settings.grid or gslib.stated_grid(lines), feedback)
    if settings.grid:
        feedback.warn("The file has coordinates, so GRID is not used.")
    return columns


def _unescaped(values: Array) -> Array:
    return text_column([*map(csv_text.unescaped, values)]) if values.dtype == object else values


def _gslib_sheet(lines: list[str]) -> Sheet:
    (_, stated), *rows = gslib.gslib_rows(lines)
    names: list[str] = []
    for name in stated:
        names.append(unused_name(name, set(names)))
    for line, cells in rows:
        if len(cells) != len(names):
            raise MineCutError(f"Line {line} has {len(cells)} numbers where the file names {len(names)}: correct it.")
    return Sheet(names, rows)


def _stray_text(sheet: Sheet, name: str) -> tuple[int, str] | None:
    place = sheet.names.index(name)
    odd = (
        (line, cells[place]) for line, cells in sheet.rows if not (is_number(cells[place]) or is_empty(cells[place]))
    )
    return next(odd, None)


def _warn_of_stray_text(sheet: Sheet, columns: dict[str, Array], feedback: Feedback) -> None:
    for name, values in columns.items():
        sample = [cell for cell in values[:1000] if cell] if values.dtype == object else []
        if sum(map(is_number, sample)) > len(sample) / 2 and (odd := _stray_text(sheet, name)):
            feedback.warn(f"Column '{name}' stays text, because line {odd[0]} holds '{odd[1][:40]}'.")


def _centres(table: Table, sheet: Sheet | None, settings: FileLayout, feedback: Feedback) -> Floats:
    centres, is_placed = np.zeros((len(table), 3)), np.ones(len(table), bool)
    for axis, letter in enumerate("XYZ"):
        name = settings.axis_fields[axis] or guess_axis(table, letter.lower(), feedback)
        if name:
            if sheet and column(table, name).dtype == object:
                odd = _stray_text(sheet, name) if name in sheet.names else None
                where = f"line {odd[0]} holds '{odd[1][:40]}'" if odd else "it does not hold numbers"
                raise MineCutError(
                    f"Column '{name}' is no {letter} coordinate, as {where}: "
                    f"correct it, or check {letter}_FIELD and DECIMAL."
                )
            centres[:, axis] = along = numbers(table, name)
            is_placed &= (along > -HUGE) & (along < HUGE)
        elif letter == "Z":
            feedback.info("No column is named like Z, so the blocks form one bench at 0.")
        else:
            raise MineCutError(
                f"No column is named like the {letter} coordinate: give X_FIELD and Y_FIELD, or COLUMNS "
                f"(the columns are {', '.join(name[:30] for name in list(table.columns)[:30])})."
            )
    centres[~is_placed] = np.nan
    if (unplaced := len(table) - np.count_nonzero(is_placed)) == len(table):
        raise MineCutError("No row has all its coordinates: check X_FIELD, Y_FIELD and Z_FIELD.")
    if unplaced:
        feedback.warn(f"{unplaced} row(s) have no coordinates, and are kept without a point.")
    return centres


def _shift_to_centre(table: Table, sheet: Sheet, mark: str, feedback: Feedback) -> Floats:
    """Micromine can export a corner of each block in place of its centre."""
    anchor = as_text(sheet.geometry[0][6]).casefold() if sheet.geometry else ""
    sign = 1 if re.search("bottom|left", anchor) else -1 if re.search("top|right", anchor) else 0
    if not sign:
        if anchor and "cent" not in anchor:
            feedback.warn(
                f"The file's block position '{anchor}' is not known, so its coordinates are taken as centres."
            )
        return np.zeros(3)
    if len(sheet.geometry) > 1:
        raise MineCutError("The file holds the corners of a rotated model: export it again with block centres.")
    feedback.info(f"The coordinates are block corners ({anchor}), so each point is moved to its block's centre.")
    sizes = np.tile(typed(sheet.geometry[0][1:6:2], mark).astype(float), (len(table), 1))
    for axis, letter in enumerate("xyz"):
        for name in field_names.sizes(table.columns, letter)[:1]:
            sizes[:, axis] = table.columns[name]
    return sign * sizes / 2
