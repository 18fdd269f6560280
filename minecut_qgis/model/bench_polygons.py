"""A layer of polygons, and the benches that each lies on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .benching import listed
from .elevations import Elevations, Reading
from .stated_levels import NO_BENCH, stated_levels

EVERY_BENCH = np.nan


class NoPolygonOnBlocks(MineCutError):
    pass


@dataclass(frozen=True)
class BenchPolygons:
    shapes: Array  # valid and flat; empty for a row with no area
    levels: Floats  # the centre of each one's bench, or EVERY_BENCH or NO_BENCH

    def on(self, z: float) -> Ints:
        return np.flatnonzero(np.isnan(self.levels) | (self.levels == z))


def read_bench_polygons(
    table: Table, name: str, benches: Elevations, feedback: Feedback, *, is_dig_plan: bool = False
) -> BenchPolygons:
    """Cuts, or locked polygons. Those that lie on no bench are left to be passed over."""
    levels, source = stated_levels(table, name, benches, feedback)
    # A survey file that names destinations is of one bench, so its Z of 0 is meant if a bench lies there.
    if source is None and is_dig_plan and (at_zero := benches.read(0)) and at_zero.is_exact:
        levels, source = np.zeros(len(table)), "the Z"
    if source is None and len(benches.centres) > 1:
        feedback.warn(
            f"{name} states no level, or a Z of 0, so each polygon lies on all {len(benches.centres)} benches."
        )
    is_flat = not benches.centres.any() and len(np.unique(levels)) == 1  # the model has no elevations to disagree with
    chosen = (
        np.full(len(table), EVERY_BENCH)
        if source is None or is_flat
        else _benches_at(levels, f"{source} of {name}", benches, feedback, of_cuts=True)
    )
    if (chosen == NO_BENCH).all():
        raise NoPolygonOnBlocks(
            f"{_off_the_benches(levels[0], f'{source} of {name}')}: give the floor or centre of one in a field bench "
            f"(the centres are {listed(benches.centres)})."
        )
    return BenchPolygons(valid_polygons(table.shapes), chosen)


def read_outlines(
    table: Table,
    benches: Elevations,
    feedback: Feedback,
    *,
    only: float | None = None,
    of: Literal["benches", "blasts", "mine"] = "benches",
) -> BenchPolygons:
    """`only` is the one bench that is asked for, which also settles a level that is no bench's.

    The outline `of` a whole mine may lie at any one level. That of a blast never bounds every bench unasked.
    """
    shapes, everywhere = valid_polygons(table.shapes), np.full(len(table), EVERY_BENCH)
    levels, source = stated_levels(table, "BOUNDARY", benches, feedback)
    if of == "mine" and source == "the Z" and not np.ptp(np.nan_to_num(levels, posinf=0)):
        feedback.info("BOUNDARY lies at one level, as a lease does, so it bounds every bench.")
        return BenchPolygons(shapes, everywhere)
    if source is None:
        if len(benches.centres) > 1 and only is None:
            feedback.info(f"BOUNDARY has no bench field and no Z, so it bounds all {len(benches.centres)} benches.")
        return BenchPolygons(shapes, everywhere)
    chosen = _benches_at(levels, f"{source} of BOUNDARY", benches, feedback, of_cuts=False)
    if (chosen == NO_BENCH).all():
        what = _off_the_benches(levels[0], f"{source} of BOUNDARY")
        is_one_level = source == "the Z" or len(np.unique(levels)) == 1
        bounds_all = only is None and len(benches.centres) > 1
        if not is_one_level or (bounds_all and of == "blasts"):
            raise MineCutError(
                f"{what}: give the floor or the centre of one (the centres are {listed(benches.centres)}), "
                "or choose the BENCH to bound."
            )
        say, bound = feedback.warn if benches.centres.any() else feedback.info, "the bench at hand"
        say(f"{what}, so the outline bounds {f'all {len(benches.centres)} benches' if bounds_all else bound}.")
        return BenchPolygons(shapes, everywhere)
    if astray := np.count_nonzero(chosen == NO_BENCH):
        feedback.warn(f"{astray} polygon(s) of BOUNDARY lie on no bench of the model, and are passed over.")
    return BenchPolygons(shapes, chosen)


def _benches_at(levels: Floats, source: str, benches: Elevations, feedback: Feedback, *, of_cuts: bool) -> Floats:
    readings = {level: own for level in np.unique(levels).tolist() if (own := benches.read(level))}
    if crests := {level for level, own in readings.items() if own.as_its == "crest"}:
        # Cuts lie in their model, so theirs are all crests. A file of outlines may well reach above it.
        lower = {level: benches.below(level) for level in readings}
        if of_cuts and None not in lower.values():
            readings = {level: Reading(bench or 0.0, "crest") for level, bench in lower.items()}
        elif len(crests) < len(readings):
            readings = {level: own for level, own in readings.items() if level not in crests}
    for as_its, where in (("floor", "is the floor of"), ("middle", "lies within"), ("crest", "is the crest of")):
        if found := [(level, own.bench) for level, own in readings.items() if own.as_its == as_its]:
            say, more = feedback.info if as_its == "floor" else feedback.warn, ", and so on" * bool(found[1:])
            say(f"By {source}, {found[0][0]:.10g} {where} the bench whose centre is at {found[0][1]:.10g}{more}.")
    return np.array([readings[level].bench if level in readings else NO_BENCH for level in levels.tolist()])


def _off_the_benches(level: float, source: str) -> str:
    fault = "gives no one bench" if np.isinf(level) else f"is {level:.10g}, which is no bench"
    return f"T{source[1:]} {fault}"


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
