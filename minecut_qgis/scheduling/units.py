"""From a block model, and perhaps its cuts, to the units of a schedule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array

from ..arrays import Array, Bools, Floats, Ints
from ..model.arcs import between
from ..model.attributes import sums
from ..model.block_model import OUTSIDE, BlockModel
from ..model.cut_set import BEST, CutSet
from ..model.footprints import BLOCK_EDGE, LEAST_SHARE, BlockSquares
from ..runtime.feedback import Feedback
from .mine import Mine

OFF_THE_GRID = "off the grid"


@dataclass(frozen=True)
class Parts:
    """The share of each block in each unit. A drawn polygon takes parts of blocks, and the rest of those is loose."""

    unit: Ints  # with the next two, a row for each part of a block
    piece: Ints  # the block, or a sub-block of it
    share: Floats
    of_cut: Ints  # each cut's unit
    of_block: Ints  # the unit of each block's cut, or else its own

    @staticmethod
    def of_blocks(count: int) -> Parts:
        blocks = np.arange(count)
        return Parts(blocks, blocks, np.ones(count), blocks[:0], blocks)


def why_unminable(model: BlockModel) -> Array:
    """Empty for the blocks that may be mined. One that was set aside for its grade may lie outside as well."""
    reasons, aside = model.set_aside.copy(), np.flatnonzero(model.set_aside)
    reasons[aside[~np.isin(reasons[aside], (OUTSIDE, OFF_THE_GRID))]] = ""
    dropped = aside[model.set_aside[aside] == "missing grade"]
    for z, boundary in model.boundaries.items():
        own = dropped[model.z[dropped] == z]
        reasons[own[~shapely.intersects_xy(boundary, *model.centres[own].T)]] = OUTSIDE
    return reasons


def minable_values(model: BlockModel, reasons: Array) -> Floats:
    """A block that may not be mined still holds down what lies under it."""
    values = _with_free_air(model.attributes.values, model.attributes.tonnes == 0)
    values[reasons.astype(bool)] = -np.inf
    return values


def mine_of_cuts(cuts: CutSet, blocks: Mine, feedback: Feedback) -> tuple[Mine, Parts]:
    """A cut that was sent somewhere by hand can go nowhere else, and one with unminable ground goes nowhere."""
    left = 1 - np.bincount(cuts.shares.block, cuts.shares.share, len(blocks)).astype(float)
    loose = np.flatnonzero(left > 4 * LEAST_SHARE)
    own = np.zeros(len(blocks), np.int64)
    own[loose] = len(cuts) + np.arange(len(loose))
    unit, block = np.append(cuts.shares.cut, own[loose]), np.append(cuts.shares.block, loose)
    owner, piece, share = _pieces_of_units(cuts, loose, own)
    pieces = cuts.model.pieces.attributes
    values = sums(
        owner, _with_free_air(pieces.values[piece], (share <= 0) | (pieces.tonnes[piece] == 0)) * share[:, None]
    )
    values[len(cuts) :][np.isinf(blocks.values[loose])] = -np.inf
    is_elsewhere = (cuts.chosen != BEST)[:, None] & (cuts.chosen[:, None] != np.arange(values.shape[1]))
    values[: len(cuts)][is_elsewhere] = -np.inf
    is_barred, is_rest_outside = _beyond_bounds(cuts, left)
    values[np.append(is_barred, is_rest_outside[loose])] = -np.inf
    if is_barred.any():
        feedback.warn(
            f"{np.count_nonzero(is_barred):,} cut(s) hold blocks outside the boundary or off the grid, so they stay "
            "in the ground, with all that they hold down."
        )

    holds = csr_array((np.ones(len(unit), bool), (unit, block)), (len(values), len(blocks)))
    needs = csr_array((np.ones(len(blocks.arcs), bool), tuple(blocks.arcs.T)), (len(blocks),) * 2)
    arcs = np.column_stack((holds @ needs @ holds.T).nonzero())
    tonnes = np.bincount(owner, pieces.tonnes[piece] * share).astype(float)
    mine = Mine(values, tonnes, between(arcs, np.arange(len(values))), has_rings=True)
    return mine, Parts(owner, piece, share, np.arange(len(cuts)), np.where(cuts.of_block >= 0, cuts.of_block, own))


def _pieces_of_units(cuts: CutSet, loose: Ints, unit_of: Ints) -> tuple[Ints, Ints, Floats]:
    """As in `Parts`. The loose rest of a split block is the whole, less the sub-blocks that lie in cuts."""
    pieces, (cut, piece, held) = cuts.model.pieces, cuts.contents
    is_row = piece >= pieces.first_row
    rest = 1 - np.bincount(piece[~is_row], held[~is_row], len(unit_of))
    taken = is_row & np.isin(pieces.block[piece], loose)
    return (
        np.concatenate([cut, unit_of[loose], unit_of[pieces.block[piece[taken]]]]),
        np.concatenate([piece, loose, piece[taken]]),
        np.concatenate([held, rest[loose], -held[taken]]),
    )


def _beyond_bounds(cuts: CutSet, left: Floats) -> tuple[Bools, Bools]:
    """The cuts that may not be mined, and the blocks of which they leave only ground outside the boundary.

    A polygon within the boundary may hold the inner part of a block whose centre lies outside.
    """
    model, reasons = cuts.model, why_unminable(cuts.model)
    is_barred, is_rest_outside = cuts.weighed(1.0 * (reasons == OFF_THE_GRID)) > 0, np.zeros(len(model), bool)
    is_in_doubt, is_shared = cuts.weighed(1.0 * (reasons == OUTSIDE)) > 0, (left > 4 * LEAST_SHARE) & (left < 1)
    for z, boundary in model.boundaries.items():
        doubted, shared = np.flatnonzero(is_in_doubt & (cuts.z == z)), np.flatnonzero(is_shared & (model.z == z))
        if boundary.is_empty:
            is_barred[doubted] = True
        elif len(doubted) or len(shared):
            squares = BlockSquares(model, z)
            cut, block, share = squares.shares(shapely.difference(cuts.shapes[doubted], boundary))
            is_barred[doubted[cut[(reasons[block] == OUTSIDE) & (share > BLOCK_EDGE)]]] = True
            uncut = shapely.difference(boundary, shapely.union_all(cuts.shapes[cuts.z == z]))
            is_rest_outside[shared] = squares.shares_in(uncut, shared) < np.minimum(BLOCK_EDGE, left[shared] / 2)
            is_rest_outside[shared] &= squares.shares_in(boundary, shared) < 1 - LEAST_SHARE
    return is_barred, is_rest_outside


def _with_free_air(values: Floats, is_air: Bools) -> Floats:
    return np.where(is_air[:, None] & np.isinf(values), 0.0, values)
