"""The changes to try. Each edits the mesh and says whether it got to the end; scoring vets the result."""

from __future__ import annotations

import math

from ..arrays import Array
from ..runtime.compiled import helper, uniform
from .lanes import nearest_lane
from .mesh import (
    DRAWN,
    FENCE,
    FROZEN,
    UNUSED,
    Mesh,
    add_edge,
    add_point,
    drop_edge,
    drop_point,
    fan,
    is_bend,
    is_movable,
    move_point,
    way,
)
from .plane import HAIR, cross, dot, length, meeting, parallel, scaled, straight
from .shape import STAKE_GAP

LONGEST_RUN = 5  # junctions that a line carries along; beyond them it bends
ONTO_BLOCK_EDGE = 0.1  # only a line right on it can part two blocks that have no destination in common
INTO_LANE, SPLIT_IN_LANE = 0.2, 0.8  # with a mining direction, the shares of moves and of splits that take it
NONE = -1


@helper
def propose(mesh: Mesh, h: int, stride: float, cell: complex, lane: complex, luck: Array) -> bool:
    """A random move around the start of a half, of about `stride` in size."""
    pick, size = uniform(luck), stride * math.exp(3.0 * uniform(luck) - 2.0)
    if mesh.halves[h].kind != DRAWN:
        return _straighten(mesh, h) if pick < 0.5 and is_bend(mesh.halves, h) else _split(mesh, h, lane, luck)
    if lane != 0 and uniform(luck) < INTO_LANE:
        along = nearest_lane(way(mesh.halves, h), lane)
        return _shift_side(mesh, h, along, size * (2 * uniform(luck) - 1) * (pick < 0.7))
    if pick < 0.30:
        return _nudge(mesh, h, size, cell, luck)
    if pick < 0.44:
        return _shift_side(mesh, h, way(mesh.halves, h), size * (2 * uniform(luck) - 1))
    if pick < 0.52:
        g = add_point(mesh, h, mesh.halves[h].at + scaled(way(mesh.halves, h), 0.1 + 0.8 * uniform(luck)))
        return _place(mesh, g, mesh.halves[g].at + scaled(_any_way(luck), 2 * size))
    if pick < 0.62:
        return _straighten(mesh, h)
    if pick < 0.78:
        return _swing(mesh, h, 4 * size, luck)
    if pick < 0.85:
        return _split(mesh, h, lane, luck)
    h = _merge(mesh, h, luck)
    return h != NONE and (pick < 0.88 or _split(mesh, h, lane, luck))


@helper
def _any_way(luck: Array) -> complex:
    angle = 2 * math.pi * uniform(luck)
    return complex(math.cos(angle), math.sin(angle))


@helper
def _onward(halves: Array, h: int) -> int:
    """The half that goes straight on through a T-junction at the end of `h`."""
    left = halves[h].next
    right = fan(halves, left)
    if fan(halves, right) == h ^ 1 and is_movable(halves, left) and halves[left].kind == halves[right].kind == DRAWN:
        if straight(way(halves, h), way(halves, left)):
            return left
        if straight(way(halves, h), way(halves, right)):
            return right
    return NONE


@helper
def _run_end(halves: Array, h: int) -> int:
    """A half that leaves the far end of the straight line which starts with `h`, back along it."""
    for _ in range(LONGEST_RUN):
        g = _onward(halves, h)
        if g == NONE:
            break
        h = g
    return h ^ 1


@helper
def _place(mesh: Mesh, h: int, to: complex) -> bool:
    """Moves a point. The junctions on its lines slide along their own stems, so that no line gains a bend."""
    halves = mesh.halves
    step = to - halves[h].at
    if not (is_movable(halves, h) and HAIR < length(step) < 1e3):
        return False
    g = h
    while True:
        along = way(halves, g)
        if halves[g].kind != DRAWN:
            if not parallel(along, step) or dot(along, along - step) <= HAIR:
                return False
        elif not parallel(along, step):
            last = _run_end(halves, g) ^ 1
            end, current, following = halves[last ^ 1].at, g, _onward(halves, g)
            for _ in range(LONGEST_RUN):
                if current == last or following == NONE:
                    break
                stem = fan(halves, following) if halves[current].next == following else halves[current].next
                current, following = following, _onward(halves, following)
                crossing = meeting(halves[stem].at, way(halves, stem), to, end - to)
                if not length(crossing - halves[stem].at) < 1e3:
                    return False
                move_point(mesh, stem, crossing)
        g = fan(halves, g)
        if g == h:
            break
    move_point(mesh, h, to)
    return True


