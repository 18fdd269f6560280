"""Between blocks and polygons: the outline of some blocks, and each block's share in a polygon."""

from __future__ import annotations

from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints, groups
from .block_model import BlockModel
from .grid import Grid

# A smaller share is rounding, and must not bar a polygon from a destination.
LEAST_SHARE = 1e-6
# Sides this close to the blocks' edges, as a share of a block, were on them before they were saved.
BLOCK_EDGE = 1e-3
_INNER = 0.5 - LEAST_SHARE  # a shape that only touches a cell misses this much of it


class Shares(NamedTuple):
    """An entry for each cut and block that meet, with the share of the block's area that lies in the cut."""

    cut: Ints
    block: Ints
    share: Floats


def outlines(grid: Grid, cuts: list[Ints]) -> Array:
    """A shape for each list of cells.

    Corners are whole numbers until the last step, and every one is kept, so neighbours share their
    edges exactly even when the grid is rotated.
    """
    shapes = np.empty(len(cuts), object)
    for alike in groups(np.array([*map(len, cuts)], np.int64)):  # cuts of one size go together
        cells = np.array([cuts[cut] for cut in alike])
        shapes[alike] = _unions(shapely.box(*np.moveaxis(cells, -1, 0), *np.moveaxis(cells + 1, -1, 0)))
    return shapely.transform(shapely.normalize(shapes), lambda corners: grid.to_map(corners - 0.5))


def _unions(boxes: Array) -> Array:
    """Of each row. The quick union fails where a ring touches itself at a corner, or two strays share a cell."""
    try:
        shapes: Array = shapely.coverage_union_all(boxes, axis=1)
    except shapely.errors.GEOSException:
        if len(boxes) > 1:
            return np.concatenate([*map(_unions, np.array_split(boxes, 2))])
        shapes = np.full(1, None, object)
    for row in np.flatnonzero(~shapely.is_valid(shapes)):
        shapes[row] = shapely.union_all(boxes[row])
    return shapes


def cells_under(shape: shapely.Geometry, grid: Grid, *, by_centre: bool = False) -> Ints:
    """Those that share any area with it, or else whose centre it holds. By row, and then by column."""
    found = [np.empty((0, 2), np.int64)]
    for part in shapely.get_parts(shapely.transform(shape, grid.to_cells)) if shape else ():
        shapely.prepare(part)
        west, south, east, north = np.round(part.bounds).astype(np.int64)
        shapely.prepare(near := part if by_centre else part.buffer(0.75))
        for row in range(south, north + 1):
            columns = west + np.flatnonzero(shapely.intersects_xy(near, np.arange(west, east + 1), row))
            cells, is_kept = (
                np.column_stack([columns, np.full(len(columns), row)]),
                shapely.intersects_xy(part, columns, row),
            )
            rim = cells[~is_kept]
            is_kept[~is_kept] = shapely.intersects(part, shapely.box(*(rim - _INNER).T, *(rim + _INNER).T))
            found.append(cells[is_kept])
    return np.unique(np.concatenate(found)[:, ::-1], axis=0)[:, ::-1]


def by_piece(model: BlockModel, shares: Shares, polygons: Array) -> Shares:
    """The same shares, but where a polygon takes part of a split block, those of the sub-blocks under it."""
    (cut, block, share), pieces = shares, model.pieces
    is_split = (share < 1) & (pieces.row_counts(block) > 0)
    if not is_split.any():
        return shares
    entries = np.flatnonzero(is_split)
    owners, owner = np.unique(cut[entries], return_inverse=True)
    cells = model.cells[block[entries]]
    squares = shapely.box(*(cells - 0.5).T, *(cells + 0.5).T)
    parts = shapely.intersection(_in_cells(polygons[owners], model.grid)[owner], squares)
    # Ground in several polygons counts for the first, as it does in the shares.
    for at in np.flatnonzero(shapely.area(parts) > share[entries] + 2 * BLOCK_EDGE):
        earlier = (block[entries] == block[entries[at]]) & (cut[entries] < cut[entries[at]])
        parts[at] = shapely.difference(parts[at].buffer(0), shapely.union_all(shapely.buffer(parts[earlier], 0)))
    place, row = pieces.rows_of(block[entries])
    boxes = shapely.box(*pieces.boxes[row].T)
    inside = shapely.area(shapely.intersection(parts[place], boxes)) / shapely.area(boxes)
    inside = np.where(np.abs(inside - inside.round()) < BLOCK_EDGE, inside.round(), inside)
    # A polygon over the empty part of a block keeps an entry there, of no weight.
    is_kept = (inside > 0) | (np.bincount(place, inside)[place] == 0)
    added = (cut[entries][place], pieces.first_row + row, inside)
    return Shares(*(np.append(whole[~is_split], part[is_kept]) for whole, part in zip(shares, added)))


