"""The points that a surveyor stakes out: each corner once, however many polygons meet there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, groups, renumber, row_labels
from ..catalog.field_names import destination_label
from ..model.fields import as_text
from .survey import Survey, csv_file, rings_of

SAME_PLACE = 0.005  # in map units
Points = list[list[float]]
Issued = Sequence[Points]  # for each polygon, the stakes that its blast has issued


class Stake(NamedTuple):
    blast: str
    number: int  # from 1 in each blast
    x: float
    y: float
    z: float
    cuts: list[int]  # the polygons that meet there

    @property
    def label(self) -> str:
        return f"P{self.number:03}"

    @property
    def name(self) -> str:
        return f"{self.blast}-{self.label}" if self.blast else self.label


def stakes_of(survey: Survey, issued: Issued = ()) -> list[Stake]:
    """Polygon by polygon. A point that two blasts share has the first one's name, and the other's numbers stay."""
    blasts, stakes = [as_text(name) for name in survey.table.cells_or_none("blast")], []
    for on_bench in groups(renumber(row_labels(np.array(survey.elevations)))):
        shapes, z, numbered = survey.shapes[on_bench], survey.elevations[on_bench[0]], []
        for blast in dict.fromkeys(blasts[cut] for cut in on_bench):
            own = [cut for cut in on_bench if blasts[cut] == blast]
            corners = corners_of(survey.shapes[own])
            points = with_stakes(issued[own[0]] if issued else [], corners)
            apart = KDTree(corners).query(points)[0]
            numbered += [(blast, at + 1, *points[at]) for at in np.flatnonzero(apart <= SAME_PLACE).tolist()]
        numbered = [numbered[at] for at in _firsts([own[2:] for own in numbered])]
        point, cut = shapely.STRtree(shapes).query(shapely.points([own[2:] for own in numbered]), "dwithin", SAME_PLACE)
        meeting = [sorted(on_bench[cut[own]].tolist()) for own in groups(point)]
        stakes += [Stake(blast, number, x, y, z, cuts) for (blast, number, x, y), cuts in zip(numbered, meeting)]
    return stakes


def corners_of(shapes: Array) -> Points:
    return [corner for shape in shapes for _, ring in rings_of(shape) for corner in ring[:-1].tolist()]


def with_stakes(earlier: Points, corners: Points) -> Points:
    """By their numbers. A peg that may be in the ground keeps its own, and no other point ever gets it."""
    points = [*earlier, *corners]
    return [*earlier, *(points[at] for at in _firsts(points) if at >= len(earlier))]


def stakes_file(survey: Survey, issued: Issued = ()) -> bytes:
    rows = (
        [
            stake.name,
            *(f"{place:.3f}" for place in (stake.x, stake.y, stake.z)),
            " / ".join(survey.labels[cut] for cut in stake.cuts),
            " / ".join(destination_label(survey.destinations[cut]) for cut in stake.cuts),
        ]
        for stake in stakes_of(survey, issued)
    )
    return csv_file(["point", "x", "y", "z", "polygons", "destinations"], rows)


def _firsts(points: list[Any]) -> list[int]:
    """Those that lie on no earlier one."""
    return sorted(set(range(len(points))) - {later for _, later in KDTree(points).query_pairs(SAME_PLACE)})
