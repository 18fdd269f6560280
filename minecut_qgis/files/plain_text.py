"""Reads a long and regular table with Arrow. The result is that of reading it cell by cell, or else there is none."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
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
PIECE = 1 << 21  # bytes
LONGEST_EXACT = 1e14  # longer whole numbers may be identifiers
_NOT_PLAIN = re.compile(r'["\r\n\x00\x1a\ufeff]')


class Plain(NamedTuple):
    sheet: Sheet  # with the first and the last rows alone
    columns: dict[str, Array]


class _NotPlain(Exception):
    pass


class _Column(NamedTuple):
    """In one piece of the file."""

    numbers: Array | None
    cells: pa.StringArray  # all of them, or a few beside the numbers


def read_plain(path: Path, settings: FileLayout, feedback: Feedback, *, is_minelib: bool) -> Plain | None:
    """Its numbers have a decimal point."""
    notes = Notes()
    try:
        lines = _ends(path)
        if settings.encoding or settings.decimal == "comma" or gslib.is_gslib(lines) or bare_list(lines, settings):
            return None
        sheet, delimiter = text_sheet(lines, settings, notes, is_minelib=is_minelib)
        read = _read(path, _pieces(path, lines, sheet), sheet.names, delimiter)
        columns = _columns(read, sheet, settings, delimiter)
    except (_NotPlain, MineCutError, UnicodeError, pa.ArrowInvalid):
        return None
    notes.pass_on(feedback)
    return Plain(sheet, columns)


def _ends(path: Path) -> list[str]:
    with path.open("rb") as file:
        head = file.read(1000 * HEAD).split(b"\n", HEAD)[:-1]
        file.seek(max(path.stat().st_size - 1000 * TAIL, 0))
        tail = file.read().rstrip(b"\r\n").rsplit(b"\n", TAIL)[1:]
    if len(head) < HEAD or len(tail) < TAIL:
        raise _NotPlain
    lines = b"\n".join(head + tail).decode("utf-8-sig").replace("\r\n", "\n").split("\n")
    if any("\r" in line or "\x00" in line for line in lines):
        raise _NotPlain
    return lines


def _pieces(path: Path, lines: list[str], sheet: Sheet) -> list[range]:
    """The bytes of whole lines, from the first block on. The last piece is never so short as to be blank."""
    first, size = sheet.rows[0][0], path.stat().st_size
    if first > HEAD or [line for line, _ in sheet.rows] != list(range(first, len(lines) + 1)):
        raise _NotPlain
    with path.open("rb") as file:
        starts = [sum(len(file.readline()) for _ in range(first - 1))]
        while starts[-1] + 2 * PIECE < size:
            starts.append(file.seek(starts[-1] + PIECE) + len(file.readline()))
    return [range(start, end) for start, end in zip(starts, [*starts[1:], size])]


def _read(path: Path, pieces: list[range], names: list[str], delimiter: str) -> list[tuple[_Column, ...]]:
    """Each column in pieces, so that its numbers are never all held as text."""

    def read(as_text: set[int], piece: range) -> list[_Column]:
        with path.open("rb") as file:
            file.seek(piece.start)
            content = file.read(len(piece))
        if content.startswith(codecs.BOM_UTF8) and piece.start:  # which Arrow would drop
            raise _NotPlain
        table = csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(column_names=names, block_size=len(piece) + 1, use_threads=False),
            csv.ParseOptions(delimiter=text.DELIMITERS[delimiter]),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        if not len(table):
            raise _NotPlain
        few, found = np.arange(0, len(table), len(table) * len(pieces) // 300 + 1), []
        for place, column in enumerate(table.columns):
            cells = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
            numbers = None if place in as_text else _numbers_of(cells)
            found.append(_Column(numbers, cells if numbers is None else cells.take(few)))
        return found

    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        columns = list(zip(*pool.map(partial(read, set()), pieces)))
        kinds = [{own.numbers is None for own in column} for column in columns]
        if {True, False} in kinds:
            columns = list(zip(*pool.map(partial(read, {at for at, own in enumerate(kinds) if True in own}), pieces)))
    return columns


def _columns(read: list[tuple[_Column, ...]], sheet: Sheet, settings: FileLayout, delimiter: str) -> dict[str, Array]:
    geometric = field_names.geometric(sheet.names) | set(settings.axis_fields)
    columns, samples, full = dict[str, Array](), list[Sequence[str]](), 0
    for name, parts in zip(sheet.names, read):
        cells = pa.concat_arrays([own.cells for own in parts])
        if numbers := [own.numbers for own in parts if own.numbers is not None]:
            column, full = np.concatenate(numbers), full + 1
        elif delimiter == "space":
            raise _NotPlain
        else:
            column = _by_distinct_cells(cells, may_lead=not full, is_coordinate=name in geometric)
        columns[csv_text.unescaped(name)] = column
        rows = np.arange(0, len(cells), len(cells) // 20_000 + 1)  # those that `decimal_mark` would look at
        samples.append([cell.strip() for cell in cells.take(rows).unique().to_pylist()])
    # With two numbers in it, each row is a block.
    if full < 2 or (settings.decimal == "auto" and decimal_mark(samples, delimiter != "semicolon") != "point"):
        raise _NotPlain
    return columns


def _numbers_of(cells: pa.StringArray) -> Any:
    """Where every cell is a bare number, and none is a code such as 007."""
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
