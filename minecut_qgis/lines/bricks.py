"""The first cover: a wall of bricks, trimmed by the fences."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Array
from .annealing import Rules
from .cover import POINT, Cover
from .frame import as_complex, as_pairs
from .ground import polygons_of
from .mesh import BEND, CORNER, LOOSE, WOBBLE

NEAR = 1e-9
ODD = np.sqrt(2) - 1  # a fraction that keeps a line from running along a fence
SLIGHT = 0.008  # a wobble, as a share of the width, that lies within the judge's clearance


def lay_bricks(ground: shapely.Geometry, borders: Array, blocks: Array, area: float, rules: Rules) -> Cover:
    """`blocks` are complex centres. Bricks have about this area, and those at the edge of the blocks reach on."""
    covers = []
    for part in polygons_of(ground):
        shapely.prepare(part)
        pieces = _faces([part.boundary, *borders[shapely.intersects(part, borders)]], part)
        fences = shapely.line_merge(shapely.union_all(shapely.boundary(pieces)))
        lines = [fences, *_mortar(part, blocks, area, rules.lane)]
        faces = _faces(lines, part)
        while len(holed := faces[shapely.get_num_interior_rings(faces) > 0]):
            lines += [line for face in holed for line in _through_holes(face)]
            faces = _faces(lines, part)
        covers.append(_cover(faces, fences, SLIGHT * rules.width, rules.tolerance))
    return Cover.joined(covers)


def _faces(lines: list[shapely.Geometry], part: shapely.Polygon) -> Array:
    faces = polygons_of(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    return faces[shapely.contains(part, shapely.point_on_surface(faces))]


def _mortar(part: shapely.Polygon, blocks: Array, area: float, lane: complex) -> Array:
    """Courses along the lane or else the part's longest side, each brick's joints half way along those of the last."""
    rim = as_complex(shapely.get_coordinates(part.exterior.simplify(0.5)))
    longest = np.diff(rim)[np.argmax(np.abs(np.diff(rim)))]
    way = lane or longest / abs(longest)
    low, high = _box(rim / way)
    if part.area < 1.2 * area or not len(inside := blocks[shapely.contains_xy(part, blocks.real, blocks.imag)]):
        return np.empty(0, object)
    first, last = _box(inside / way)
    first, last = np.maximum(first - 0.5, low), np.minimum(last + 0.5, high)
    courses = max(round((last[1] - first[1]) / np.sqrt(area)), 1)
    bricks = max(int(np.ceil(np.prod(last - first) / area / courses)), 1)
    x, y = (np.linspace(first[k], last[k], count + 1) + ODD / 100 for k, count in enumerate((2 * bricks, courses)))
    x[0], y[0], x[-1], y[-1] = *(low - 1), *(high + 1)
    knots = (x + 1j * y[:, None]) * way
    row, column = np.nonzero((np.add.outer(np.arange(courses), np.arange(2 * bricks)) % 2 == 0) & (x[:-1] > x[0]))
    joints = shapely.linestrings(as_pairs(knots[[row, row + 1], column].T.ravel()).reshape(-1, 2, 2))
    beds = [shapely.LineString(as_pairs(knots[bed])) for bed in range(1, courses)]
    return np.array([*joints, *beds], object)


def _box(points: Array) -> tuple[Array, Array]:
    pairs = as_pairs(points)
    return pairs.min(axis=0), pairs.max(axis=0)


def _through_holes(face: shapely.Polygon) -> list[shapely.LineString]:
    west, _, east, _ = face.bounds
    heights = [hole.bounds[1] + (hole.bounds[3] - hole.bounds[1]) * ODD for hole in face.interiors]
    return [shapely.LineString([(west - 0.01, y), (east + 0.01, y)]) for y in heights]


def _cover(faces: Array, fences: shapely.Geometry, slight: float, tolerance: float) -> Cover:
    rings = shapely.get_exterior_ring(faces)
    rings = np.where(shapely.is_ccw(rings), rings, shapely.reverse(rings))
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    is_kept = np.diff(ring, append=-1) == 0
    points = np.zeros(is_kept.sum(), POINT)
    points["at"], points["pin"] = as_complex(coordinates[is_kept]), LOOSE
    for pin, shape in ((WOBBLE, fences), (BEND, fences.simplify(slight)), (CORNER, fences.simplify(tolerance / 2))):
        points["pin"][np.isin(points["at"], as_complex(shapely.get_coordinates(shape)))] = pin
    cover = Cover(points, np.bincount(ring[is_kept]))

    posts, line = shapely.get_coordinates(shapely.get_parts(fences), return_index=True)
    panels = shapely.linestrings(np.stack([posts[:-1], posts[1:]], axis=1)[np.diff(line) == 0])
    middles = shapely.points(as_pairs((points["at"] + points["at"][cover.following]) / 2))
    points["fenced"][shapely.STRtree(panels).query(middles, predicate="dwithin", distance=NEAR)[0]] = True
    return cover
