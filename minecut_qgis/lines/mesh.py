"""Polygons that share their edges, as half-edges whose edits can be taken back.

Halves `h` and `h ^ 1` are the two sides of one edge. Each has its polygon on its left and carries the point that it
leaves. A polygon is a cycle of halves and nothing more, so splitting and merging need no book-keeping.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Ints
from ..runtime.compiled import helper, inlined

# An edge is drawn by the search, or given (the outline, or a border of zones), or shared with another region.
DRAWN, FENCE, FROZEN, UNUSED = range(4)
# A point is the search's own, or a fence's: too slight to alter a shape, too slight to count, or a real corner.
LOOSE, WOBBLE, BEND, CORNER = range(4)
OUTSIDE = -1

HALF = np.dtype(
    [
        ("at", np.complex128),  # the point that it leaves
        ("next", np.int64),  # anticlockwise round its polygon
        ("prev", np.int64),
        ("face", np.int64),  # the half that keeps the polygon's score, as of the last move that was kept
        ("seen", np.int64),  # the last step that scored it
        ("kind", np.int8),  # DRAWN, FENCE, FROZEN or UNUSED
        ("fenced", np.bool_),  # a fence, frozen or not
        ("pin", np.int8),  # its point: LOOSE, WOBBLE, BEND or CORNER
        ("held", np.bool_),  # another region uses its point
        ("edited", np.bool_),  # by the move in hand
        ("moved", np.bool_),  # that move has shifted an end, so the edge's amounts must be summed again
    ],
    align=True,
)
# How many `edits` and `spares` there are, how many spares the move in hand has taken, and whether it merges polygons.
TALLY = np.dtype([("edits", np.int64), ("spares", np.int64), ("taken", np.int64), ("merged", np.bool_)], align=True)


class Mesh(NamedTuple):
    halves: Array  # HALF
    saved: Array  # each edited half as it was
    edits: Ints  # the halves that the move in hand has changed
    spares: Ints  # a stack of the even halves of unused edges
    tally: Array  # one TALLY


@inlined
def way(halves: Array, h: int) -> complex:
    return halves[h ^ 1].at - halves[h].at


@inlined
def fan(halves: Array, h: int) -> int:
    """The next half that leaves the same point."""
    return halves[h ^ 1].next


@inlined
def is_bend(halves: Array, h: int) -> bool:
    """Whether only two edges meet where the half starts."""
    return fan(halves, fan(halves, h)) == h


@inlined
def is_movable(halves: Array, h: int) -> bool:
    return halves[h].pin == LOOSE and not halves[h].held


@inlined
def _edit(mesh: Mesh, h: int) -> Any:
    half, tally = mesh.halves[h], mesh.tally[0]
    if not half.edited:
        mesh.saved[h] = half
        mesh.edits[tally.edits] = h
        tally.edits += 1
        half.edited = True
    return half


@helper
def _link(mesh: Mesh, first: int, second: int) -> None:
    _edit(mesh, first).next = second
    _edit(mesh, second).prev = first


@helper
def _start_at(mesh: Mesh, h: int, at: complex, pin: int, held: bool) -> None:
    half = _edit(mesh, h)
    half.at, half.pin, half.held = at, pin, held
    half.moved = _edit(mesh, h ^ 1).moved = True


@helper
def _start_like(mesh: Mesh, h: int, other: int) -> None:
    source = mesh.halves[other]
    _start_at(mesh, h, source.at, source.pin, source.held)


@helper
def _set_edge(mesh: Mesh, h: int, kind: int, left: int, right: int) -> None:
    half, twin = _edit(mesh, h), _edit(mesh, h ^ 1)
    half.kind = twin.kind = kind
    half.fenced = twin.fenced = kind == FENCE
    half.face, twin.face = left, right


@inlined
def _spare_edge(mesh: Mesh) -> int:
    tally = mesh.tally[0]
    tally.taken += 1
    return mesh.spares[tally.spares - tally.taken]


@helper
def move_point(mesh: Mesh, h: int, to: complex) -> None:
    g = h
    while True:
        _start_at(mesh, g, to, LOOSE, False)
        g = fan(mesh.halves, g)
        if g == h:
            return


@helper
def add_point(mesh: Mesh, h: int, at: complex) -> int:
    """Ends `h` at a new point, and returns the half that carries on from there."""
    halves, g = mesh.halves, _spare_edge(mesh)
    _set_edge(mesh, g, halves[h].kind, halves[h].face, halves[h ^ 1].face)
    _start_like(mesh, g ^ 1, h ^ 1)
    _start_at(mesh, g, at, LOOSE, False)
    _start_at(mesh, h ^ 1, at, LOOSE, False)
    _link(mesh, g, halves[h].next)
    _link(mesh, halves[h ^ 1].prev, g ^ 1)
    _link(mesh, h, g)
    _link(mesh, g ^ 1, h ^ 1)
    return g


@helper
def drop_point(mesh: Mesh, g: int) -> None:
    """Removes the bend that `g` leaves, and `g` with it."""
    halves = mesh.halves
    h = halves[g].prev
    _start_like(mesh, h ^ 1, g ^ 1)
    _link(mesh, h, halves[g].next)
    _link(mesh, halves[g ^ 1].prev, h ^ 1)
    _set_edge(mesh, g, UNUSED, OUTSIDE, OUTSIDE)


@helper
def add_edge(mesh: Mesh, a: int, b: int) -> int:
    """Splits a polygon between the starts of two of its halves, and returns the half from `a` to `b`."""
    halves, h = mesh.halves, _spare_edge(mesh)
    before_a, before_b = halves[a].prev, halves[b].prev
    _set_edge(mesh, h, DRAWN, halves[a].face, halves[a].face)
    _start_like(mesh, h, a)
    _start_like(mesh, h ^ 1, b)
    _link(mesh, before_a, h)
    _link(mesh, h, b)
    _link(mesh, before_b, h ^ 1)
    _link(mesh, h ^ 1, a)
    return h


@helper
def drop_edge(mesh: Mesh, h: int) -> None:
    """Merges the polygons on either side."""
    halves = mesh.halves
    _link(mesh, halves[h].prev, halves[h ^ 1].next)
    _link(mesh, halves[h ^ 1].prev, halves[h].next)
    _set_edge(mesh, h, UNUSED, OUTSIDE, OUTSIDE)
    mesh.tally[0].merged = True


@helper
def settle(mesh: Mesh, keeps: bool) -> None:
    """Keeps the edits since the last call, or takes them back."""
    tally = mesh.tally[0]
    if keeps:
        tally.spares -= tally.taken
    for number in range(tally.edits):
        h = mesh.edits[number]
        half = mesh.halves[h]
        half.edited = half.moved = False
        if not keeps:
            mesh.halves[h] = mesh.saved[h]
        elif half.kind == UNUSED and not h & 1:
            mesh.spares[tally.spares] = h
            tally.spares += 1
    tally.edits = tally.taken = 0
    tally.merged = False
