"""Reads assays as laboratories report them, and caps them."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ..arrays import Floats
from ..catalog.named_entries import named_entries
from ..errors import MineCutError
from ..files.cell_types import is_empty, is_number, typed
from ..model.fields import as_text, column, numbers, without_sentinels
from ..runtime.feedback import Feedback
from ..tables import Table

FREAK = 10  # times the next highest assay
_BEYOND = re.compile(r"^([<>\u2264\u2265]=?\s*|L(?=0[.,]))")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+")
_SIGNS = ({"<", "\u2264", "L"}, {">", "\u2265"})
_NONE_FOUND = {"bdl", "bd", "bld", "<dl", "<lod", "<ld", "<", "nd", "n.d.", "nil", "tr", "trace"}


def with_numbers_typed(table: Table, but: str | None = None) -> Table:
    """A CSV may give every cell as text. Columns that hold anything but numbers stay as they are."""
    names = [name for name, cells in table.columns.items() if cells.dtype == object and name != but]
    texts = {name: [*map(as_text, table.cells(name))] for name in names}
    found = {name: typed(cells, _mark(cells), is_coordinate=True) for name, cells in texts.items()}
    return table.with_columns({name: cells for name, cells in found.items() if cells.dtype != object})


def holds_assays(table: Table, name: str) -> bool:
    cells = [cell for cell in map(as_text, table.cells(name)) if not is_empty(cell)]
    return sum(is_number(_BEYOND.sub("", cell)) for cell in cells) > len(cells) / 2


def read_assays(table: Table, name: str, sentinels: list[float], feedback: Feedback) -> Floats:
    """NaN where there is none."""
    if column(table, name).dtype == object:
        grades = _from_text([*map(as_text, column(table, name).tolist())], name, feedback)
    else:
        grades = numbers(table, name)
    grades = without_sentinels(grades, sentinels)
    if (is_negative := grades < 0).any():
        lowest, usual = grades[is_negative].min(), np.median(grades[grades >= 0]) if (grades >= 0).any() else 0
        if -lowest >= min(usual, 1):
            raise MineCutError(
                f"'{name}' holds {lowest:g}, which is no grade: if it means a missing assay, add it to MISSING_VALUES."
            )
        feedback.warn(
            f"{np.count_nonzero(is_negative):,} assay(s) of '{name}' are negative, such as {lowest:g}. They are taken "
            "as below that limit, and count as half of it. MISSING_VALUES makes them missing."
        )
    if (is_missing := np.isnan(grades)).all():
        raise MineCutError(f"'{name}' holds no assay: choose another of the GRADE_FIELDS.")
    if is_missing.any():
        feedback.info(f"{np.count_nonzero(is_missing):,} sample(s) have no assay of '{name}', and say nothing of it.")
    return np.where(is_negative, -grades / 2, grades)


def warn_of_outliers(grades: dict[str, Floats], feedback: Feedback) -> None:
    for name, own in grades.items():
        if len(found := np.unique(own[own > 0])) >= 10 and found[-1] > FREAK * found[-2]:
            feedback.warn(
                f"'{name}' holds {found[-1]:g}, and the next highest is {found[-2]:g}. If that is no assay, add it to "
                "MISSING_VALUES; if it is one, GRADE_CAPS keeps it from making ore of the ground around it."
            )


def capped(grades: dict[str, Floats], caps: str | None, feedback: Feedback) -> dict[str, Floats]:
    fields, grades = {name.casefold(): name for name in grades}, dict(grades)
    for typed_name, text in named_entries(re.sub(r"(?<=\d),(?=\d{1,2}(?!\d))", ".", caps or ""), grades):
        name = fields.get(typed_name.casefold()) if typed_name or len(fields) > 1 else next(iter(grades))
        if name is None or not re.fullmatch(r"\d*\.?\d+", text) or not float(text):
            raise MineCutError(
                f"GRADE_CAPS cannot be '{caps}': give a number above 0 for any of {', '.join(grades)}, "
                f"as in {next(iter(grades))}=20."
            )
        raw, grades[name] = grades[name], np.minimum(grades[name], float(text))
        feedback.info(
            f"{np.count_nonzero(raw > float(text)):,} assay(s) of '{name}' are capped at {text}, which takes "
            f"{1 - np.nansum(grades[name]) / (np.nansum(raw) or np.inf):.1%} off their mean."
        )
    return grades


def _mark(cells: list[str]) -> str:
    """Of one column. In 1,250 the comma marks thousands only where other numbers show that."""
    figures = [cell for cell in cells if is_number(cell)]
    if both := next((cell for cell in figures if "," in cell and "." in cell), None):
        return "comma" if both.rindex(",") > both.rindex(".") else "point"
    if not (marked := [cell for cell in figures if "," in cell]):
        return "point"
    return "point" if len(marked) < len(figures) and all(map(_THOUSANDS.fullmatch, marked)) else "comma"


def _from_text(cells: list[str], name: str, feedback: Feedback) -> Floats:
    bare = [_BEYOND.sub("", cell).rstrip(" %") for cell in cells]
    is_read = np.array([is_number(cell) for cell in bare], bool)
    read, grades = [cell for cell, is_own in zip(bare, is_read) if is_own], np.full(len(cells), np.nan)
    if (parsed := typed(read, _mark(read), is_coordinate=True)).dtype == object:
        raise MineCutError(f"'{name}' has numbers with both decimal marks: make them agree.")
    grades[is_read] = parsed
    is_below, is_above = (is_read & np.array([cell[:1] in signs for cell in cells]) for signs in _SIGNS)
    is_nil = np.array([cell.casefold() in _NONE_FOUND for cell in cells], bool)
    grades[is_below] /= 2
    grades[is_nil] = 0.0
    for which, words in (
        (is_below, "below a limit, and count as half of it"),
        (is_nil, "below detection, and count as 0"),
        (is_above, "above a limit, and count as that limit"),
    ):
        if which.any():
            example = cells[int(which.argmax())]
            feedback.info(f"{np.count_nonzero(which):,} assay(s) of '{name}' such as '{example}' are {words}.")
    if words_found := Counter(cell for cell, grade in zip(cells, grades) if np.isnan(grade) and not is_empty(cell)):
        listed = ", ".join(f"'{word[:20]}' ({count})" for word, count in words_found.most_common(5))
        feedback.warn(f"'{name}' holds text that is no number, and counts as no assay: {listed}.")
    return grades
