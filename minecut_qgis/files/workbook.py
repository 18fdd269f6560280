"""The rows of the sheet that holds a workbook's block model."""

from __future__ import annotations

import io
import warnings
from typing import Any
from xml.etree.ElementTree import ParseError  # nosec B405: the error class alone
from zipfile import BadZipFile

from openpyxl import load_workbook

from ..errors import MineCutError
from ..runtime.feedback import Feedback
from .cell_types import Cell
from .sheet import Row, has_coordinates


def workbook_rows(content: bytes, wanted: str | None, feedback: Feedback) -> list[Row]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheet = _choose(book.worksheets, wanted)
            feedback.info(f"Reading the sheet '{sheet.title}'.")
            return _rows(sheet, None)
    except (BadZipFile, KeyError, OSError, ParseError):
        raise MineCutError(
            "The file is not a whole xlsx workbook: unzip it, or save it again as xlsx or CSV."
        ) from None


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    if wanted:
        options = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
    else:
        options = [sheet for sheet in sheets if any(has_coordinates(cells) for _, cells in _rows(sheet, 100))]
        options = options or [sheet for sheet in sheets if any(cells for _, cells in _rows(sheet, 100))] or sheets[:1]
        options = [sheet for sheet in options if sheet.sheet_state == "visible"] or options
    if len(options) != 1:
        cause = f"There is no sheet '{wanted}'" if wanted else "Several sheets could be meant"
        raise MineCutError(f"{cause}: set SHEET to one of {', '.join(sheet.title for sheet in options or sheets)}.")
    return options[0]


def _rows(sheet: Any, most: int | None) -> list[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = [[_cell(value) for value in row] for row in sheet.iter_rows(max_row=most, values_only=True)]
    width = max(map(len, rows), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in enumerate(rows, 1)]


def _cell(value: Any) -> Cell:
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value).strip()
