"""What a map needs to know of a model, to draw it and its cuts."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ..arrays import Floats
from ..catalog import field_names
from ..catalog.colours import colours_for
from ..catalog.field_names import destination_label
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.fields import numbers, parse_numbers, without_sentinels
from ..model.grid import WHOLE, Grid
from ..model.layout import lay_out
from ..model.positions import Positions
from ..runtime.feedback import Feedback
from ..tables import Table
from .grade_scale import ENOUGH_FOR_GRADES, even_scale, grade_scale
from .scores import ScoredBench

MOST_BENCHES = 500
ENOUGH_FOR_A_GRID = 5_000  # rows


def map_hints(benches: list[ScoredBench]) -> dict[str, Any]:
    model, routing = benches[0].model, benches[0].model.routing
    return {
        "benches": sorted({bench.bench.z for bench in benches}),
        "shown": max(benches, key=lambda bench: len(bench.cuts.shares.block)).bench.z,
        "levels": np.unique(model.z).tolist(),
        "z_field": model.rows.z_field,
        "block": _block(model.grid, model.rows),
        **grade_scale(model).hints,
        "labels": {name: destination_label(name) for name in routing.own.names},
        "colours": colours_for(routing.own.names, None if routing.waste is None else routing.own.names[routing.waste]),
    }


def hints_for_rows(
    table: Table, rows: Positions, bench: Floats, feedback: Feedback, grade: str | None = None
) -> dict[str, Any]:
    """For a model that no run has read yet. `rows` are those that have a place, and `bench` is each one's."""
    levels, counts = np.unique(bench, return_counts=True)
    if len(levels) > MOST_BENCHES:
        feedback.info(f"With over {MOST_BENCHES} benches, the map shows plain points.")
        return {}
    shown = float(levels[::-1][counts[::-1].argmax()])
    grid = _grid_near_the_middle(rows.only(bench == shown))
    if grid is None:
        feedback.info("No regular grid was found, so the map does not show the size of the blocks.")
    hints = {"benches": levels.tolist(), "shown": shown, "z_field": None, "block": grid and _block(grid, rows)}
    if not (field := grade or _likely_grade(table)):
        feedback.info("No field looks like a grade, so the map shows the blocks in one colour.")
        return hints | {"likely_grade": None}
    feedback.info(f"The map is coloured by '{field}'{', which looks like the grade' * (not grade)}.")
    return hints | {"likely_grade": field} | even_scale(_grades_in(table, field)).hints


def _block(grid: Grid, rows: Positions) -> dict[str, Any]:
    block: dict[str, Any] = {"dx": grid.dx, "dy": grid.dy, "degrees": math.degrees(grid.angle)}
    sizes, sources = rows.sizes[:, :2], rows.size_sources[:2]
    if all(source.startswith("'") for source in sources) and (sizes < WHOLE * np.fmax.reduce(sizes)).any():
        block["size_fields"] = [source[1:-1] for source in sources]
    return block


def _grid_near_the_middle(rows: Positions) -> Grid | None:
    distance = np.abs(rows.centres[:, :2] - np.median(rows.centres[:, :2], axis=0)).max(axis=1)
    reach = np.quantile(distance, min(ENOUGH_FOR_A_GRID / len(distance), 1))
    try:
        return lay_out(rows.only(distance <= reach), BlockFields()).grid
    except MineCutError:
        return None


def _likely_grade(table: Table) -> str | None:
    """A usual name, or else a name such as AU_PPM or Zn (%)."""
    placing, usual = field_names.geometric(list(table.columns)), BlockFields.parameter("grade_field").likely
    numeric = [name for name, cells in table.columns.items() if cells.dtype != object and name not in placing]
    names = [name for name in numeric if not np.isnan(_grades_in(table, name)).all()]
    metals = (*usual, "gold", "copper", "cut", "tcu", "fet", "ni", "zn", "pb", "ag", "mo", "mn", "sn", "li2o", "al2o3")
    endings = ("", "ppm", "gpt", "gt", "pct", "perc", "percent", "opt", "ozt", "ok", "id", "est", "eq", "tot", "grade")
    rarer = [metal + ending for metal in metals for ending in endings]
    worded = (name for name in names if re.search(r"(?i)grade|%|g/t|ppm|^estimate$", name))
    return field_names.most_likely(names, (*usual, *rarer)) or next(worded, None)


def _grades_in(table: Table, name: str) -> Floats:
    sample = Table({name: table.columns[name][:: len(table) // ENOUGH_FOR_GRADES + 1]})
    return without_sentinels(numbers(sample, name), parse_numbers(BlockFields().missing_values, "MISSING_VALUES"))