@helper
def _rail(halves: Array, h: int) -> int:
    """A half of the straight line or fence that `h` starts from, if it is the stem of a junction."""
    left, right = halves[h].prev ^ 1, fan(halves, h)
    return left if halves[left].kind == FENCE or straight(-way(halves, left), way(halves, right)) else NONE


@helper
def _nudge(mesh: Mesh, h: int, size: float, cell: complex, luck: Array) -> bool:
    halves, pick = mesh.halves, uniform(luck)
    at, rail = halves[h].at, _rail(halves, h)
    slides = rail != NONE and (pick < 0.8 or halves[rail].kind == FENCE)
    along = way(halves, rail if slides else h) if slides or pick < 0.5 else _any_way(luck)
    to = at + scaled(along, size * (2 * uniform(luck) - 1) / length(along))
    if uniform(luck) < ONTO_BLOCK_EDGE:
        corner = complex(round(to.real / cell.real) * cell.real, round(to.imag / cell.imag) * cell.imag)
        to = meeting(at, along, corner, 1j if abs(along.real) > abs(along.imag) else 1 + 0j)
    return _place(mesh, h, to)


@helper
def _shift_side(mesh: Mesh, h: int, along: complex, offset: float) -> bool:
    """Moves a straight line sideways and turns it this way, with its ends sliding along the sides that they meet."""
    halves = mesh.halves
    through = halves[h].at + scaled(along * 1j, offset / length(along))
    first, last = halves[_run_end(halves, h ^ 1)].prev, halves[_run_end(halves, h) ^ 1].next
    start = meeting(halves[first].at, way(halves, first), through, along)
    end = meeting(halves[last].at, way(halves, last), through, along)
    return _place(mesh, first ^ 1, start) and _place(mesh, last, end)


@helper
def _straighten(mesh: Mesh, h: int) -> bool:
    """Takes the corner at the start of `h` out of its polygon."""
    halves = mesh.halves
    back, at = halves[h].prev ^ 1, halves[h].at
    if not is_movable(halves, h):
        return False
    if straight(-way(halves, back), way(halves, h)):
        if not is_bend(halves, h):
            return False
    else:
        start, end = halves[_run_end(halves, back)].at, halves[_run_end(halves, h)].at
        stem = (end - start) * 1j if is_bend(halves, h) else way(halves, fan(halves, h))
        if not _place(mesh, h, meeting(at, stem, start, end - start)):
            return False
    if is_bend(halves, h):
        drop_point(mesh, h)
    return True


@helper
def _tidy(mesh: Mesh, h: int, luck: Array) -> bool:
    """Clears away the point that an edge has just left: always if it is no corner, and else by chance."""
    halves = mesh.halves
    if halves[h].kind == UNUSED or not (is_bend(halves, h) and is_movable(halves, h)):
        return True
    if halves[h].kind == FENCE or straight(way(halves, halves[h].prev), way(halves, h)):
        drop_point(mesh, h)
        return True
    return uniform(luck) < 0.5 or _straighten(mesh, h)


@helper
def _stake(mesh: Mesh, h: int, distance: float) -> int:
    """The half that leaves a point this far along `h`: a new point, unless an old one is near."""
    halves = mesh.halves
    along = way(halves, h)
    whole = length(along)
    if min(distance, whole - distance) < STAKE_GAP or halves[h].kind == FROZEN:
        return h if distance < whole / 2 else halves[h].next
    return add_point(mesh, h, halves[h].at + scaled(along, distance / whole))


