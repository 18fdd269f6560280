"""The points that a surveyor stakes out: each corner once, however many polygons meet there."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import groups, renumber, row_labels
from ..catalog.field_names import destination_label
from ..model.fields import as_text
from .survey import Survey, csv_file, rings_of

SAME_PLACE = 0.005  # in map units


class Stake(NamedTuple):
    blast: str
    number: int  # from 1 in each blast
    x: float
    y: float
    z: float
    cuts: list[int]  # the polygons that meet there

    @property
    def name(self) -> str:
        return f"{self.blast}-P{self.number:03}" if self.blast else f"P{self.number:03}"


def stakes_of(survey: Survey) -> list[Stake]:
    """Polygon by polygon. A point that two blasts share has the first one's name, and the other's numbers stay."""
    blasts, stakes = [as_text(name) for name in survey.table.cells_or_none("blast")], []
    for on_bench in groups(renumber(row_labels(np.array(survey.elevations)))):
        shapes, z, numbered = survey.shapes[on_bench], survey.elevations[on_bench[0]], []
        for blast in dict.fromkeys(blasts[cut] for cut in on_bench):
            own = (survey.shapes[cut] for cut in on_bench if blasts[cut] == blast)
            corners = [corner for shape in own for _, ring in rings_of(shape) for corner in ring[:-1].tolist()]
            numbered += [(blast, number, *corners[at]) for number, at in enumerate(_firsts(corners), 1)]
        numbered = [numbered[at] for at in _firsts([own[2:] for own in numbered])]
        point, cut = shapely.STRtree(shapes).query(shapely.points([own[2:] for own in numbered]), "dwithin", SAME_PLACE)
        meeting = [sorted(on_bench[cut[own]].tolist()) for own in groups(point)]
        stakes += [Stake(blast, number, x, y, z, cuts) for (blast, number, x, y), cuts in zip(numbered, meeting)]
    return stakes


def stakes_file(survey: Survey) -> bytes:
    rows = (
        [
            stake.name,
            *(f"{place:.3f}" for place in (stake.x, stake.y, stake.z)),
            " / ".join(survey.labels[cut] for cut in stake.cuts),
            " / ".join(destination_label(survey.destinations[cut]) for cut in stake.cuts),
        ]
        for stake in stakes_of(survey)
    )
    return csv_file(["point", "x", "y", "z", "polygons", "destinations"], rows)


def _firsts(points: list[Any]) -> list[int]:
    """Those that lie on no earlier one."""
    return sorted(set(range(len(points))) - {later for _, later in KDTree(points).query_pairs(SAME_PLACE)})
