"""Reads a long and regular table with Arrow. The result is that of reading it cell by cell, or else there is none."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ..arrays import Array
from ..catalog import field_names
from ..catalog.algorithms.importing import FileLayout
from ..errors import MineCutError
from ..runtime.feedback import Feedback, Notes
from . import csv_text, gslib, text
from .bare_list import bare_list
from .cell_types import decimal_mark, is_number, typed
from .sheet import Sheet, holds_no_block, text_sheet

HEAD, TAIL = 2500, 300  # lines: more than any guess about a file's layout looks at
LONGEST_EXACT = 1e14  # longer whole numbers may be identifiers
_NOT_PLAIN = re.compile(r'["\r\n\x00\x1a\ufeff]')


class Plain(NamedTuple):
    sheet: Sheet  # with the first and the last rows alone
    columns: dict[str, Array]


class _NotPlain(Exception):
    pass


def read_plain(content: bytes, settings: FileLayout, feedback: Feedback, *, is_minelib: bool) -> Plain | None:
    """Its numbers have a decimal point."""
    notes = Notes()
    try:
        lines = _ends(content)
        if settings.encoding or settings.decimal == "comma" or gslib.is_gslib(lines) or bare_list(lines, settings):
            return None
        sheet, delimiter = text_sheet(lines, settings, notes, is_minelib=is_minelib)
        columns = _columns(_cells(content, lines, sheet, delimiter), sheet, settings, delimiter)
    except (_NotPlain, MineCutError, UnicodeError, pa.ArrowInvalid):
        return None
    notes.pass_on(feedback)
    return Plain(sheet, columns)


def _ends(content: bytes) -> list[str]:
    head = content[: 1000 * HEAD].split(b"\n", HEAD)[:-1]
    tail = content[-1000 * TAIL :].rstrip(b"\r\n").rsplit(b"\n", TAIL)[1:]
    if len(head) < HEAD or len(tail) < TAIL:
        raise _NotPlain
    lines = b"\n".join(head + tail).decode("utf-8-sig").replace("\r\n", "\n").split("\n")
    if any("\r" in line or "\x00" in line for line in lines):
        raise _NotPlain
    return lines


def _cells(content: bytes, lines: list[str], sheet: Sheet, delimiter: str) -> list[pa.ChunkedArray]:
    first = sheet.rows[0][0]
    if first > HEAD or [line for line, _ in sheet.rows] != list(range(first, len(lines) + 1)):
        raise _NotPlain
    stream = io.BytesIO(content)
    start = sum(len(stream.readline()) for _ in range(first - 1))
    table = csv.read_csv(
        pa.py_buffer(content).slice(start),
        csv.ReadOptions(column_names=sheet.names, block_size=1 << 22),
        csv.ParseOptions(delimiter=text.DELIMITERS[delimiter]),
        csv.ConvertOptions(column_types=dict.fromkeys(sheet.names, pa.string())),
    )
    return list(table.columns)


def _columns(cells: list[pa.ChunkedArray], sheet: Sheet, settings: FileLayout, delimiter: str) -> dict[str, Array]:
    geometric = field_names.geometric(sheet.names) | set(settings.axis_fields)
    columns, samples, full = dict[str, Array](), list[Sequence[str]](), 0
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        as_numbers = list(pool.map(_numbers, cells))
    for name, own, column in zip(sheet.names, cells, as_numbers):
        rows = np.arange(0, len(own), len(own) // 20_000 + 1)  # those that `decimal_mark` would look at
        if column is not None:
            full, rows = full + 1, rows[:: len(rows) // 300 + 1]
        elif delimiter == "space":
            raise _NotPlain
        else:
            column = _by_distinct_cells(own.combine_chunks(), may_lead=not full, is_coordinate=name in geometric)
        columns[csv_text.unescaped(name)] = column
        samples.append([cell.strip() for cell in _distinct(own, rows)])
    # With two numbers in it, each row is a block.
    if full < 2 or (settings.decimal == "auto" and decimal_mark(samples, delimiter != "semicolon") != "point"):
        raise _NotPlain
    return columns


def _distinct(cells: pa.ChunkedArray, rows: Array) -> set[str]:
    ends = np.cumsum([len(chunk) for chunk in cells.chunks])
    parts = zip(cells.chunks, ends, np.split(rows, np.searchsorted(rows, ends)))
    return {cell for chunk, end, own in parts for cell in chunk.take(own - end + len(chunk)).to_pylist()}


def _numbers(cells: pa.ChunkedArray) -> Array | None:
    """Where every cell is a bare number, and none is a code such as 007."""
    parts = [*takewhile(lambda part: part is not None, map(_numbers_of, filter(len, cells.chunks)))]
    return np.concatenate(parts) if sum(map(len, parts)) == len(cells) else None


def _numbers_of(cells: pa.StringArray) -> Any:
    starts = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1)
    letters = cells.buffers()[2].to_pybytes()[: starts[-1]]
    marks = letters.translate(None, b"0123456789-+")
    if marks.translate(None, b".eE"):
        return None
    try:
        numbers = cells.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    codes = np.frombuffer(letters, np.uint8)
    zeros = starts[:-1][(codes[starts[:-1]] == ord("0")) & (np.diff(starts) > 1)]
    if (codes[zeros + 1] != ord(".")).any() or np.abs(numbers).max() >= LONGEST_EXACT:
        return None
    return numbers if marks else numbers.astype(np.int64)


def _by_distinct_cells(cells: pa.StringArray, *, may_lead: bool, is_coordinate: bool) -> Array:
    encoded = cells.dictionary_encode()
    distinct, rows = [cell.strip() for cell in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()
    if any(map(_NOT_PLAIN.search, distinct)) or (may_lead and any(map(holds_no_block, distinct))):
        raise _NotPlain
    column = typed(distinct, "point", is_coordinate=is_coordinate)
    if column.dtype == object:
        first = [distinct[row] for row in rows[:1000] if distinct[row]]
        if sum(map(is_number, first)) > len(first) / 2:  # the log has to name the line of its stray text
            raise _NotPlain
        column[:] = [*map(csv_text.unescaped, column)]
    return column[rows]
