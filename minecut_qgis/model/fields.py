"""Reads a table's columns as numbers, grades or categories, and refuses what it cannot be sure of."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Ints
from ..errors import TRY_IMPORT, MineCutError, no_such_field
from ..tables import Table

EMPTY_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-"})
# GSLIB's 1e31 and the -3.4e38 of rasters, which single precision blurs.
HUGE = 0.99e30


@dataclass(frozen=True)
class Categories:
    codes: Ints
    names: list[str]

    @staticmethod
    def single(count: int) -> Categories:
        return Categories(np.zeros(count, np.int64), [""])


def stored_name(table: Table, name: str) -> str:
    """This name, or that of the only column which differs from it in case or spaces."""
    if name in table.columns:
        return name
    alike = [other for other in table.columns if other.strip().casefold() == name.strip().casefold()]
    if len(alike) != 1:
        raise no_such_field(name, list(table.columns))
    return alike[0]


def column(table: Table, name: str) -> Array:
    return table.columns[stored_name(table, name)]


def numbers(table: Table, name: str) -> Floats:
    """NaN stands for an empty cell."""
    values = column(table, name)
    if values.dtype != object:
        return np.ma.filled(values.astype(float), np.nan)
    with suppress(TypeError, ValueError):
        return values.astype(float)
    parsed = np.empty(len(values))
    for row, value in enumerate(values):
        try:
            parsed[row] = float(value)
        except (TypeError, ValueError):
            if value is not None and str(value).strip().casefold() not in EMPTY_WORDS:
                raise MineCutError(
                    f"Field '{name}' holds the text '{str(value)[:40]}' in row {row + 1}, where a number is needed: "
                    f"correct it, choose another field, or {TRY_IMPORT}."
                ) from None
            parsed[row] = np.nan
    return parsed


def levels_in(cell: Any) -> list[float]:
    """The elevations that a text may hold, as B1005 or 1005 mRL does. In RL-10, the dash may be a minus or not."""
    if isinstance(cell, (int, float)):
        return [float(cell)] * (cell == cell)
    text, levels = as_text(cell).replace("\u2212", "-").replace("#DIV/0!", ""), []
    for found in re.finditer(r"\d+(?:[.,]\d+)?", text):
        level, before = float(found[0].replace(",", ".")), text[: found.start()]
        is_minus, may_be = re.search(r"(^|[\W_])-$", before), re.search(r"(?i)[a-z]-$|^m$", before)
        levels += [-level] if is_minus else [level, -level] if may_be else [level]
    return levels


def parse_numbers(text: str, parameter: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[,;\s]+", text) if word]
    except ValueError:
        raise MineCutError(f"{parameter} cannot be '{text}': give numbers separated by commas.") from None


def without_sentinels(values: Floats, sentinels: list[float]) -> Floats:
    missing = ~(np.abs(values) < HUGE)
    for sentinel in sentinels:
        missing |= np.isclose(values, sentinel, rtol=1e-7, atol=0)
    return np.where(missing, np.nan, values)


def categories(table: Table, name: str) -> Categories:
    """Text that differs only in case or spaces is one category, named by its commonest spelling."""
    cells = column(table, name).tolist()
    cells = [None if cell != cell else cell for cell in cells]
    counts = Counter(cells)
    spellings = {cell: as_text(cell) for cell in counts}
    if any("\ufffd" in spelling for spelling in spellings.values()):
        raise MineCutError(f"Field '{name}' holds letters in an unknown encoding: {TRY_IMPORT}.")
    names: dict[str, str] = {}
    for cell in sorted(counts, key=lambda cell: (-counts[cell], spellings[cell])):
        names.setdefault(category_key(spellings[cell]), spellings[cell])
    codes = {key: code for code, key in enumerate(sorted(names))}
    code_of = {cell: codes[category_key(spelling)] for cell, spelling in spellings.items()}
    return Categories(np.array([code_of[cell] for cell in cells], np.int64), [names[key] for key in codes])


def category_key(text: str) -> str:
    """Ignores case, spaces, a closing full stop and how accents are encoded. The text 1.0 is the number 1."""
    key = "".join(unicodedata.normalize("NFKC", text).split()).casefold()
    return re.sub(r"^(-?\d+)\.0*$", r"\1", key).removesuffix(".")


def as_text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else " ".join(str(cell).split())
