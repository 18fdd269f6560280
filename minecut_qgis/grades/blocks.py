"""The blocks to estimate: on a grid that is the same from day to day, and under the outlines or around the holes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, Ints, groups
from ..catalog.limits import MOST_BLOCKS
from ..errors import MineCutError
from ..model.bench_polygons import read_outlines
from ..model.elevations import Elevations
from ..model.footprints import cells_under
from ..model.grid import Grid
from ..model.stated_levels import NO_BENCH
from ..runtime.feedback import Feedback
from ..tables import Table
from .holes import Samples
from .variogram import as_points

RING = 8  # the holes around one in a pattern


class Blocks(NamedTuple):
    grid: Grid
    cells: Ints
    level: Ints

    @property
    def centres(self) -> Array:
        return self.grid.to_map(self.cells) @ [1, 1j]


def spacing_of(samples: Samples) -> float | None:
    """The side of the square that a hole usually has to itself, whatever the pattern."""
    spacings = []
    for points in (np.unique(as_points(samples.places[own]), axis=0) for own in groups(samples.level)):
        if (others := min(RING, len(points) - 1)) > 0:
            reach = KDTree(points).query(points, [max(others - 1, 1), others])[0].mean(axis=1)
            spacings.append(reach * math.sqrt(math.pi / (others - 0.5 + (others < 3) * 2.5)))
    return float(f"{np.median(np.concatenate(spacings)):.2g}") if spacings else None


def round_size(at_most: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_most))
    return max(lead * power for lead in (1, 2, 2.5, 5) if lead * power <= at_most * (1 + 1e-9))


def blocks_for(
    samples: Samples, outlines: Table | None, side: float, spacing: float, reach: float, feedback: Feedback
) -> Blocks:
    grid = Grid((side / 2, side / 2), side, side, 0.0)
    if outlines is None:
        grounds = [_around(samples.places[own], max(spacing, side), reach) for own in groups(samples.level)]
    else:
        grounds = _outlined(samples, outlines, side, reach, feedback)
    if shapely.area(grounds).sum() / side**2 > MOST_BLOCKS:
        raise MineCutError(
            f"That would make over {MOST_BLOCKS:,} blocks: raise BLOCK_SIZE, or give a smaller BOUNDARY."
        )
    cells = [cells_under(ground, grid, by_centre=outlines is None) for ground in grounds]
    if not sum(map(len, cells)):
        raise MineCutError("There is no ground to estimate: check BOUNDARY, or lower BLOCK_SIZE.")
    return Blocks(grid, np.concatenate(cells), np.repeat(np.arange(len(cells)), [*map(len, cells)]))


def _outlined(samples: Samples, table: Table, side: float, reach: float, feedback: Feedback) -> list[shapely.Geometry]:
    """An outline lies on the levels that have holes in it; or, with none in it, on those that have any in reach."""
    centres, height = samples.levels
    outlines = read_outlines(table, Elevations(centres, np.full(len(centres), height), side), feedback)
    is_inside, is_near = np.zeros((2, len(centres), len(table)), bool)
    for level, own in enumerate(groups(samples.level)):
        holes, rows = shapely.STRtree(shapely.points(as_points(samples.places[own]))), outlines.on(centres[level])
        is_inside[level, rows[holes.query(outlines.shapes[rows], "intersects")[0]]] = True
        is_near[level, rows[holes.query(outlines.shapes[rows], "dwithin", reach)[0]]] = True
    has_holes, is_drilled = is_inside.any(axis=0), is_near.any(axis=0)
    grounds = [shapely.union_all(outlines.shapes[own]) for own in np.where(has_holes, is_inside, is_near)]
    if borrowed := np.count_nonzero(is_drilled & ~has_holes):
        feedback.warn(
            f"{borrowed} outline(s) hold no assayed hole, so their grades come from the ground beside them: "
            "check that the holes and the assays are today's."
        )
    if not is_drilled.any():
        raise MineCutError(
            f"No hole lies within {reach:g} of an outline: check that BOUNDARY lies over the holes, on their level "
            "and in their CRS."
        )
    if undrilled := np.count_nonzero(~is_drilled & (outlines.levels != NO_BENCH)):
        feedback.warn(f"{undrilled} outline(s) have no hole within {reach:g}, and get no blocks.")
    if bare := [f"{z:.10g}" for z, ground in zip(centres, grounds) if ground.is_empty]:
        feedback.warn(
            f"The holes of the level(s) centred at {', '.join(bare)} lie under no outline, and give no blocks."
        )
    return grounds


def _around(places: Array, margin: float, reach: float) -> shapely.Geometry:
    """The pattern and its margin, with any ground that it encloses, so that a patch with no grade shows."""
    parts = shapely.get_parts(shapely.union_all(shapely.buffer(shapely.points(as_points(places)), reach, quad_segs=4)))
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts))).buffer(min(margin - reach, 0))
