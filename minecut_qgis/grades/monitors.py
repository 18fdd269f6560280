"""How far the rock has moved: where monitors measured it, and anywhere between them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Bools, Floats
from ..catalog.algorithms.grades import Moving
from ..catalog.field_names import around, most_likely, plain
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.fields import numbers
from ..model.grid import levels
from ..model.positions import find_positions
from ..runtime.feedback import Feedback, Silence
from ..tables import Table
from .assays import with_numbers_typed

SAME_DEPTH = 1.0  # in map units
MOST_SLICES = 3  # of one bench
_STEPS = ("dx", "dy", "dz")  # which would be read as a block's size
_AXES = {"x": ("x", "east", "easting"), "y": ("y", "north", "northing"), "z": ("z", "rl", "elev", "elevation")}
_DISTANCES = ("horizontaldistance", "horizdistance", "hdistance", "distance2d", "distance", "movement")
BATCH = 2_000_000  # pairs of a place and a monitor


class Monitors(NamedTuple):
    places: Array  # complex, before the blast
    steps: Array
    depths: Floats  # below the crest; NaN where none has one

    def take(self, rows: Bools) -> Monitors:
        return Monitors(*(own[rows] for own in self))

    def steps_at(self, places: Array) -> Array:
        """By inverse squared distance, which meets each monitor and never outruns them."""
        steps, size = np.empty(len(places), complex), BATCH // len(self.places)
        for start in range(0, len(places), size):
            weights = 1 / (np.abs(places[start : start + size, None] - self.places) ** 2 + 1e-12)
            steps[start : start + size] = self.steps[0] + weights @ (self.steps - self.steps[0]) / weights.sum(axis=1)
        return steps

    def slices(self, top: float, height: float) -> list[Monitors]:
        """For equal slices of a level whose top lies at this depth. One with no monitor takes the nearest depth's."""
        if np.isnan(self.depths).all():
            return [self]
        if np.isnan(height):
            top, height = 0.0, float(self.depths.min() + self.depths.max()) or 1.0
        beyond = np.maximum(np.maximum(top - self.depths, self.depths - top - height), 0)
        if (beyond > 0).all():
            return [self.take(beyond <= beyond.min() + SAME_DEPTH)]
        own = self.take(beyond == 0)
        for count in range(min(len(levels(own.depths, SAME_DEPTH)[1]), MOST_SLICES), 1, -1):
            place = np.minimum((own.depths - top) / height * count, count - 0.5).astype(int)
            if len(np.unique(place)) == count:
                return [own.take(place == at) for at in range(count)]
        return [own]


class Fired(NamedTuple):
    """The rock that moves. Its crest and its height may be NaN."""

    ground: shapely.Geometry
    crest: float
    height: float
    lies_under_rock: bool


def read_monitors(asked: Moving, fired: Fired, feedback: Feedback) -> Monitors:
    if (asked.vectors is None) == (asked.azimuth is None and asked.distance is None):
        raise MineCutError("Give the movement once: as VECTORS, or as AZIMUTH and DISTANCE.")
    if asked.vectors is None:
        if asked.azimuth is None or asked.distance is None:
            raise MineCutError("One movement for the whole blast needs both AZIMUTH and DISTANCE.")
        return Monitors(np.zeros(1, complex), _step(np.array([asked.azimuth]), asked.distance), np.full(1, np.nan))
    table = with_numbers_typed(asked.vectors)
    starts, steps = _vectors(table)
    found = Monitors(starts[:, :2] @ [1, 1j], steps, _depths(table, starts[:, 2], fired.crest, feedback))
    if (is_lost := np.isnan(found.places + steps) | (np.isnan(found.depths) & ~np.isnan(found.depths).all())).all():
        raise MineCutError("VECTORS holds no monitor with both its places: check the layer, and its filter.")
    if is_lost.any():
        feedback.warn(f"{np.count_nonzero(is_lost)} monitor(s) lack a place or a depth, and are passed over.")
    is_below = shapely.intersects_xy(fired.ground, *starts[:, :2].T) & (found.depths > fired.height + SAME_DEPTH)
    if fired.lies_under_rock and _depth_field(table) and is_below.any():
        raise MineCutError(
            f"A monitor lies {found.depths[is_below].max():g} deep, and the rock that moves is {fired.height:g} "
            "high, so depths may count from a flitch above: move the blast's flitches together, or give each "
            "monitor's Z in place of its depth."
        )
    return _of_this_blast(found.take(~is_lost), fired.ground, fired.height, feedback)


