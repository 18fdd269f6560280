"""What the shape of one polygon costs, and how far it is from the rules."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..runtime.compiled import helper, inlined
from .plane import cross, dot, length, scaled

STAKE_GAP = 0.5  # the least distance between two points that the search places
SHARPEST = math.cos(math.radians(50))  # the judge drops wobbles first, which can cost a few degrees
FACING = -math.cos(math.radians(40))  # sides that meet at less than this form a taper
FAULT = 0.1  # the strain of the slightest breach of a rule

# A straight side of a polygon, from the corner `at` along the unit vector `way`. It is `fenced` if it was given.
SIDE = np.dtype(
    [("at", np.complex128), ("way", np.complex128), ("length", np.float64), ("fenced", np.bool_)], align=True
)


@inlined
def _towards(sides: Array, number: int, point: complex) -> complex:
    """From the point to the nearest point of a side."""
    side = sides[number]
    return side.at + scaled(side.way, min(max(dot(point - side.at, side.way), 0.0), side.length)) - point


@helper
def _clearance(sides: Array, count: int, point: complex) -> float:
    """How far a point is from the rim; 0 outside it."""
    nearest, inside = math.inf, False
    for number in range(count):
        gap = _towards(sides, number, point)
        nearest = min(nearest, dot(gap, gap))
        start, end = sides[number].at, sides[number + 1 if number + 1 < count else 0].at
        if (start.imag > point.imag) != (end.imag > point.imag):
            inside ^= (cross(end - start, point - start) > 0) == (end.imag > start.imag)
    return math.sqrt(nearest) if inside else 0.0


@helper
def _has_room(sides: Array, count: int, first: int, last: int, radius: float) -> bool:
    """Whether a disc fits against two of the sides from `first` to `last`, which may count on past the end."""
    for i in range(first, last):
        a = sides[i % count]
        start = a.at + scaled(a.way * 1j, radius)
        for j in range(i + 1, last + 1):
            b = sides[j % count]
            along = (radius - cross(b.way, start - b.at)) / cross(b.way, a.way)
            if 0 <= along <= a.length:
                centre = start + scaled(a.way, along)
                if 0 <= dot(centre - b.at, b.way) <= b.length and _clearance(sides, count, centre) > 0.999 * radius:
                    return True
    return False


@helper
def thinness(sides: Array, count: int, middle: complex, width: float) -> float:
    room = _clearance(sides, count, middle) / (width / 2)
    return 0.0 if room >= 1 or _has_room(sides, count, 0, count - 1, width / 2) else 4 * FAULT + 1 - room


@inlined
def _tapers(side: Any, other: Any) -> bool:
    return dot(side.way, other.way) < FACING and not (side.fenced and other.fenced)


@helper
def _sight_line(sides: Array, count: int, corner: int, step: int, tolerance: float) -> complex:
    """The way that a side leaves a corner, once a wobble at its far end is dropped as the judge will drop it."""
    near = sides[(corner + step) % count].at - sides[corner].at
    far = sides[(corner + 2 * step) % count].at - sides[corner].at
    line = far if count > 3 and abs(cross(near, far)) <= tolerance * length(far) else near
    return scaled(line, 1 / length(line))


@helper
def corner_faults(sides: Array, count: int, width: float, tolerance: float) -> tuple[float, float]:
    """The strain of sharp corners, necks and tapers, and the awkwardness of what is allowed, such as acute corners."""
    strain = awkward = 0.0
    for i in range(count):
        previous = i - 1 if i else count - 1
        before, after = sides[previous], sides[i]
        given, is_inward = before.fenced and after.fenced, cross(before.way, after.way) < 0
        cosine = -dot(before.way, after.way)
        if cosine > 0 and not given:
            back, forth = _sight_line(sides, count, i, -1, tolerance), _sight_line(sides, count, i, 1, tolerance)
            cosine = max(cosine, dot(back, forth), dot(back, after.way), -dot(before.way, forth))
        if cosine > SHARPEST and (is_inward or not given):
            strain += (0.1 if given else 1.0) * (FAULT + 2 * (cosine - SHARPEST))
        if not given:
            awkward += max(cosine, 0.0) ** 2 + 0.3 * is_inward
        for j in range(count):
            side = sides[j]
            if j == i or j == previous or not 0 < cross(side.way, after.at - side.at) < width:
                continue
            gap = _towards(sides, j, after.at)
            if dot(gap, gap) >= width * width:
                continue
            lack = 1 - length(gap) / width
            if is_inward and dot(gap, before.way) >= -1e-9 and dot(gap, after.way) <= 1e-9:
                # The outline has many nooks, and only a neck between two rooms calls for a line across it.
                opposite = j if j > i else j + count
                if not (given and side.fenced):
                    strain += FAULT + lack
                elif _has_room(sides, count, i, opposite, width / 2) and _has_room(
                    sides, count, opposite, i + count - 1, width / 2
                ):
                    strain += FAULT
            elif _tapers(side, before) or _tapers(side, after):
                strain += lack
    return strain, awkward
