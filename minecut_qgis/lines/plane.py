"""Points and directions as complex numbers, for compiled code. Lengths are in the units of a `Frame`."""

from __future__ import annotations

import math

from ..runtime.compiled import inlined

HAIR = 1e-7  # a point that is nearer than this to a line lies on it


@inlined
def cross(a: complex, b: complex) -> float:
    """Positive where `b` points to the left of `a`."""
    return a.real * b.imag - a.imag * b.real


@inlined
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def length(a: complex) -> float:
    return math.sqrt(dot(a, a))


@inlined
def scaled(a: complex, factor: float) -> complex:
    return complex(a.real * factor, a.imag * factor)


@inlined
def parallel(a: complex, b: complex) -> bool:
    return cross(a, b) ** 2 <= HAIR**2 * max(dot(a, a), dot(b, b))


@inlined
def straight(a: complex, b: complex) -> bool:
    """Whether `b` carries on the way that `a` goes."""
    return parallel(a, b) and dot(a, b) > 0


@inlined
def meeting(start: complex, way: complex, other_start: complex, other_way: complex) -> complex:
    """Where two lines cross. It is not finite if they never do."""
    return start + scaled(way, cross(other_start - start, other_way) / cross(way, other_way))


@inlined
def _straddles(a: complex, b: complex, c: complex, d: complex) -> bool:
    first, second = cross(b - a, c - a), cross(b - a, d - a)
    return min(first, second) <= HAIR and max(first, second) >= -HAIR


@inlined
def touch(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the segments from `a` to `b` and from `c` to `d` share a point."""
    gap_x = max(min(a.real, b.real) - max(c.real, d.real), min(c.real, d.real) - max(a.real, b.real))
    gap_y = max(min(a.imag, b.imag) - max(c.imag, d.imag), min(c.imag, d.imag) - max(a.imag, b.imag))
    return max(gap_x, gap_y) <= HAIR and _straddles(a, b, c, d) and _straddles(c, d, a, b)
