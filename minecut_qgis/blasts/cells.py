"""Empties and replaces the figures in a cut layer's rows."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Array, Bools, Ints
from ..catalog.cut_fields import BLAST_FIELDS
from ..errors import MineCutError
from ..model.fields import numbers
from ..tables import Table, column_of
from . import stamps

_FIGURES = (
    *("blocks", "tonnes", "grade", "grade_sd", "grade_cv", "rock", "rock_share", "dest", "dest_share", "similarity"),
    *("ore_loss_t", "dilution_t", "value", "ceiling", "value_lost", "broken", "metal", "best_to", "send_cost"),
    "holes",
)
_NO_FIGURES = ("period", "solution", "rank", "label")
_WORDS = ("rock", "dest", "broken", "best_to", "label", *BLAST_FIELDS)
_COUNTS = ("cut_id", "blocks", "holes", "period", "solution", "rank")


def figure_fields(cuts: Table) -> list[str]:
    further = {name for name in _further_fields(cuts) if cuts.columns[name].dtype.kind == "f"}
    return [name for name in cuts.columns if name in _FIGURES or name in further]


def _further_fields(cuts: Table) -> set[str]:
    """Further grades stand between `broken` and the stamp. Fields that a user added come after it."""
    names = list(cuts.columns)
    after = names[names.index("broken") :] if "broken" in names else []
    return set(after[: after.index(stamps.FIELD)] if stamps.FIELD in after else after) - set(_NO_FIGURES)


def with_numbers(cuts: Table) -> Table:
    """A CSV gives every cell as text."""
    names = {"cut_id", *_FIGURES, *_further_fields(cuts), *_NO_FIGURES} - set(_WORDS)
    parsed = {}
    for name in (name for name, own in cuts.columns.items() if name in names and own.dtype == object):
        with suppress(MineCutError):
            cells = [None if math.isnan(cell) else cell for cell in numbers(cuts, name).tolist()]
            parsed[name] = column_of(cells, "i" if name in _COUNTS else "f")
    return cuts.with_columns(parsed)


def without_figures(cuts: Table, rows: Bools) -> Table:
    emptied = {
        name: column_of([None if is_stale else cell for is_stale, cell in zip(rows, cuts.cells(name))], kind)
        for name in figure_fields(cuts)
        for kind in cuts.columns[name].dtype.kind
    }
    return cuts.with_columns(emptied)


def with_cells(cuts: Table, rows: Ints, columns: dict[str, Array]) -> Table:
    """The columns hold new cells for these rows. One that the table lacks is added."""
    merged = {}
    for name, column in columns.items():
        cells = np.array(cuts.cells_or_none(name), object)
        cells[rows] = Table(columns).cells(name)
        merged[name] = column_of(cells.tolist(), column.dtype.kind)
    return cuts.with_columns(merged)


def is_same(one: Any, other: Any) -> bool:
    """Whether two cells agree, but for what a file's format may round."""
    if isinstance(one, (int, float)) and isinstance(other, (int, float)):
        return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)
    return bool(one == other)
