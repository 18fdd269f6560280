"""Makes polygons of lines: closes rings, passes over strays, and finds their holes and names."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...arrays import Array, Floats, groups
from ...catalog.field_names import most_likely
from ...model.fields import as_text
from ...runtime.feedback import Feedback
from ...tables import Table, text_column

JOIN = 0.002  # in map units: points this close are one, as files round them to three decimals
NEAR_MISS = 1.0  # in map units
MOST_TEXTS = 3  # more in one ring are drill holes, and no name
LONGEST_GAP = 1.2  # of a ring that lacks a side, as a share of its longest one
_POINT, _LINE = 0, 1  # dimensions
_KINDS = ("layer", "string", "d1", "name", "cutid")  # what tells one outline's lines from another's


@dataclass
class _Ring:
    row: int
    points: Floats
    kind: tuple[str, ...]
    holes: list[Floats] = field(default_factory=list)
    name: str | None = None
    is_doubled: bool = False
    has_text: bool = False
    is_named_on_its_layer: bool = False

    def __post_init__(self) -> None:
        self.area = shapely.make_valid(shapely.Polygon(self.points[:, :2]))
        self.level = float(np.median(self.points[:, 2])) if self.points.shape[1] > 2 else 0.0

    def surrounds(self, other: _Ring) -> bool:
        is_larger = self.area.area > other.area.area * (1 + 1e-6)
        return is_larger and abs(self.level - other.level) < 0.5 and self.area.buffer(JOIN).covers(other.area)


def as_polygons(table: Table, source: str, feedback: Feedback, *, cuts_out_pods: bool) -> Table:
    """Of a table that holds lines. `source` names it in the log."""
    shapes = shapely.from_wkb(table.shapes)
    dimensions = shapely.get_dimensions(shapes)
    kinds = _kinds(table)
    rings = _rings(shapes, dimensions == _LINE, kinds, source, feedback)
    if text := most_likely(list(table.columns), ("text",)):
        is_text = dimensions == _POINT
        _name(rings, shapes[is_text], table.columns[text][is_text], [own for own, use in zip(kinds, is_text) if use])
    rings = _with_holes(rings, table, source, feedback, cuts_out_pods)

    made = _with_junctions(np.array([shapely.Polygon(ring.points, ring.holes) for ring in rings], object))
    rows = np.append(np.flatnonzero(dimensions > _LINE), [ring.row for ring in rings]).astype(int)
    order, given = np.argsort(rows, kind="stable"), len(rows) - len(rings)
    polygons = table.take(rows)
    columns = {name: cells for name, cells in polygons.columns.items() if name not in ("ring", text)}
    if any(ring.name for ring in rings):
        columns["name"] = text_column([None] * given + [ring.name for ring in rings])
    geometry = np.append(polygons.shapes[:given], shapely.to_wkb(made, flavor="iso"))
    feedback.info(f"{source}: {len(rings)} closed line(s) are taken as polygons.")
    return replace(polygons, columns=columns, geometry=geometry).take(order)


def _kinds(table: Table) -> list[tuple[str, ...]]:
    fields = filter(None, (most_likely(list(table.columns), [name]) for name in _KINDS))
    return list(zip(*([as_text(cell) for cell in table.cells(name)] for name in fields))) or [()] * len(table)


def _rings(shapes: Array, is_line: Array, kinds: list[tuple[str, ...]], source: str, feedback: Feedback) -> list[_Ring]:
    closed, pieces = list[_Ring](), defaultdict[tuple[str, ...], list[tuple[int, Floats]]](list)
    for row in np.flatnonzero(is_line).tolist():
        for line in shapely.get_parts(shapes[row]):
            points = shapely.get_coordinates(line, include_z=line.has_z)
            if _is_closed(points):
                closed.append(_Ring(row, _shut(points[:-1]), kinds[row]))
            else:
                pieces[kinds[row]].append((row, points))
    chains = [(row, points, kind) for kind, own in pieces.items() for row, points in _chained(own)]
    closed += [_Ring(row, _shut(points[:-1]), kind) for row, points, kind in chains if _is_closed(points)]
    ground, strays, mended = shapely.union_all([ring.area for ring in closed]), 0, []
    for row, points, kind in (chain for chain in chains if not _is_closed(chain[1])):
        corners = points[:-1] if _just_misses(points) else points
        ring = _Ring(row, _shut(corners), kind) if _lacks_one_side(corners) or len(corners) < len(points) else None
        # Letters and arrows are drawn inside the outlines.
        if ring is None or ring.area.intersection(ground).area > ring.area.area / 2:
            strays += 1
        else:
            mended.append(ring)
            x, y = points[0, :2]
            feedback.warn(f"{source}: the line from ({x:.1f}, {y:.1f}) lacks its last side, and is closed.")
    if strays:
        feedback.warn(f"{source}: {strays} open line(s) enclose no ground of their own, and are passed over.")
    # A pod's ring may be there twice, as it is also a hole.
    distinct: dict[object, _Ring] = {}
    for ring in (*closed, *mended):
        first = distinct.setdefault((ring.kind, ring.level, shapely.normalize(ring.area).wkb), ring)
        first.is_doubled = first is not ring
    return sorted((ring for ring in distinct.values() if ring.area.area > 0), key=lambda ring: ring.row)


def _is_closed(points: Floats) -> bool:
    return len(points) > 3 and bool(np.hypot(*(points[0] - points[-1])[:2]) <= JOIN)


def _shut(points: Floats) -> Floats:
    return np.vstack([points, points[:1]])


def _just_misses(points: Floats) -> bool:
    """Whether it was meant to end where it began, and falls short or overshoots."""
    *sides, gap = np.hypot(*np.diff(_shut(points)[:, :2], axis=0).T)
    return len(points) > 3 and bool(gap <= min(NEAR_MISS, sum(sides) / 100))


def _lacks_one_side(points: Floats) -> bool:
    if len(points) < 4:
        return False
    *sides, gap = np.hypot(*np.diff(_shut(points)[:, :2], axis=0).T)
    return bool(gap <= LONGEST_GAP * max(sides) and shapely.LinearRing(points[:, :2]).is_simple)


def _chained(pieces: list[tuple[int, Floats]]) -> list[tuple[int, Floats]]:
    """Lines and arcs that meet end to end become one, with the row of the first."""
    ends = np.array([points[at] for _, points in pieces for at in (0, -1)])
    for earlier, later in sorted(KDTree(ends).query_pairs(JOIN)):
        ends[later] = ends[earlier]
    lines = [np.vstack([start, own[1:-1], end]) for (_, own), start, end in zip(pieces, ends[::2], ends[1::2])]
    # Those that meet in plan alone, on different benches, must not be merged.
    points = np.unique(ends, axis=0, return_inverse=True)[1].reshape(-1, 2)
    graph = coo_matrix((np.ones(len(points)), tuple(points.T)), (len(ends), len(ends)))
    chains = []
    for members in groups(connected_components(graph, directed=False)[1][points[:, 0]]):
        own = np.array([shapely.linestrings(lines[at]) for at in members], object)
        for chain in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(own))):
            first = members[shapely.covers(chain, own).argmax()]
            chains.append((pieces[first][0], shapely.get_coordinates(chain, include_z=chain.has_z)))
    return chains


def _name(rings: list[_Ring], places: Array, texts: Array, kinds: list[tuple[str, ...]]) -> None:
    """A text names the smallest ring around it, at its level and on its layer where there is such a one."""
    found: dict[int, list[tuple[bool, str]]] = defaultdict(list)
    tree, levels = shapely.STRtree([ring.area for ring in rings]), np.nan_to_num(shapely.get_z(places))
    for place, level, words, kind in zip(places, levels, texts, kinds):
        around = [
            (abs(rings[at].level - level), rings[at].area.area, rings[at].kind != kind, at)
            for at in tree.query(place, "within")
        ]
        if words and around:
            _, _, is_elsewhere, at = min((round(apart), *rest) for apart, *rest in around)
            found[at].append((not is_elsewhere, as_text(words)))
    for at, own in found.items():
        if len(own) <= MOST_TEXTS:
            rings[at].is_named_on_its_layer, rings[at].name = min(own, key=lambda text: not text[1][:1].isalpha())
        rings[at].has_text = True


def _with_holes(rings: list[_Ring], table: Table, source: str, feedback: Feedback, cuts_out_pods: bool) -> list[_Ring]:
    """A ring inside another is a hole only where its format says so. One of another kind or name is a pod."""
    roles, tree = table.cells_or_none("ring"), shapely.STRtree([own.area for own in rings])
    holes, pods, nested, guessed = set[int](), 0, 0, False
    for at, ring in enumerate(rings):
        if not (around := [rings[other] for other in tree.query(ring.area) if rings[other].surrounds(ring)]):
            continue
        host = min(around, key=lambda own: (own.area.area, own.kind != ring.kind))
        runs_against = len({bool(shapely.is_ccw(shapely.linearrings(own.points))) for own in (ring, host)}) > 1
        is_stated = roles[ring.row] == "hole" or ("string" in table.columns and runs_against)
        is_alike = all(own in ("", other) for own, other in zip(ring.kind, host.kind))
        if is_alike and (is_stated or (host.is_named_on_its_layer and not ring.has_text)):
            holes.add(at)
            guessed |= not is_stated
        elif ring.is_doubled or (cuts_out_pods and (ring.kind, ring.name) != (host.kind, host.name)):
            pods += 1
        else:
            nested += 1
            continue
        if not any(ring.area.intersection(shapely.Polygon(own)).area > ring.area.area / 2 for own in host.holes):
            host.holes.append(ring.points)
    if holes:
        (feedback.warn if guessed else feedback.info)(f"{source}: {len(holes)} ring(s) are taken as holes.")
    if pods:
        feedback.info(f"{source}: {pods} ring(s) are pods, and are cut out of the polygons around them.")
    if nested:
        feedback.warn(f"{source}: {nested} ring(s) lie inside others, and are taken as outlines too, not as holes.")
    return [ring for at, ring in enumerate(rings) if at not in holes]


def _with_junctions(polygons: Array) -> Array:
    """A corner on a neighbour's side has been rounded off it, which would leave a hairline of overlap or gap."""
    corners = shapely.points(np.unique(shapely.get_coordinates(polygons), axis=0))
    tree = shapely.STRtree(corners)
    for at, polygon in enumerate(polygons):
        near = corners[tree.query(polygon.boundary, "dwithin", JOIN)]
        beside = near[shapely.distance(near, shapely.extract_unique_points(polygon)) > JOIN]
        if len(beside):
            joined = shapely.snap(shapely.force_2d(polygon), shapely.multipoints(beside), JOIN)
            levels = shapely.get_coordinates(polygon, include_z=True)[:, 2]
            polygons[at] = shapely.force_3d(joined, float(np.median(levels))) if polygon.has_z else joined
    return polygons
