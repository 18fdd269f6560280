"""Draws the dig polygons of one bench."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints
from ..model.bench import Bench
from ..model.block_model import BlockModel
from ..model.limits import excess
from ..runtime.control import Control
from .annealing import Rules
from .bricks import lay_bricks
from .frame import Frame, as_complex, as_pairs
from .ground import polygons_of, straightened_edge, without_slivers, zone_borders
from .search import Search
from .thinning import Thinned
from .tonnes import Tonnes
from .worth import Worth, typical_tonnes, worth_of

SMALLEST_BRICK = 2.0  # in square units, like the next
ROOM_IN_A_POLYGON = 4.0  # of the most tonnes, where the mining width allows
HEAVIEST = 4.0  # a block that weighs more than so many usual ones is a freak
MOST_POLYGONS_A_BLOCK = 100
MARGIN = 1e-5  # keeps rounding from tipping a polygon over a limit on tonnes


@dataclass(frozen=True)
class Limits:
    width: float  # the mining width, in map units
    tonnes: Tonnes  # in a polygon, like the next
    most_corners: float = math.inf
    direction: float | None = None  # of mining, in degrees clockwise from north


def draw_lines(model: BlockModel, bench: Bench, locked: Array, limits: Limits, control: Control) -> Array:
    """Polygons on the map that cover the outline, or else the blocks, all but what is locked."""
    blocks = np.flatnonzero(model.set_aside[bench.ids] != "off the grid")
    if not len(blocks):
        return np.empty(0, object)
    scale, splits_blocks = _unit_of_length(bench, limits)
    frame = Frame.of(bench, blocks, model.grid, scale)
    outline, is_dropped = model.boundary_on(bench.z), bench.on_grid & (model.set_aside[bench.ids] == "missing grade")
    thinned = Thinned.of(_ground(bench, outline, locked, bench.cells[is_dropped], frame))
    ground = thinned.ground

    centres = as_complex((bench.cells[blocks] + 0.5) * frame.sides)
    is_near = shapely.contains_xy(ground.buffer(abs(frame.cell), quad_segs=2), centres.real, centres.imag)
    blocks, centres = blocks[is_near], centres[is_near]
    if not len(blocks):
        return np.empty(0, object)
    cells, worth = bench.cells[blocks], _worth(model, bench, blocks, frame)
    rules = _allowing_for(thinned.tolerance, rules_of(limits, scale, cmath.phase(frame.unit), worth))
    borders = zone_borders(cells, bench.zone[blocks], frame.sides, ground)
    rock = _spread_over(frame.cell, centres) if splits_blocks else centres
    cover = lay_bricks(ground, borders, rock, _brick_area(rules, _heft(bench)), rules)
    polygons = thinned.polygons(Search(worth, rules, control).improved(cover))

    given = shapely.get_coordinates([outline, *locked])
    return shapely.transform(
        polygons, lambda points: _as_given(as_pairs(frame.to_map(as_complex(points))), given, scale)
    )


def _worth(model: BlockModel, bench: Bench, blocks: Ints, frame: Frame) -> Worth:
    ids, of, routing = bench.ids[blocks], model.attributes, model.routing
    # The search spreads a block over its square, and a muckpile's edge crowds its rock into part of that.
    crowding = np.ones(len(ids)) if model.muck_share is None else 1 / model.muck_share[ids]
    return worth_of(
        bench.cells[blocks],
        frame.cell,
        of.tonnes[ids] * crowding,
        None if of.grade is None else of.grade[ids],
        routing.worth_of(of, ids) * crowding[:, None],
        [(destination, excess(limit, of.extra_grades[limit.field][ids])) for destination, limit in routing.limits],
    )


def _unit_of_length(bench: Bench, limits: Limits) -> tuple[float, bool]:
    """That of the smallest feature worth drawing, and whether the most tonnes make it less than a block."""
    usual = typical_tonnes(bench.tonnes)
    least_area = limits.tonnes.fewest.min() / usual * bench.dx * bench.dy
    most_area = limits.tonnes.most.min() / (usual * _heft(bench)) * bench.dx * bench.dy
    side = min(bench.dx, bench.dy, math.sqrt(most_area / ROOM_IN_A_POLYGON))
    scale = max(limits.width, side, math.sqrt(least_area) / 4)
    return scale, scale < min(bench.dx, bench.dy)


def _heft(bench: Bench) -> float:
    """How many usual blocks the heaviest one weighs."""
    return float(np.clip(bench.tonnes.max() / typical_tonnes(bench.tonnes), 1, HEAVIEST))


def _spread_over(cell: complex, centres: Array) -> Array:
    """Points all over each block, about a unit apart."""
    counts = [(side, math.ceil(side)) for side in (cell.real, cell.imag)]
    across, up = (side * ((np.arange(count) + 0.5) / count - 0.5) for side, count in counts)
    return (centres[:, None, None] + across[:, None] + 1j * up).ravel()


def _ground(
    bench: Bench, outline: shapely.Geometry | None, locked: Array, dropped: Ints, frame: Frame
) -> shapely.Geometry:
    if outline is None:
        ground = shapely.transform(straightened_edge(bench.cells[bench.eligible]), lambda cells: cells * frame.sides)
    else:
        ground = shapely.multipolygons(polygons_of(frame.from_map(outline)))
    spared = [*frame.from_map(locked), *shapely.box(*(dropped * frame.sides).T, *((dropped + 1) * frame.sides).T)]
    if spared and ground:
        ground = without_slivers(shapely.difference(ground, shapely.union_all(spared)))
    return ground or shapely.Polygon()


def rules_of(limits: Limits, scale: float, turn: float, worth: Worth) -> Rules:
    """`scale` and `turn` are the length and the angle of the frame's unit."""
    fewest = np.maximum(limits.tonnes.fewest / worth.tonnes * (1 + MARGIN), 1e-3)  # no polygon should hold nothing
    most = limits.tonnes.most / worth.tonnes * (1 - MARGIN)
    tolerance = min(worth.cell.real, worth.cell.imag, math.sqrt(ROOM_IN_A_POLYGON)) / 4
    lane = 0j if limits.direction is None else cmath.rect(1, math.radians(90 - limits.direction) - turn)
    return Rules(limits.width / scale, tolerance, fewest, most, float(limits.most_corners), worth.bars, lane)


