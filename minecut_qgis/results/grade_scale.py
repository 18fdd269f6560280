"""The classes of grade that a map shows, with an edge on each cut-off."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..catalog.colours import GRADE_RAMP, ORE_GRADES, WASTE_GRADES, along
from ..catalog.field_names import destination_label
from ..model.block_model import BlockModel
from ..model.grid import simplest

WASTE_CLASSES, ORE_CLASSES = 2, 3
MOST_DESTINATIONS = 12
ENOUGH_FOR_GRADES = 100_000  # rows


@dataclass(frozen=True)
class GradeScale:
    """A class holds the grades from its lower edge up to the next. The first and the last are open outwards."""

    edges: list[float]
    colours: list[str]
    destinations: list[str]  # where each class goes, as a map names it; empty where grade does not tell

    @property
    def hints(self) -> dict[str, Any]:
        return {"grade_classes": self.edges, "grade_colours": self.colours, "grade_destinations": self.destinations}


def grade_classes(grade: Floats, count: int = len(GRADE_RAMP)) -> Floats:
    """The edges of classes that hold equal numbers of blocks, which suits skewed grades."""
    known = grade[~np.isnan(grade)]
    ends = np.quantile(known, np.linspace(0, 1, count + 1)) if len(known) else np.zeros(2)
    return np.append(np.unique(ends[:-1]), ends[-1])


def even_scale(grade: Floats) -> GradeScale:
    edges = grade_classes(grade).tolist()
    return GradeScale(edges, along(GRADE_RAMP, len(edges) - 1), [])


def grade_scale(model: BlockModel) -> GradeScale:
    """Classes with an edge on each cut-off, grey for waste and warm for ore. A model with no grades has none."""
    grade, routing = model.attributes.grade, model.routing
    if grade is None:
        return GradeScale([], [], [])
    rock = np.flatnonzero(~np.isnan(grade) & (model.attributes.tonnes > 0))
    if not len(rock):
        return even_scale(grade)
    sample = rock[:: len(rock) // ENOUGH_FOR_GRADES + 1]
    if routing.cutoffs and not model.attributes.values.shape[1]:
        bands, cutoffs = list(range(len(routing.cutoffs.names))), routing.cutoffs.grades[1:].tolist()
    else:
        bands, cutoffs = _bands(grade[sample], routing.own.codes[sample])
    if not cutoffs:
        return even_scale(grade)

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
