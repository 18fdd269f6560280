"""Empties and replaces the figures in a cut layer's rows."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array, Bools, Ints
from ..tables import Table, column_of
from . import stamps

_FIGURES = (
    *("blocks", "tonnes", "grade", "grade_sd", "grade_cv", "rock", "rock_share", "dest", "dest_share", "similarity"),
    *("ore_loss_t", "dilution_t", "value", "ceiling", "value_lost", "broken", "metal", "best_to", "send_cost"),
)
_NO_FIGURES = ("period", "solution", "rank", "label")


def figure_fields(cuts: Table) -> list[str]:
    """Further grades stand between `broken` and the stamp. Fields that a user added come after it."""
    names = list(cuts.columns)
    after = names[names.index("broken") :] if "broken" in names else []
    further = set(after[: after.index(stamps.FIELD)] if stamps.FIELD in after else after) - set(_NO_FIGURES)
    return [name for name in names if name in _FIGURES or (name in further and cuts.columns[name].dtype.kind == "f")]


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