def _in_cells(polygons: Array, grid: Grid) -> Array:
    shapes: Array = shapely.transform(polygons, grid.to_cells)
    for broken in np.flatnonzero(~shapely.is_valid(shapes)):  # rounding can make touching rings cross
        shapes[broken] = shapely.buffer(shapely.make_valid(shapes[broken]), 0)
    return shapes


class BlockSquares:
    """The blocks of one bench as squares. Keep it to weigh polygon after polygon."""

    def __init__(self, model: BlockModel, z: float) -> None:
        self.model, self.z = model, z
        self._blocks = np.flatnonzero((model.z == z) & (model.set_aside != "off the grid"))
        cells = model.cells[self._blocks]
        self._squares = shapely.box(*(cells - 0.5).T, *(cells + 0.5).T)
        self._tree = shapely.STRtree(self._squares)
        self._weighed: dict[bytes, tuple[Ints, Floats]] = {}

    def shares(self, polygons: Array) -> Shares:
        """The polygons must be valid. One that was weighed before costs nothing."""
        keys = shapely.to_wkb(polygons).tolist()
        new = np.array([key not in self._weighed for key in keys], bool)
        cut, block, share = self._weigh(polygons[new])
        ends = np.searchsorted(cut, np.arange(1, new.sum()))
        self._weighed.update(zip(compress(keys, new), zip(np.split(block, ends), np.split(share, ends))))
        blocks, shares = zip((block[:0], share[:0]), *(self._weighed[key] for key in keys))
        owners = np.repeat(np.arange(len(keys)), [len(own) for own in blocks[1:]])
        block, share = np.concatenate(blocks), np.concatenate(shares)
        if self.model.muck_share is not None:  # polygons that reach past the muckpile find no more rock there
            share = share / np.where(self.model.muck_share[block] < 1, np.bincount(block, share)[block].clip(1), 1)
        return Shares(owners, block, share)

    def shares_in(self, shape: shapely.Geometry, blocks: Ints) -> Floats:
        """The share of each of these blocks that lies in the shape."""
        _, block, share = self.shares(np.array([shape], object))
        return np.bincount(block, share, len(self.model))[blocks].astype(float)

    def _weigh(self, polygons: Array) -> Shares:
        shapes = _in_cells(polygons, self.model.grid)
        shapely.prepare(shapes)
        cut, square = self._tree.query(shapes, "intersects")
        share = np.ones(len(cut))
        is_split = ~shapely.covers(shapes[cut], self._squares[square])
        share[is_split] = shapely.area(shapely.intersection(shapes[cut[is_split]], self._squares[square[is_split]]))
        if self.model.muck_share is not None:
            share = np.minimum(share / self.model.muck_share[self._blocks[square]], 1.0)
        is_block_edged = np.bincount(cut, np.abs(share - share.round()) > BLOCK_EDGE, len(shapes)) == 0
        share = np.where(is_block_edged[cut], share.round(), share)
        kept = np.lexsort((square, cut))
        kept = kept[share[kept] > LEAST_SHARE]
        return Shares(cut[kept], self._blocks[square[kept]], np.minimum(share[kept], 1.0))