def _allowing_for(tolerance: float, rules: Rules) -> Rules:
    """So that polygons still keep the rules once their rim has moved by up to this much, along about two sides."""
    fewest = rules.fewest_tonnes + 2 * tolerance * np.sqrt(rules.fewest_tonnes)
    most = rules.most_tonnes * (1 - 2 * tolerance / np.sqrt(rules.most_tonnes))
    wider = rules._replace(width=rules.width + tolerance)
    return wider._replace(fewest_tonnes=fewest, most_tonnes=most) if (fewest < most).all() else wider


def _brick_area(rules: Rules, heft: float) -> float:
    """Small, so that even a lone pod of ore has a brick of its own: merging is easy, but finding a pod is not."""
    fewest, most = float(rules.fewest_tonnes.min()), float(rules.most_tonnes.min())
    if most / heft < SMALLEST_BRICK:  # there is no room to split a brick that is too heavy
        return max(0.9 * (most / heft), (rules.width**2 + most / heft) / 2)
    return max(SMALLEST_BRICK, min(1.2 * fewest, (fewest + most) / 2))


def _as_given(points: Floats, given: Floats, scale: float) -> Floats:
    """The corners of the outline and of locked polygons get back their last digits."""
    if not len(given):
        return points
    distance, nearest = KDTree(given).query(points)
    return np.where(distance[:, None] < 1e-6 * scale, given[nearest], points)
