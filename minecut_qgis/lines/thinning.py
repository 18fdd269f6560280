"""A rim of very many points is searched as a plain one, and gets them back afterwards.

Each move costs as much as its polygons have points, and a rim of nothing but points leaves no room for a junction.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array
from .cover import Cover
from .frame import as_complex, as_pairs
from .ground import polygons_of

# Lengths are in the units of a `Frame`.
MOST_POINTS, MOST_POINTS_A_UNIT = 500, 4  # a rim is dense if it has more than both
THINNED_POINTS_A_UNIT = 2
TOLERANCES = (1e-6, 0.002, 0.004, 0.008, 0.016, 0.032, 0.064, 0.128)
LONGEST_LEAD = 4  # in tolerances
OVERSHOOT = 1e-8  # makes a line cross the rim, where rounding might leave it short
CRUMB = 0.1  # an area


@dataclass(frozen=True)
class Thinned:
    given: shapely.Geometry
    ground: shapely.Geometry  # to search on
    tolerance: float = 0.0  # the farthest that the two rims lie apart

    @staticmethod
    def of(given: shapely.Geometry) -> Thinned:
        """No more than it takes. Ground that is not dense stays as it is."""
        points = shapely.get_num_coordinates(given)
        if points <= MOST_POINTS:
            return Thinned(given, given)
        length = given.simplify(TOLERANCES[-1], preserve_topology=False).length  # without its wiggles
        if points <= MOST_POINTS_A_UNIT * length:
            return Thinned(given, given)
        for tolerance in TOLERANCES:
            ground = given.simplify(tolerance, preserve_topology=False)
            if shapely.get_num_coordinates(ground) <= THINNED_POINTS_A_UNIT * length:
                break
        is_whole = ground.is_valid and _ring_count(ground) == _ring_count(given)
        return Thinned(given, ground if is_whole else given.simplify(tolerance), tolerance)

    def polygons(self, cover: Cover) -> Array:
        """Those of a cover of the thinned ground, on the given ground."""
        drawn = cover.polygons()
        if not self.tolerance:
            return drawn
        lines = shapely.union_all([self.given.boundary, *self._inner_lines(cover)])
        faces = polygons_of(shapely.polygonize(shapely.get_parts(lines)))
        shapely.prepare(self.given)
        faces = faces[shapely.contains(self.given, shapely.point_on_surface(faces))]
        return _without_crumbs(faces, shapely.STRtree(drawn).nearest(shapely.point_on_surface(faces)))

    def _inner_lines(self, cover: Cover) -> Array:
        """Those that end on the thinned rim are made to end on the given one."""
        at, following, (place, edge) = cover.points["at"], cover.following, cover.numbered()
        is_rim = np.bincount(edge)[edge] == 1
        inner = np.flatnonzero(~is_rim & (place < place[following]))
        points = np.column_stack([inner, following[inner]])
        ends, is_on_rim = at[points], np.isin(place[points], place[is_rim])
        ends[is_on_rim] = self._on_given_rim(ends[is_on_rim], ends[:, ::-1][is_on_rim])
        return _lines(*ends.T)

    def _on_given_rim(self, ends: Array, starts: Array) -> Array:
        """Each line keeps its way, as a border of zones must, unless that misses the rim."""
        rim, reach = self.given.boundary, LONGEST_LEAD * self.tolerance * _way(ends - starts)
        crossings = shapely.intersection(_lines(ends - reach, ends + reach), rim)
        leads = shapely.shortest_line(
            shapely.points(as_pairs(ends)), np.where(shapely.is_empty(crossings), rim, crossings)
        )
        found = as_complex(shapely.get_coordinates(leads)[1::2])
        return found + OVERSHOOT * _way(found - starts)


def _way(steps: Array) -> Array:
    return np.exp(1j * np.angle(steps))


def _lines(starts: Array, ends: Array) -> Array:
    return shapely.linestrings(np.stack([as_pairs(starts), as_pairs(ends)], axis=1))


def _ring_count(ground: shapely.Geometry) -> int:
    return len(shapely.get_rings(polygons_of(ground)))


def _without_crumbs(faces: Array, owners: Array) -> Array:
    """A wiggle of the rim may cut a crumb off a polygon. It joins the neighbour that it shares most with."""
    is_kept, areas, tree = np.ones(len(faces), bool), shapely.area(faces), shapely.STRtree(faces)
    largest = np.zeros(owners.max() + 1)
    np.maximum.at(largest, owners, areas)
    host, faces = np.arange(len(faces)), faces.copy()
    for crumb in np.flatnonzero(areas < np.minimum(largest[owners], CRUMB)):
        near = np.setdiff1d(host[tree.query(faces[crumb])], crumb)
        shared = shapely.length(shapely.intersection(faces[crumb].boundary, shapely.boundary(faces[near])))
        if shared.any():
            best = near[shared.argmax()]
            faces[best], is_kept[crumb], host[host == crumb] = shapely.union(faces[best], faces[crumb]), False, best
        elif areas[crumb] < OVERSHOOT:
            is_kept[crumb] = False
    return faces[is_kept]
