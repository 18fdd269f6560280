"""What a map needs to know of a model, to draw it and its cuts."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..catalog import field_names
from ..catalog.colours import GRADE_RAMP, ORE_GRADES, WASTE_GRADES, along, colours_for
from ..catalog.field_names import destination_label
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.block_model import BlockModel
from ..model.fields import numbers, parse_numbers, without_sentinels
from ..model.grid import WHOLE, Grid, simplest
from ..model.layout import lay_out
from ..model.positions import Positions
from ..runtime.feedback import Feedback
from ..tables import Table
from .scores import ScoredBench

WASTE_CLASSES, ORE_CLASSES = 2, 3
MOST_DESTINATIONS, MOST_BENCHES = 12, 500
ENOUGH_FOR_GRADES, ENOUGH_FOR_A_GRID = 100_000, 5_000  # rows


@dataclass(frozen=True)
class GradeScale:
    """A class holds the grades from its lower edge up to the next. The first and the last are open outwards."""

    edges: list[float]
    colours: list[str]
    destinations: list[str]  # where each class goes, as a map names it; empty where grade does not tell

    @property
    def hints(self) -> dict[str, Any]:
        return {"grade_classes": self.edges, "grade_colours": self.colours, "grade_destinations": self.destinations}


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


def hints_for_rows(table: Table, rows: Positions, bench: Floats, feedback: Feedback) -> dict[str, Any]:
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
    if not (field := _likely_grade(table)):
        feedback.info("No field looks like a grade, so the map shows the blocks in one colour.")
        return hints | {"likely_grade": None}
    feedback.info(f"The map is coloured by '{field}', which looks like the grade.")
    return hints | {"likely_grade": field} | _even_scale(_grades_in(table, field)).hints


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


def grade_classes(grade: Floats, count: int = len(GRADE_RAMP)) -> Floats:
    """The edges of classes that hold equal numbers of blocks, which suits skewed grades."""
    known = grade[~np.isnan(grade)]
    ends = np.quantile(known, np.linspace(0, 1, count + 1)) if len(known) else np.zeros(2)
    return np.append(np.unique(ends[:-1]), ends[-1])


def _even_scale(grade: Floats) -> GradeScale:
    edges = grade_classes(grade).tolist()
    return GradeScale(edges, along(GRADE_RAMP, len(edges) - 1), [])


def grade_scale(model: BlockModel) -> GradeScale:
    """Classes with an edge on each cut-off, grey for waste and warm for ore. A model with no grades has none."""
    grade, routing = model.attributes.grade, model.routing
    if grade is None:
        return GradeScale([], [], [])
    rock = np.flatnonzero(~np.isnan(grade) & (model.attributes.tonnes > 0))
    if not len(rock):
        return _even_scale(grade)
    sample = rock[:: len(rock) // ENOUGH_FOR_GRADES + 1]
    if routing.cutoffs and not model.attributes.values.shape[1]:
        bands, cutoffs = list(range(len(routing.cutoffs.names))), routing.cutoffs.grades[1:].tolist()
    else:
        bands, cutoffs = _bands(grade[sample], routing.own.codes[sample])
    if not cutoffs:
        return _even_scale(grade)

    of_ore = math.ceil(ORE_CLASSES / sum(band != routing.waste for band in bands))
    edges, sent = list[float](), list[int]()
    for band, low, high in zip(bands, [-math.inf, *cutoffs], [*cutoffs, math.inf]):
        own = grade[sample][(grade[sample] >= low) & (grade[sample] < high)]
        start = low if edges else min(float(grade[rock].min()), high)
        inner = grade_classes(own, WASTE_CLASSES if band == routing.waste else of_ore)[1:-1]
        starts = [start, *sorted(edge for edge in {float(f"{edge:.3g}") for edge in inner} if start < edge < high)]
        edges, sent = edges + starts, sent + [band] * len(starts)
    waste = sum(band == routing.waste for band in sent)
    greys, warm = iter(along(WASTE_GRADES, waste)), iter(along(ORE_GRADES, len(sent) - waste))
    return GradeScale(
        [*edges, max(float(grade[rock].max()), edges[-1])],
        [next(greys if band == routing.waste else warm) for band in sent],
        [destination_label(routing.own.names[band]) for band in sent],
    )


def _bands(grade: Floats, destination: Ints) -> tuple[list[int], list[float]]:
    """The destinations in order of grade, and the cut-offs between them that send the most blocks the right way."""
    used = np.unique(destination).tolist()
    if not 1 < len(used) <= MOST_DESTINATIONS:
        return [], []
    used.sort(key=lambda code: float(np.median(grade[destination == code])))
    grades, rank = np.unique(grade, return_inverse=True)
    # For each number of the lowest grades: the most blocks that the destinations so far get right among them.
    right, gains = np.append(0, np.full(len(grades), -np.inf)), []
    for code in used:
        own = np.append(0, np.bincount(rank[destination == code], minlength=len(grades)).cumsum())
        gains.append(right - own)
        right = np.maximum.accumulate(gains[-1]) + own
    # Grade tells little unless it halves the mistakes of sending everything one way.
    if 2 * (len(grade) - right[-1]) > len(grade) - np.bincount(destination).max():
        return [], []
    end, starts = len(grades), dict[int, int]()
    for code, gain in zip(used[::-1], gains[::-1]):
        if (start := int(gain[: end + 1].argmax())) < end:
            starts, end = {code: start} | starts, start
    gaps = [grades[start - 1 : start + 1] for start in list(starts.values())[1:]]
    return list(starts), [simplest(gap.mean(), 0.499 * np.ptp(gap)) for gap in gaps]
