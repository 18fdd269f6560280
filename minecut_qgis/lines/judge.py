"""Judges polygons whose sides run anywhere, whether a solver or a planner drew them."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..arrays import Array
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.rules import RuleSettings
from ..model.attributes import majority
from ..model.cut_set import CutSet
from ..model.footprints import BLOCK_EDGE, BlockSquares
from ..model.limits import is_outside
from .faults import corner_counts, shape_faults
from .tonnes import tonnes_for


def broken_drawn_rules(cuts: CutSet, given: RuleSettings, drawn: DrawnRules) -> list[list[str]]:
    """The rules that each polygon of one bench breaks. Only limits that were given apply."""
    if not len(cuts):
        return []
    model, (cut, block, share) = cuts.model, cuts.shares
    side, speck = min(model.grid.dx, model.grid.dy), BLOCK_EDGE * model.grid.dx * model.grid.dy
    tonnes, size, zone = cuts.tonnes, cuts.total(share), model.attributes.zone.codes[block]
    is_excluded = cuts.total(share * (model.set_aside[block] == "missing grade")) > BLOCK_EDGE
    if (boundary := model.boundary_on(cuts.z[0])) is not None:
        is_excluded |= shapely.area(shapely.difference(cuts.shapes, boundary)) > speck
    # A polygon that is smaller than a block has finer corners.
    wobble = np.minimum(side, np.sqrt(shapely.area(cuts.shapes))) / 4
    fewest, most = tonnes_for(model.routing.own.names, given, drawn)
    found = {
        "size": is_outside(size, given.min_size, given.max_size),
        "tonnes": is_outside(tonnes, fewest[cuts.destination], most[cuts.destination]),
        "connected": given.connected & (shapely.get_num_geometries(cuts.shapes) > 1),
        "corners": corner_counts(cuts.shapes, wobble) > (drawn.max_corners or math.inf),
        "zone": cuts.total(share * (zone != majority(cut, zone, share)[0][cut])) > BLOCK_EDGE,
        "excluded": is_excluded,
    }
    shapes = shape_faults(cuts.shapes, drawn.mining_width or given.min_width * side, wobble)
    return [[*own, *(name for name, is_broken in found.items() if is_broken[at])] for at, own in enumerate(shapes)]


def find_gaps(cuts: CutSet, squares: BlockSquares) -> Array:
    """Rock that the polygons of one bench miss: inside the boundary, or with none, between them."""
    model = cuts.model
    side, covered = min(model.grid.dx, model.grid.dy), shapely.union_all(cuts.shapes)
    ground = model.boundary_on(squares.z)
    if ground is None:
        closed = covered.buffer(side / 4, join_style="mitre").buffer(-side / 4, join_style="mitre")
        ground = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(closed))))
    pieces = shapely.get_parts(shapely.difference(ground, covered))
    pieces = pieces[shapely.area(pieces) > 10 * BLOCK_EDGE * side**2]
    if model.boundary_on(squares.z) is None:
        # Closing also fills the notches of one polygon's own edge.
        near = shapely.STRtree(cuts.shapes).query(pieces, "dwithin", BLOCK_EDGE * side)[0]
        pieces = pieces[np.bincount(near, minlength=len(pieces)) > 1]
    piece, block, share = squares.shares(pieces)
    rock = np.bincount(piece, share * (model.attributes.tonnes[block] > 0), len(pieces))
    return pieces[rock * model.grid.dx * model.grid.dy > shapely.area(pieces) / 2]
