"""Keeps the lines between polygons of one destination along or across the mining direction. Contacts follow the ore.

What such a line costs rests on both its polygons, so it is filed by edge, beside the polygons' own scores.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Ints
from ..runtime.compiled import helper, inlined
from .mesh import DRAWN, UNUSED, Mesh, way
from .plane import cross, dot, length, scaled

IN_LANE = math.sin(2 * math.radians(4))  # a degree is spared, as a plain copy of a rim may turn a line a little
NEARLY = math.sin(2 * math.radians(20))  # within this, a line is drawn towards its lane
ACROSS = 0.4  # what a line across the lane costs, beside one out of lane. It makes polygons long.
LANE_SIDE = 3.0

# Each as it is kept, and as the move in hand would have it.
LANE = np.dtype(
    [
        ("goes", np.int64),  # the destination of the half's polygon
        ("would_go", np.int64),
        ("astray", np.float64),  # on the even half: the length of its edge that is out of lane
        ("would_stray", np.float64),
    ]
)


@inlined
def nearest_lane(along: complex, lane: complex) -> complex:
    """The step of 1 along or across the direction that is nearest to this one."""
    forth, left = dot(lane, along), cross(lane, along)
    if abs(forth) >= abs(left):
        return scaled(lane, math.copysign(1.0, forth))
    return scaled(lane * 1j, math.copysign(1.0, left))


@inlined
def _astray(along: complex, lane: complex) -> float:
    span = length(along)
    skew = abs(2 * dot(lane, along) * cross(lane, along)) / (span * span)  # the sine of twice the angle between them
    return span * (0.5 * (skew > IN_LANE) + 0.5 * min(skew / NEARLY, 1.0)) + ACROSS * abs(cross(lane, along))


@inlined
def straight_on(along: complex, lane: complex) -> float:
    """What it counts for that a side runs straight past a junction. A lane's own sides should."""
    return 1.0 if lane == 0 else LANE_SIDE * (abs(cross(lane, along)) < IN_LANE / 2 * length(along))


@helper
def note_destination(halves: Array, first: int, destination: int, lanes: Array) -> None:
    h = first
    while True:
        lanes[h].would_go, h = destination, halves[h].next
        if h == first:
            return


@helper
def more_astray(mesh: Mesh, faces: Ints, count: int, step: int, lane: complex, lanes: Array) -> float:
    """How much more line the move in hand puts out of lane. Its polygons have been scored in this step."""
    halves, more = mesh.halves, 0.0
    for number in range(mesh.tally[0].edits):
        if halves[mesh.edits[number]].kind == UNUSED:
            more -= lanes[mesh.edits[number]].astray
    for number in range(count):
        h = faces[number]
        while True:
            has_both = halves[h ^ 1].seen == step
            if not (has_both and h & 1):
                beyond, edge = lanes[h ^ 1].would_go if has_both else lanes[h ^ 1].goes, lanes[h & ~1]
                counts = halves[h].kind == DRAWN and beyond == lanes[h].would_go
                edge.would_stray = _astray(way(halves, h), lane) if counts else 0.0
                more += edge.would_stray - edge.astray
            h = halves[h].next
            if h == faces[number]:
                break
    return more


@helper
def file_lanes(mesh: Mesh, faces: Ints, count: int, lanes: Array) -> None:
    halves = mesh.halves
    for number in range(mesh.tally[0].edits):
        if halves[mesh.edits[number]].kind == UNUSED:
            lanes[mesh.edits[number]].astray = 0.0
    for number in range(count):
        h = faces[number]
        while True:
            lanes[h].goes, lanes[h & ~1].astray, h = lanes[h].would_go, lanes[h & ~1].would_stray, halves[h].next
            if h == faces[number]:
                break