@helper
def _swing(mesh: Mesh, h: int, distance: float, luck: Array) -> bool:
    """Carries the start of `h` back along its polygon, past any points on the way."""
    halves = mesh.halves
    if is_bend(halves, h):
        return False
    pivot, g, left_behind = halves[h].next, halves[h].prev, fan(halves, h)
    was_straight = _onward(halves, h) != NONE
    while distance > length(way(halves, g)):
        distance -= length(way(halves, g))
        g = halves[g].prev
        if g == pivot:
            return False
    g = _stake(mesh, g, length(way(halves, g)) - distance)
    if g == h or g == pivot or g == halves[pivot].next:
        return False
    swung = add_edge(mesh, g, pivot)
    drop_edge(mesh, h)
    if was_straight and not _straighten_junction(mesh, swung, pivot):
        return False
    return _tidy(mesh, left_behind, luck)


@helper
def _straighten_junction(mesh: Mesh, swung: int, pivot: int) -> bool:
    """Of the two corners beside the end of a swung edge, straightens the one that is nearer to straight."""
    halves = mesh.halves
    along, left, right = way(halves, swung), way(halves, pivot), way(halves, fan(halves, pivot))
    return _straighten(
        mesh, pivot if dot(along, left) * length(right) > dot(along, right) * length(left) else swung ^ 1
    )


@helper
def _merge(mesh: Mesh, h: int, luck: Array) -> int:
    """Removes the whole border that `h` is part of, and returns a half of the merged polygon."""
    halves = mesh.halves
    for _ in range(2):
        while is_bend(halves, halves[h].next):
            drop_point(mesh, halves[h].next)
        h ^= 1
    first, second = halves[h].next, halves[h ^ 1].next
    survivor = halves[h].prev
    drop_edge(mesh, h)
    if not (_tidy(mesh, first, luck) and _tidy(mesh, second, luck)):
        return NONE
    while halves[survivor].kind == UNUSED:
        survivor = halves[survivor].prev
    return survivor


@helper
def _split(mesh: Mesh, h: int, lane: complex, luck: Array) -> bool:
    """Cuts across the polygon from anywhere on its rim: square to the side, along another side, or any way."""
    halves = mesh.halves
    rim, g = length(way(halves, h)), halves[h].next
    while g != h:
        rim, g = rim + length(way(halves, g)), halves[g].next
    distance = rim * uniform(luck)
    while distance > length(way(halves, h)):
        distance, h = distance - length(way(halves, h)), halves[h].next
    pick = uniform(luck)
    if pick < 0.25:
        aim = way(halves, halves[h].prev)
        if cross(way(halves, h), aim) <= HAIR:
            aim = way(halves, h) * (1j + 2 * uniform(luck) - 1)
    else:
        aim = way(halves, h) * (1j if pick < 0.5 else 1j + 2 * uniform(luck) - 1)
        h = _stake(mesh, h, distance)

    if lane != 0 and uniform(luck) < SPLIT_IN_LANE and cross(way(halves, h), nearest_lane(aim, lane)) > HAIR:
        aim = nearest_lane(aim, lane)
    at, nearest, hit, share = halves[h].at, math.inf, NONE, 0.0
    g = halves[h].next
    while g != halves[h].prev:
        along, offset = way(halves, g), halves[g].at - at
        facing = cross(aim, along)
        if facing > 0 and 0 <= cross(offset, aim) <= facing and 0 < cross(offset, along) < nearest * facing:
            nearest, hit, share = cross(offset, along) / facing, g, cross(offset, aim) / facing
        g = halves[g].next
    if hit == NONE:
        return False
    g = _stake(mesh, hit, share * length(way(halves, hit)))
    if g == halves[h].next or g == halves[h].prev:
        return False
    cut = add_edge(mesh, h, g)
    if uniform(luck) < 0.2:
        along = way(halves, cut)
        add_point(mesh, cut, at + along * complex(0.2 + 0.6 * uniform(luck), uniform(luck) - 0.5))
    return True
