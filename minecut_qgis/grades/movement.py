"""Carries the rock of one bench along its monitors' vectors, and gathers what lands in each cell."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints
from ..model.bench_polygons import areas_of
from ..model.block_model import BlockModel
from ..model.footprints import BLOCK_EDGE, cells_under
from ..model.grid import Grid
from ..model.neighbourhood import CellIndex
from .monitors import Monitors
from .variogram import as_points

PARTS_A_SIDE = 3  # of a block; each follows its own vector
BENDS_EVERY, STRAIGHT_ENOUGH = 2.0, 0.2  # in blocks: how a moved outline follows the vectors
LEAST_COVER = 2 * BLOCK_EDGE  # of a cell that takes any rock


class Muckpile(NamedTuple):
    z: float
    slices: list[Monitors]
    in_situ: shapely.Geometry  # where its rock lay
    outlines: Array  # one for each that was given, and none over another
    cells: Ints
    cover: Floats  # the share of each cell's area that lies in the outlines
    carried: csr_array  # by cell and by block of the model: the share of the block that lands there

    def steps_at(self, places: Array) -> Array:
        return np.mean([own.steps_at(places) for own in self.slices], axis=0)


def muckpile_of(model: BlockModel, z: float, outlines: Array, slices: list[Monitors]) -> Muckpile:
    """The outlines share no ground. Each slice of the bench holds an equal share of its rock."""
    grid = model.grid
    moved = [shapely.union_all([_moved(shape, own, grid) for own in slices]) for shape in outlines]
    moved = [areas_of(shape.difference(shapely.union_all(moved[:at]))) for at, shape in enumerate(moved)]
    cells = cells_under(ground := shapely.union_all(moved), grid)
    cover = _covers(cells, 1.0, ground, grid)
    cells, cover = cells[cover >= LEAST_COVER], cover[cover >= LEAST_COVER]
    block, parts, share = _parts(model, z, in_situ := shapely.union_all(outlines))
    places, carried = grid.to_map(parts) @ [1, 1j], csr_array((len(cells), len(model)))
    for own in slices:
        landed = grid.to_cells(as_points(places + own.steps_at(places)))
        for cell, weight in _landing(landed, cells):
            carried += coo_array((weight * share / len(slices), (cell, block)), shape=carried.shape)
    carried.eliminate_zeros()
    has_rock = np.diff(carried.indptr) > 0
    return Muckpile(z, slices, in_situ, np.array(moved, object), cells[has_rock], cover[has_rock], carried[has_rock])


def _moved(outline: shapely.Geometry, monitors: Monitors, grid: Grid) -> shapely.Geometry:
    def carry(corners: Floats) -> Floats:
        return corners + as_points(monitors.steps_at(corners @ [1, 1j]))

    if (monitors.steps == monitors.steps[0]).all():
        return shapely.transform(outline, carry)
    side = min(grid.dx, grid.dy)
    bent = areas_of(shapely.make_valid(shapely.transform(outline.segmentize(BENDS_EVERY * side), carry)))
    return bent.simplify(STRAIGHT_ENOUGH * side)  # each corner is a stake


def _covers(middles: Floats | Ints, side: float, shape: shapely.Geometry, grid: Grid) -> Floats:
    """The share in the shape of a square around each of these places, which are in cells."""
    shapely.prepare(shape := areas_of(shapely.make_valid(shapely.transform(shape, grid.to_cells))))
    shapely.prepare(inner := shape.buffer(-0.75 * side))
    covers, rim = np.ones(len(middles)), ~shapely.intersects_xy(inner, *middles.T)
    squares = shapely.box(*(middles[rim] - side / 2).T, *(middles[rim] + side / 2).T)
    covers[rim] = shapely.area(shapely.intersection(squares, shape)) / side**2
    return np.where(np.abs(covers - covers.round()) < 1e-7, covers.round(), covers)


def _parts(model: BlockModel, z: float, ground: shapely.Geometry) -> tuple[Ints, Floats, Floats]:
    """Of the rock in the ground: each part's block, its middle in cells, and its share of that block."""
    blocks = np.flatnonzero((model.z == z) & (model.set_aside != "off the grid") & (model.attributes.tonnes > 0))
    blocks = blocks[CellIndex(cells_under(ground, model.grid)).find(model.cells[blocks]) >= 0]
    steps = (np.indices((PARTS_A_SIDE,) * 2).reshape(2, -1).T + 0.5) / PARTS_A_SIDE - 0.5
    block, middles = np.repeat(blocks, len(steps)), (model.cells[blocks, None] + steps).reshape(-1, 2)
    share = _covers(middles, 1 / PARTS_A_SIDE, ground, model.grid) / len(steps)
    return block[share > 0], middles[share > 0], share[share > 0]


def _landing(middles: Floats, cells: Ints) -> list[tuple[Ints, Floats]]:
    """A part lands on up to four cells, and on each with a share. What falls past the muckpile's edge stays at it."""
    corner = middles - 0.5 / PARTS_A_SIDE
    first = np.floor(corner + 0.5).astype(np.int64)
    in_first = np.minimum((first + 0.5 - corner) * PARTS_A_SIDE, 1).round(9)
    index, tree, landings = CellIndex(cells), KDTree(cells), []
    for step in np.array([(0, 0), (0, 1), (1, 0), (1, 1)]):
        cell = index.find(first + step)
        cell[cell < 0] = tree.query(middles[cell < 0])[1]
        landings.append((cell, np.where(step, 1 - in_first, in_first).prod(axis=1)))
    return landings
