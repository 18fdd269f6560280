"""Tells a file's format, and whether it is too long, without reading it into memory."""

from __future__ import annotations

import re
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from ..catalog import limits
from ..errors import MineCutError

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".out", ".prn", ".asc", ".xyz", ".blocks", ".gslib")
CELL_SUFFIXES = (*_TEXT_SUFFIXES, ".xlsx", ".xlsm")
BLOCK_SUFFIXES = (*CELL_SUFFIXES, ".parquet", ".pq", ".omf")
_RASTER_SUFFIXES = (".tif", ".tiff", ".img", ".grd", ".bil", ".ers", ".sdat", ".rst", ".flt")
_RASTER_HEADER = re.compile(rb"II[*+]\0|MM\0[*+]|\s*(ncols|nrows)\s+\d+\s|DS[AB][AB]\s|\s*<VRTDataset", re.IGNORECASE)
_NUMBER = re.compile(rb'(^|[\s,;|"])[-+]?[.,]?\d[\d.,eEdD+-]*($|[\s,;|"])')
_CHUNK = 1 << 22


class Format(Enum):
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()
    OMF1 = auto()
    OMF2 = auto()
    RASTER = auto()


def format_of(path: Path) -> Format:
    """By its first bytes, since names mislead."""
    try:
        with path.open("rb") as stream:
            head = stream.read(200)
    except OSError as error:
        raise MineCutError(f"Cannot read '{path}' ({error.strerror}): check the path.") from None
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise MineCutError("The file is an old or encrypted Excel workbook: save it as xlsx or CSV.")
    if head.startswith(b"PAR1") and b"\0" in head:
        return Format.PARQUET
    if head.startswith(b"\x84\x83\x82\x81"):
        return Format.OMF1
    if head.startswith(b"PK\x03\x04"):
        with suppress(BadZipFile), ZipFile(path) as archive:
            if "index.json.gz" in archive.namelist():
                return Format.OMF2
        return Format.OMF2 if path.suffix.lower() == ".omf" else Format.WORKBOOK
    is_grid = _RASTER_HEADER.match(head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe"))  # in any encoding
    return (
        Format.RASTER
        if _RASTER_HEADER.match(head) or is_grid or path.suffix.lower() in _RASTER_SUFFIXES
        else Format.TEXT
    )


def csv_header(path: Path) -> list[str]:
    """The cells on the first line of a CSV, and none for another file."""
    if path.suffix.lower() != ".csv" or format_of(path) is not Format.TEXT:
        return []
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        return [cell.strip(' "\n') for cell in re.split("[,;\t]", stream.readline(1 << 16))]


def check_length(path: Path) -> None:
    """Refuses a text file with too many lines of numbers."""
    if path.stat().st_size < 2 * limits.MOST_BLOCKS:
        return
    with path.open("rb") as stream:
        head = stream.read(1 << 16).replace(b"\0", b"").splitlines()[:-1]
        count = -sum(bool(line) and (line[:1] in b"#%!/" or not _NUMBER.search(line)) for line in head)
        stream.seek(0)
        last = b"\n"
        while chunk := stream.read(_CHUNK):
            chunk = last + chunk.replace(b"\0", b"")  # UTF-16 and UTF-32 pad their letters
            codes, last = np.frombuffer(chunk, np.uint8), chunk[-1:]
            is_break = (codes == ord("\n")) | (codes == ord("\r"))
            count += int(np.count_nonzero(is_break[:-1] & ~is_break[1:]))
            limits.check_rows(count, f"'{path.name}'")
