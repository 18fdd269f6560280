"""The ground to cover, and the fences that no polygon may cross."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage

from ..arrays import Array, Floats, Ints
from ..model.bench import Bench
from ..model.block_model import BlockModel
from .frame import as_complex, as_pairs

CORNER_COST = 3.0  # the ground, in blocks, that is worth leaving out to save a corner of the bench's edge
DEEPEST_TRIM, INSET = 1.4, 0.25  # in blocks
SPIKE, SPIKE_COST = np.radians(115), 100.0  # a sharper turn than this, and its cost
LEAST_KEPT = 0.75  # a scrap of ground that would keep less of itself stays stepped
LONGEST_TRIM = 120  # in steps
SLIVER = 0.002  # in the units of a `Frame`


def polygons_of(shape: shapely.Geometry) -> Array:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def straightened_edge(cells: Ints) -> shapely.Geometry:
    """The ground of blocks that are sorted by row, less the teeth of its stepped edge. Its unit is one cell."""
    if not len(cells):
        return shapely.Polygon()
    is_first = np.append(True, (np.diff(cells, axis=0) != [1, 0]).any(axis=1))
    runs = shapely.box(*cells[is_first].T, *(cells[np.roll(is_first, -1)] + 1).T)
    stepped = shapely.simplify(shapely.union_all(runs), 0)
    trimmed = shapely.multipolygons(polygons_of([_trimmed(part) for part in polygons_of(stepped)]))
    return shapely.simplify(without_slivers(trimmed), 1e-9)


def straightened_ground(model: BlockModel, bench: Bench) -> shapely.Geometry:
    """The same of a whole bench, on the map."""
    cells = model.cells[bench.ids[bench.eligible]]
    return shapely.transform(straightened_edge(cells[np.lexsort(cells.T)]), lambda own: model.grid.to_map(own - 0.5))


def _trimmed(part: shapely.Polygon) -> shapely.Geometry:
    rings = shapely.get_rings(shapely.geometry.polygon.orient(part))
    teeth = [tooth for ring in rings for tooth in _teeth(as_complex(shapely.get_coordinates(ring)[:-1]))]
    trimmed = part.difference(shapely.union_all(polygons_of(shapely.make_valid(shapely.GeometryCollection(teeth)))))
    return trimmed if trimmed.area >= LEAST_KEPT * part.area else part


def _teeth(ring: Array) -> list[shapely.Polygon]:
    """What the cheapest chain of chords cuts off a complex ring that has the ground on its left.

    No chord leaves the blocks. Each ends on the ring, or a little behind an inward corner, so that it can clear a
    long flight of uneven steps.
    """
    if len(ring) <= 4:
        return []
    sides = np.roll(ring, -1) - ring
    first = np.argmax(np.minimum(np.abs(sides), np.roll(np.abs(sides), 1)))  # surely a real corner
    order = (first + np.arange(len(ring) + 1)) % len(ring)
    path, after, before = ring[order], (sides / np.abs(sides))[order], (sides / np.abs(sides))[order - 1]
    inward = 1 + np.flatnonzero((after / before).imag[1:-1] < 0)
    places = np.sort(np.concatenate([np.arange(len(path)), inward]))
    ends = path[places] + INSET * 1j * (after + before)[places] * (np.diff(places, prepend=-1) == 0)

    cost, source = np.append(0.0, np.full(len(ends) - 1, np.inf)), np.zeros(len(ends), int)
    for start, place in enumerate(places[:-1]):
        passed = path[place : place + min(LONGEST_TRIM, len(ring) - 1)] - ends[start]
        reach = np.arange(*np.searchsorted(places, [place + 1, place + len(passed)]))
        chords, last = ends[reach] - ends[start], places[reach] - place
        spans = np.abs(chords)
        seen = passed * chords.conj()[:, None] * (np.arange(len(passed)) <= last[:, None])
        fits = (seen.imag.max(axis=1) <= 0) & (seen.imag.min(axis=1) >= -DEEPEST_TRIM * spans) & (spans > 0)
        fits &= (seen.real.min(axis=1) >= -spans / 2) & (seen.real.max(axis=1) <= spans * (spans + 0.5))
        swept = np.append(0.0, np.cumsum((passed[:-1].conj() * passed[1:]).imag))
        offer = cost[start] + CORNER_COST + (swept[last] + (passed[last].conj() * chords).imag) / 2
        offer += (
            SPIKE_COST * (np.abs(np.angle(chords * np.conj(ends[start] - ends[source[start]]))) > SPIKE) * (start > 0)
        )
        better = fits & (offer < cost[reach])
        cost[reach[better]], source[reach[better]] = offer[better], start

    teeth, end = [], len(ends) - 1
    while end:
        start = source[end]
        teeth.append(shapely.Polygon(as_pairs(np.r_[ends[start], path[places[start] : places[end] + 1], ends[end]])))
        end = start
    return teeth


def without_slivers(ground: shapely.Geometry) -> shapely.Geometry:
    """Lines that were meant to coincide leave hairlines of ground between them, which nobody can dig."""
    ground = shapely.multipolygons(polygons_of(ground)) or shapely.Polygon()
    opened = ground
    for distance in (-SLIVER, SLIVER):
        opened = shapely.buffer(opened, distance, join_style="mitre", mitre_limit=100)
    return opened if ground.length - opened.length > SLIVER else ground


def zone_borders(cells: Ints, zones: Ints, sides: Floats, ground: shapely.Geometry) -> Array:
    """Lines along the block edges between zones. Ground with no block joins the nearest zone."""
    if (zones == zones[0]).all():
        return np.empty(0, object)
    (columns, column), (rows, row) = (np.unique(axis, return_inverse=True) for axis in cells.T)
    raster = np.full((len(columns), len(rows)), -1)
    raster[column, row] = np.unique(zones, return_inverse=True)[1]
    raster = raster[tuple(ndimage.distance_transform_edt(raster < 0, return_distances=False, return_indices=True))]
    bounds = np.reshape(ground.bounds, (2, 2))
    x, y = (
        np.concatenate([[min(low, 0) - 1], steps[1:] * side, [max(high, steps[-1] * side) + 1]])
        for steps, side, (low, high) in zip((columns, rows), sides, bounds.T)
    )
    i, j = np.nonzero(raster[1:] != raster[:-1])
    upright = np.column_stack([x[i + 1], y[j], x[i + 1], y[j + 1]])
    i, j = np.nonzero(raster[:, 1:] != raster[:, :-1])
    level = np.column_stack([x[i], y[j + 1], x[i + 1], y[j + 1]])
    edges = shapely.linestrings(np.concatenate([upright, level]).reshape(-1, 2, 2))
    return shapely.simplify(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(edges))), 0)
