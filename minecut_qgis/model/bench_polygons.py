"""A layer of polygons, and the benches that each lies on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..catalog.field_names import BENCH_FIELDS, LIKELY_BENCH_FIELDS, most_likely
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .benching import listed
from .elevations import Elevations
from .fields import level_in

EVERY_BENCH, NO_BENCH = np.nan, np.inf


@dataclass(frozen=True)
class BenchPolygons:
    shapes: Array  # valid and flat; empty for a row with no area
    levels: Floats  # the centre of each one's bench, or EVERY_BENCH or NO_BENCH

    def on(self, z: float) -> Ints:
        return np.flatnonzero(np.isnan(self.levels) | (self.levels == z))


def read_bench_polygons(table: Table, name: str, benches: Elevations, feedback: Feedback) -> BenchPolygons:
    """Cuts, or locked polygons. Those that lie on no bench are left to be passed over."""
    levels, source = stated_levels(table, name, benches, feedback)
    if source is None and len(benches.centres) > 1:
        feedback.warn(
            f"{name} has no bench field and no Z, so each polygon lies on all {len(benches.centres)} benches."
        )
    is_flat = not benches.centres.any() and len(np.unique(levels)) == 1  # the model has no elevations to disagree with
    chosen = (
        np.full(len(table), EVERY_BENCH)
        if source is None or is_flat
        else _benches_at(levels, f"{source} of {name}", benches, feedback)
    )
    return BenchPolygons(valid_polygons(table.shapes), chosen)


def read_outlines(
    table: Table, benches: Elevations, feedback: Feedback, *, only: float | None = None, of_whole_mine: bool = False
) -> BenchPolygons:
    """`only` is the one bench that is asked for, which also settles a level that is no bench's."""
    shapes, everywhere = valid_polygons(table.shapes), np.full(len(table), EVERY_BENCH)
    levels, source = stated_levels(table, "BOUNDARY", benches, feedback)
    if of_whole_mine and source == "the Z" and not np.ptp(np.nan_to_num(levels, posinf=0)):
        feedback.info("BOUNDARY lies at one level, as a lease does, so it bounds every bench.")
        return BenchPolygons(shapes, everywhere)
    if source is None:
        if len(benches.centres) > 1 and only is None:
            feedback.info(f"BOUNDARY has no bench field and no Z, so it bounds all {len(benches.centres)} benches.")
        return BenchPolygons(shapes, everywhere)
    chosen = _benches_at(levels, f"{source} of BOUNDARY", benches, feedback)
    if (chosen == NO_BENCH).all():
        fault = "spans several benches" if np.isinf(levels[0]) else f"is {levels[0]:.10g}, which is no bench"
        what = f"T{source[1:]} of BOUNDARY {fault}"
        is_one_level = source == "the Z" or len(np.unique(levels)) == 1
        if not is_one_level or (only is None and len(benches.centres) > 1):
            raise MineCutError(
                f"{what}: give the floor or the centre of one (the centres are {listed(benches.centres)}), "
                "or choose the BENCH to bound."
            )
        (feedback.warn if benches.centres.any() else feedback.info)(f"{what}, so the outline bounds the bench at hand.")
        return BenchPolygons(shapes, everywhere)
    if astray := np.count_nonzero(chosen == NO_BENCH):
        feedback.warn(f"{astray} polygon(s) of BOUNDARY lie on no bench of the model, and are passed over.")
    return BenchPolygons(shapes, chosen)


def stated_levels(table: Table, name: str, benches: Elevations | None, feedback: Feedback) -> tuple[Floats, str | None]:
    """Each polygon's elevation, by a field or else its own Z, and which of these in words, or None for neither."""
    if table.geometry is None or not len(table):
        raise MineCutError(
            f"{name} holds no polygons: check the layer, its filter and the selection, or open a text file with "
            "Import outlines first."
        )
    names = list(table.columns)
    for field in filter(None, (most_likely(names, BENCH_FIELDS), most_likely(names, LIKELY_BENCH_FIELDS))):
        levels = _levels_in(table, field)
        if np.isnan(levels).all():
            continue
        if np.isinf(levels).any():
            raise MineCutError(f"The field '{field}' of {name} holds an infinite number: give the Z of a bench.")
        if most_likely([field], BENCH_FIELDS) or benches is None or any(map(benches.read, np.unique(levels))):
            return _without_blanks(levels, f"'{field}'", name, feedback), f"the field '{field}'"
        feedback.warn(f"The field '{field}' of {name} names no bench of the model, and is passed over.")
    levels = _own_z(shapely.from_wkb(table.geometry), benches)
    # A flat drawing has a Z of 0.
    if np.isnan(levels).all() or not np.nan_to_num(levels).any():
        return np.full(len(table), np.nan), None
    return _without_blanks(levels, "Z", name, feedback), "the Z"


def _levels_in(table: Table, field: str) -> Floats:
    return np.array([level_in(cell) for cell in table.cells(field)], float)


def _own_z(shapes: Array, benches: Elevations | None) -> Floats:
    """The usual one of each shape's corners; NO_BENCH where they rise through more than a bench."""
    most = np.inf if benches is None else float(np.nan_to_num(benches.heights, nan=np.inf).max())
    each = (shapely.get_coordinates(shape, include_z=True)[:, 2] for shape in shapes)
    return np.array([np.nan if not len(z) else NO_BENCH if np.ptp(z) > most else np.median(z) for z in each])


def _without_blanks(levels: Floats, what: str, name: str, feedback: Feedback) -> Floats:
    unset, stated = np.flatnonzero(np.isnan(levels)), np.unique(levels[~np.isnan(levels)])
    if not len(unset):
        return levels
    if len(stated) > 1:
        raise MineCutError(f"Polygon {unset[0] + 1} of {name} has no {what}, as the others do: fill it in.")
    feedback.warn(f"{len(unset)} polygon(s) of {name} have no {what}, and join the others on {stated[0]:.10g}.")
    return np.full(len(levels), stated[0])


def _benches_at(levels: Floats, source: str, benches: Elevations, feedback: Feedback) -> Floats:
    readings = {level: benches.read(level) for level in np.unique(levels).tolist()}
    for as_its, where in (("floor", "is the floor of"), ("middle", "lies within"), ("crest", "is the crest of")):
        found = [(level, own.bench) for level, own in readings.items() if own and own.as_its == as_its]
        if found:
            say, more = feedback.info if as_its == "floor" else feedback.warn, ", and so on" * bool(found[1:])
            say(f"By {source}, {found[0][0]:.10g} {where} the bench whose centre is at {found[0][1]:.10g}{more}.")
    return np.array([own.bench if (own := readings[level]) else NO_BENCH for level in levels.tolist()])


def valid_polygons(wkb: Array) -> Array:
    """Valid ones stay exactly as they are."""
    shapes = shapely.force_2d(shapely.from_wkb(wkb))
    for row in np.flatnonzero(~shapely.is_valid(shapes) | ~np.isin(shapely.get_type_id(shapes), (3, 6))):
        shapes[row] = areas_of(shapely.make_valid(shapes[row]))
    return shapes


def areas_of(shape: shapely.Geometry | None) -> shapely.Geometry:
    """Without the stray lines and points that repairs and overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[shapely.area(parts) > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def boundaries(outlines: BenchPolygons, benches: Floats) -> dict[float, shapely.Geometry]:
    """The ground of each bench."""
    if np.isnan(outlines.levels).all():
        return dict.fromkeys(benches.tolist(), shapely.union_all(outlines.shapes))
    return {z: shapely.union_all(outlines.shapes[outlines.on(z)]) for z in benches.tolist()}
