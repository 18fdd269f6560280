"""Which blocks hold a block down: the cone of its slope, in few arcs.

A block needs no arc to what lies in the cone of another that it needs. Where the ground above it is whole and of one
slope, that leaves a pattern, which all such blocks share. Near a gap or another slope, a block gets arcs of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, firsts, groups, row_labels
from ..errors import MineCutError
from ..runtime.compiled import inlined, kernel
from .arcs import Needs, needed_at

# A centre on the cone's surface is inside it, whatever the rounding.
_INCLUSIVE = 1 + 1e-9
MOST_PLACES, MOST_IN_A_CONE = 2**31 - 1, 20_000_000
MARKED = 62  # entries of a pattern that get a bit of their own. The rest share the last.
_SHARED_BIT = 1 << MARKED
# A cell of a cone, from its tip.
CELL = np.dtype([(name, np.int32) for name in ("step", "column", "row")] + [("rise", np.float64)], align=True)


@dataclass(frozen=True)
class Ground:
    cells: Ints
    level: Ints  # -1 for a block that takes no part
    heights: Floats  # of each level, in map units
    highest: Ints  # the last level that each level's cones reach
    dx: float
    dy: float


@dataclass(frozen=True)
class Walls:
    """Slopes, as tangents."""

    towards: Callable[[Floats, Floats], Floats]  # by the way from a cone's tip, along the grid's two axes
    own: Floats | None  # of each block that has its own, and NaN for the others
    flattest: float  # of all that are in use


class _Plan(NamedTuple):
    """By the columns and rows from one cell to another, with no way at all in the middle."""

    distance: Floats
    least_rise: Floats  # at which the other lies in the cone of a block with no slope of its own


class _Site(NamedTuple):
    place: Ints
    node_at: Ints
    tangent: Floats  # of each node, counted from 1; 0 where it has none of its own


class _Cone(NamedTuple):
    cells: Array  # CELL, by rising level
    steps: Ints  # of the pattern: the cells that no other's cone holds
    held: Ints  # for each cell, a bit for each entry of the pattern whose cone holds it


class _Lists(NamedTuple):
    first: Ints  # as in Needs
    last: Ints
    links: Ints  # room for blocks' own cells
    unheld: Ints  # scratch


def cone_needs(ground: Ground, walls: Walls) -> Needs:
    """With one slope for all, they are the fewest. Only blocks that exist are links of a chain, so arcs cross a gap."""
    rises = _rises(ground)
    place, strides, reach = _places(ground, max(rise[-1] for rise in rises) * _INCLUSIVE / walls.flattest)
    plan = _plan(ground, walls, reach)
    tangents, slope = _distinct_slopes(walls.own, plan, rises, len(place))

    blocks = np.flatnonzero(ground.level >= 0)
    node_at = np.zeros(int(strides[0]) * (len(rises) + 1), np.int32)  # memory is taken only where it is written
    node_at[place[blocks]] = blocks + 1
    site = _Site(place, node_at, np.append(np.nan, tangents[slope]))
    first, last = np.zeros((2, len(place)), np.int64)
    steps: list[Ints] = [np.empty(0, np.int32)]
    shape = np.array([rises.index(rise) for rise in rises])
    for alike in groups(np.where(ground.level >= 0, shape[ground.level] * len(tangents) + slope, -1)):
        cone = _cone(plan, rises[ground.level[alike[0]]], site.tangent[alike[0] + 1], reach, strides)
        first[alike] = start = sum(map(len, steps))
        last[alike] = start + len(cone.steps)
        steps.append(cone.steps)
        lists = _Lists(
            first, last, np.empty(len(cone.cells) + 2**20, np.int32), np.empty(len(cone.cells) + 1, np.int32)
        )
        while len(alike):
            done, count = _fill_own(site, plan, cone, alike, lists, sum(map(len, steps)))
            steps.append(cone.cells["step"][lists.links[:count]])
            alike = alike[done:]
    return Needs(first, last, np.concatenate(steps), place, node_at)


def _rises(ground: Ground) -> list[tuple[float, ...]]:
    """From each level to itself, and to those that its cones reach."""
    above = (ground.heights[level : top + 1] for level, top in enumerate(ground.highest))
    return [tuple(float(f"{rise:.12g}") for rise in heights - heights[0]) for heights in above]


def _places(ground: Ground, radius: float) -> tuple[Ints, Ints, Ints]:
    """Each block's place in a box with a margin; the steps to the next level and column; a cone's reach in cells."""
    axes, reach = [], []
    for along, size in zip(ground.cells.T, (ground.dx, ground.dy)):
        line = row_labels(along)
        lines = along[firsts(line)]
        reach.append(int(min(radius / size, lines[-1] - lines[0])))
        # Empty ground that no cone crosses takes no room.
        packed = np.append(0, np.cumsum(np.minimum(np.diff(lines), reach[-1] + 1)))
        axes.append(reach[-1] + packed[line])
    columns, rows = (int(axis.max()) + 1 + margin for axis, margin in zip(axes, reach))
    depth = int((ground.highest - np.arange(len(ground.highest))).max())
    if (2 * reach[0] + 1) * (2 * reach[1] + 1) * depth > 4 * MOST_IN_A_CONE:
        raise MineCutError(f"A cone of {depth} benches reaches {radius:.4g} map units: lower SLOPE_BENCHES.")
    if columns * rows * (len(ground.heights) + 1) > MOST_PLACES:
        raise MineCutError(f"The model spans {columns:,} x {rows:,} blocks in plan: filter it to one pit first.")
    place = (ground.level.clip(0) * columns + axes[0]) * rows + axes[1]
    return place.astype(np.int32), np.array([columns * rows, rows]), np.array(reach)


def _plan(ground: Ground, walls: Walls, reach: Ints) -> _Plan:
    ways = (np.arange(-2 * cells, 2 * cells + 1) * size for cells, size in zip(reach, (ground.dx, ground.dy)))
    along, across = np.meshgrid(*ways, indexing="ij")
    distance = np.hypot(along, across) / _INCLUSIVE
    return _Plan(distance, distance * walls.towards(along, across))


def _distinct_slopes(
    own: Floats | None, plan: _Plan, rises: list[tuple[float, ...]], count: int
) -> tuple[Floats, Ints]:
    """Tangents, and which of them each block has. Slopes whose cones hold the same cells are one."""
    if own is None:
        return np.zeros(1), np.zeros(count, np.int64)
    distances = np.unique(plan.distance)[1:]
    turning_points = np.unique(np.unique(np.concatenate(rises))[:, None] / distances)
    kinds = np.where(np.isnan(own), -1, np.searchsorted(turning_points, own))
    _, sample, slope = np.unique(kinds, return_index=True, return_inverse=True)
    return np.nan_to_num(own[sample]), slope


def _cone(plan: _Plan, rises: tuple[float, ...], tangent: float, reach: Ints, strides: Ints) -> _Cone:
    near = tuple(slice(cells, 3 * cells + 1) for cells in reach)
    least_rise = plan.distance[near] * tangent if tangent else plan.least_rise[near]
    below, column, row = np.nonzero(least_rise <= np.array(rises[1:])[:, None, None])
    cells = np.empty(len(below), CELL)
    cells["column"], cells["row"], cells["rise"] = column - reach[0], row - reach[1], np.array(rises)[below + 1]
    cells["step"] = (below + 1) * strides[0] + cells["column"] * strides[1] + cells["row"]
    cone = _Cone(cells, np.empty(0, np.int32), np.zeros(len(cells), np.int64))
    _mark_held(plan, cone, tangent, np.empty(len(cells), np.int32))
    return cone._replace(steps=cells["step"][cone.held == 0])


@inlined
def _holds(plan: _Plan, cone: _Cone, link: int, tangent: float, other: int) -> bool:
    """Whether the cone of a block in one cell holds another cell."""
    tip, cell = cone.cells[link], cone.cells[other]
    column = cell.column - tip.column + plan.distance.shape[0] // 2
    row = cell.row - tip.row + plan.distance.shape[1] // 2
    least_rise = plan.distance[column, row] * tangent if tangent else plan.least_rise[column, row]
    return cell.rise > tip.rise and least_rise <= cell.rise - tip.rise


@kernel
def _mark_held(plan: _Plan, cone: _Cone, tangent: float, pattern: Ints) -> None:
    count = 0
    for cell in range(len(cone.cells)):
        for entry in range(count):
            if entry >= MARKED and cone.held[cell]:
                break
            if _holds(plan, cone, pattern[entry], tangent, cell):
                cone.held[cell] |= 1 << min(entry, MARKED)
        if not cone.held[cell]:
            pattern[count] = cell
            count += 1


@inlined
def _alike_entries(site: _Site, cone: _Cone, block: int) -> int:
    """A bit for each entry of the pattern that has a block of the same slope; -1 if all have."""
    bits, is_whole, tangent = 0, True, site.tangent[block + 1]
    for entry in range(len(cone.steps)):
        is_alike = site.tangent[needed_at(site.node_at, site.place[block], cone.steps[entry])] == tangent
        bits |= is_alike << min(entry, MARKED)
        is_whole &= is_alike
    return -1 if is_whole else bits & ~_SHARED_BIT


@inlined
def _is_held(site: _Site, plan: _Plan, cone: _Cone, place: int, links: Ints, cell: int) -> bool:
    for link in links:
        if _holds(plan, cone, link, site.tangent[needed_at(site.node_at, place, cone.cells[link].step)], cell):
            return True
    return False


@kernel
def _fill_own(site: _Site, plan: _Plan, cone: _Cone, blocks: Ints, lists: _Lists, start: int) -> tuple[int, int]:
    """Lists cells for the blocks that the pattern does not serve, while there is room. Returns the numbers of both."""
    links, count, known, unheld = lists.links, 0, -1, 0
    for done in range(len(blocks)):
        if count + len(cone.cells) > len(links):
            return done, count
        block, alike = blocks[done], _alike_entries(site, cone, blocks[done])
        if alike < 0:
            continue
        if alike != known:  # along the side of a model, one block is much like the last
            known, unheld = alike, 0
            for cell in range(len(cone.cells)):
                lists.unheld[unheld] = cell
                unheld += not cone.held[cell] & alike
        place, end, needs_more = site.place[block], count, False
        for cell in lists.unheld[:unheld]:
            if not needed_at(site.node_at, place, cone.cells[cell].step):
                continue
            is_beyond_pattern = cone.held[cell] != 0
            if not (is_beyond_pattern and _is_held(site, plan, cone, place, links[count:end], cell)):
                links[end], needs_more = cell, needs_more | is_beyond_pattern
                end += 1
        if needs_more:
            lists.first[block], lists.last[block], count = start + count, start + end, end
    return len(blocks), count