def _step(azimuth: Floats, distance: Floats | float) -> Array:
    return (distance * 1j * np.exp(-1j * np.radians(azimuth))).round(12)


def _vectors(table: Table) -> tuple[Floats, Array]:
    """Each monitor's X, Y and Z before the blast, and its step."""

    def field(*likely: str) -> Floats | None:
        name = most_likely(list(table.columns), likely)
        return numbers(table, name) if name else None

    def ends(axis: str, *marks: str) -> Floats | None:
        return field(*(name for mark in marks for name in sorted(around(mark, _AXES[axis]))))

    shapes = shapely.from_wkb(table.shapes)
    if (shapely.get_dimensions(shapes) == 1).any():
        corners = [shapely.get_coordinates(shape, include_z=True) for shape in shapes]
        first, last = np.array([own[[0, -1]] if len(own) > 1 else np.full((2, 3), np.nan) for own in corners]).swapaxes(
            0, 1
        )
        return first, (last - first)[:, :2] @ [1, 1j]
    before = [ends(axis, "0", "1", "from", "start", "pre", "before") for axis in "xyz"]
    if before[0] is not None and before[1] is not None:
        starts = np.column_stack([np.zeros(len(table)) if own is None else own for own in before])
    else:
        placed = Table({name: own for name, own in table.columns.items() if name.lower() not in _STEPS}, table.geometry)
        starts = find_positions(placed, BlockFields(), Silence()).centres
    marks = ("1",) if ends("x", "0") is not None else ("2", "to", "end", "post", "after")
    x, y, east, north = (ends("x", *marks), ends("y", *marks), field("dx", "de", "deast"), field("dy", "dn", "dnorth"))
    azimuth, distance = field("azimuth", "bearing", "direction"), field(*_DISTANCES)
    if x is not None and y is not None:
        return starts, x + 1j * y - starts[:, :2] @ [1, 1j]
    if east is not None and north is not None:
        return starts, east + 1j * north
    if azimuth is not None and distance is not None:
        return starts, _step(azimuth, distance)
    raise MineCutError(
        "VECTORS shows no movement: give lines, or each monitor's place with the fields dx and dy, or x2 and y2, or "
        "azimuth and distance."
    )


def _depth_field(table: Table) -> str | None:
    """Of the monitor as it was placed: not of its hole, nor after the blast."""
    names = [name for name in table.columns if re.search("depth|profundidad", plain(name))]
    return next((name for name in names if not re.search("hole|post|after|final", plain(name))), None)


def _depths(table: Table, z: Floats, crest: float, feedback: Feedback) -> Floats:
    if name := _depth_field(table):
        feedback.info(f"The monitors' '{name}' counts from the crest of the highest level that moves.")
        return np.abs(numbers(table, name))
    if np.isnan(crest) and np.nan_to_num(z).any():  # only their order is known
        return np.nanmax(z) + SAME_DEPTH - z
    return crest - z if np.nan_to_num(z).any() else np.full(len(z), np.nan)


def _of_this_blast(monitors: Monitors, ground: shapely.Geometry, height: float, feedback: Feedback) -> Monitors:
    """A site's layer may hold the monitors of other blasts, beside this one and on other benches."""
    is_on_bench = ~((monitors.depths < -SAME_DEPTH) | (monitors.depths > height + SAME_DEPTH))
    distance = shapely.distance(ground, shapely.points(monitors.places.real, monitors.places.imag))
    if not (is_own := is_on_bench & (distance <= SAME_DEPTH)).any():
        if not (is_own := is_on_bench & (distance <= ground.area**0.5 / 2)).any():
            raise MineCutError(
                "No monitor lies in or near the blast: check the CRS of VECTORS, and their Z or depth, or give "
                "AZIMUTH and DISTANCE."
            )
        feedback.warn(f"No monitor lies in the blast, so the {np.count_nonzero(is_own)} beside it are used.")
    if not is_own.all():
        say = feedback.info if is_on_bench.all() else feedback.warn
        say(f"{np.count_nonzero(~is_own)} monitor(s) lie beside, above or below the blast, and are passed over.")
    own = monitors.take(is_own)
    if (longest := float(np.abs(own.steps).max())) > max(ground.area**0.5, 50):
        raise MineCutError(
            f"A monitor has moved by {longest:,.0f}, which no blast does: correct its line, or delete it."
        )
    return own
