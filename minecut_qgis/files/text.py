"""From the bytes of a text file to rows of cells."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from ..errors import MineCutError
from ..runtime.feedback import Feedback
from .cell_types import is_number

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
LONGEST_QUOTATION = 5  # lines
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')


def decode(content: bytes, encoding: str | None, feedback: Feedback) -> list[str]:
    """The file's lines."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:2000].count(0) > len(content[:2000]) / 4:
        encoding = "utf-16-be" if content[0:2000:2].count(0) > content[1:2000:2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise MineCutError(f"ENCODING cannot be '{encoding}': give a name such as utf-8 or cp1251.") from None
    except UnicodeError:
        if encoding:
            raise MineCutError(f"The file is not in the encoding {encoding}: give the right one in ENCODING.") from None
        # Latin-1 fills the five gaps of cp1252, so that no two bytes become one letter.
        text = content.decode("latin-1").translate(_CP1252)
        feedback.warn(
            "The file is not UTF-8, so it is read as Western European (cp1252): if letters look wrong, set ENCODING."
        )
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise MineCutError("The file is not text: export the model as CSV or xlsx.")
    return re.split(r"\r*\n|\r", text.replace("\ufeff", ""))


_CP1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}


def find_delimiter(lines: list[str]) -> str:
    """The one that makes the most numbers out of the file's last lines, in rows of one length."""
    head, tail = ([line for line in part if line.count('"') % 2 == 0] for part in (lines[:60], lines[-80:]))
    sample = [line for line in tail if line.strip() and not is_comment(line)]

    def merit(name: str) -> tuple[bool, float, bool]:
        try:
            first_rows, rows = ([cells for _, cells in split(part, name)] for part in (head, sample))
        except MineCutError:
            return False, 0, False
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        cells = [cell for row in rows if len(row) == width for cell in row]
        # Cells that still hold another delimiter show a wrong split, as of decimal commas.
        numbers = sum(map(is_number, cells)) - sum(bool(re.search("[;\t|]", cell)) for cell in cells) * width
        has_header = any(len(row) == width and not any(map(is_number, row)) for row in first_rows)
        return width > 1, round(numbers / max(len(cells), 1) * sum(len(row) == width for row in rows), 6), has_header

    return max(DELIMITERS, key=merit)


def is_comment(line: str) -> bool:
    return line.lstrip('" ').startswith(("#", "%", "//", "!"))


def split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and trimmed cells."""
    if delimiter == "space":
        for number, line in enumerate(lines, 1):
            yield (
                number,
                [quoted or word for quoted, word in _QUOTED_OR_WORD.findall(line)] if '"' in line else line.split(),
            )
        return
    # A stray quote in a comment must not swallow the lines after it.
    balanced = (line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line for line in lines)
    padded = chain(balanced, [""] * (LONGEST_QUOTATION + 1))  # so that one left open near the end is too long as well
    reader = csv.reader((line + "\n" for line in padded), delimiter=DELIMITERS[delimiter], skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start + LONGEST_QUOTATION:
                raise csv.Error
            if row:
                yield start, [cell.strip() for cell in row]
            start = reader.line_num + 1
    except csv.Error:
        raise MineCutError(f"Line {start} opens a quotation that does not close: correct the file.") from None
