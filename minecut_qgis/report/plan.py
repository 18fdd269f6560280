"""What a dig plan shows, on a page of the report or in a PDF. It reads in black and white."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..blasts.figures import Figures
from ..blasts.layer import outline_of
from ..catalog.colours import WASTE, colours_for, hatches_for
from ..catalog.cut_fields import label_of
from ..catalog.field_names import destination_label
from ..model.bench_polygons import valid_polygons
from ..model.fields import as_text
from .units import Units, grade_text, number

SIGNATURES = ("Drawn by", "Checked by", "Staked by")
# Sizes of text, as shares of the map's longer side.
LARGEST_TEXT, USUAL_TEXT, SMALLEST_TEXT = 1 / 50, 1 / 110, 1 / 400
ROOM_FOR_FIGURES, ROOM_FOR_DESTINATION = 6.5, 3.2  # across a polygon, in sizes of text


class Key(NamedTuple):
    """How one destination is drawn."""

    name: str
    colour: str
    hatch: str


class Label(NamedTuple):
    x: float
    y: float
    lines: list[str]


@dataclass(frozen=True)
class Plan:
    figures: Figures
    units: Units
    shapes: Array
    keys: list[Key]  # of the destinations that it uses, with waste last
    key_of: Ints  # for each polygon

    @staticmethod
    def of(figures: Figures, hints: dict[str, Any], units: Units) -> Plan:
        sent = [as_text(name) for name in figures.cuts.cells("send_to")]
        keys = [key for key in keys_for(hints, sent) if key.name in sent]
        key_of = np.array([[key.name for key in keys].index(name) for name in sent], int)
        return Plan(figures, units, valid_polygons(figures.cuts.shapes), keys, key_of)

    @property
    def title(self) -> str:
        blast = self.figures.blast
        return f"Dig plan: {blast.title}" if blast.full_name else "Dig plan"

    @property
    def status(self) -> str:
        blast = self.figures.blast
        if not blast.issue:
            return f"DRAFT of {date.today().isoformat()}, not issued"
        return f"Revision {blast.revision}, issued {blast.issue.date}" if blast.revision else "Issued"

    @property
    def warnings(self) -> list[str]:
        issue = self.figures.blast.issue
        return list(dict.fromkeys([*(issue.accepted if issue else []), *(own.text for own in self.figures.faults)]))

    @property
    def outline(self) -> shapely.Geometry | None:
        return outline_of(self.figures.blast)

    @property
    def faulty(self) -> Array:
        """The polygons that break a rule, and the gaps."""
        is_broken = np.array([bool(rules) for rules in self.figures.cuts.cells("broken")], bool)
        gaps = [fault.shape for fault in self.figures.faults if fault.shape is not None]
        return np.array([*self.shapes[is_broken], *gaps], object)

    @property
    def corners(self) -> Floats:
        return shapely.get_coordinates([*self.shapes, self.outline])

    def labels(self, side: float) -> tuple[list[Label], float]:
        """With their size, on a map whose longer side is so long. Each says as much as its polygon has room for."""
        is_drawn = shapely.area(self.shapes) > 0
        shapes = self.shapes[is_drawn]
        across = 4 * shapely.area(shapes) / shapely.length(shapes)
        usual = float(np.median(across)) if len(shapes) else 0.0
        size = float(np.clip(usual / 8, min(side * USUAL_TEXT, usual / 4), side * LARGEST_TEXT))
        if size < side * SMALLEST_TEXT:
            return [], size
        # The middle of the largest room in it, which in a bent polygon is far from any side.
        inner = shapely.buffer(shapes, -across / 4)
        inner = np.where(shapely.is_empty(inner), shapes, inner)
        middles = shapely.centroid(inner)
        middles = np.where(shapely.intersects(inner, middles), middles, shapely.point_on_surface(inner))
        cuts, labels = self.figures.cuts.take(is_drawn).rows(), []
        for cut, room, (x, y) in zip(cuts, across / size, shapely.get_coordinates(middles).tolist()):
            lines = [label_of(cut).removeprefix(f"{self.figures.blast.full_name}-")]
            lines += [destination_label(as_text(cut["send_to"])).upper()] * bool(room > ROOM_FOR_DESTINATION)
            if room > ROOM_FOR_FIGURES and cut.get("tonnes") is not None:
                lines += [
                    f"{number(cut['tonnes'])} {self.units.tonnes}",
                    f"{grade_text(cut.get('grade'))} {self.units.grade}",
                ]
            labels.append(Label(x, y, [line.strip() for line in lines if line.strip()]))
        return labels, size


def keys_for(hints: dict[str, Any], used: list[str]) -> list[Key]:
    """For a layer's destinations and any others in use, with waste last. `hints` are the layer's."""
    known = hints.get("colours", {})
    names, waste = sorted({*known, *used}), next((name for name, colour in known.items() if colour == WASTE), None)
    if not any(names):
        return [Key("", WASTE, "")]
    hatches = hatches_for(names, waste)
    return [Key(name, colour, hatches[name]) for name, colour in colours_for(names, waste).items()]


def round_length(at_most: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_most))
    return max(lead * power for lead in (1, 2, 5) if lead * power <= at_most * (1 + 1e-9))


def multiples(step: float, low: float, high: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
