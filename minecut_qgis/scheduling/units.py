"""From a block model, and perhaps its cuts, to the units of a schedule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Bools, Floats, Ints
from ..model.attributes import sums
from ..model.block_model import AIR, BlockModel
from ..model.cut_set import BEST, CutSet
from ..model.footprints import LEAST_SHARE
from .mine import Mine

UNMINABLE = ("outside the boundary", "off the grid")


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


def mine_of_blocks(model: BlockModel, arcs: Ints) -> Mine:
    """A block that may not be mined still holds down what lies under it."""
    values = _with_free_air(model.attributes.values, model.set_aside == AIR)
    values[np.isin(model.set_aside, UNMINABLE)] = -np.inf
    return Mine(values, np.array(model.attributes.tonnes, float), arcs)


def mine_of_cuts(cuts: CutSet, blocks: Mine) -> tuple[Mine, Parts]:
    """A cut that was sent somewhere by hand can go nowhere else."""
    left = 1 - np.bincount(cuts.shares.block, cuts.shares.share, len(blocks))
    loose = np.flatnonzero(left > 4 * LEAST_SHARE)
    own = np.zeros(len(blocks), np.int64)
    own[loose] = len(cuts) + np.arange(len(loose))
    unit, block = np.append(cuts.shares.cut, own[loose]), np.append(cuts.shares.block, loose)

    # The loose rest of a split block is the whole, less the sub-blocks that lie in cuts.
    pieces, (cut, piece, held) = cuts.model.pieces, cuts.contents
    is_row, of_pieces = (
        piece >= pieces.first_row,
        _with_free_air(pieces.attributes.values, pieces.attributes.tonnes == 0),
    )
    rest = 1 - np.bincount(piece[~is_row], held[~is_row], len(blocks))
    taken = np.flatnonzero(is_row & np.isin(pieces.block[piece], loose))
    owner = np.concatenate([cut, own[loose], own[pieces.block[piece[taken]]]])
    part, share = np.concatenate([piece, loose, piece[taken]]), np.concatenate([held, rest[loose], -held[taken]])
    in_cuts = np.where(held[:, None] > 0, of_pieces[piece], 0.0)
    values = np.vstack([in_cuts, blocks.values[loose], np.nan_to_num(of_pieces[piece[taken]], neginf=0.0)])
    values = sums(owner, values * share[:, None])
    is_elsewhere = (cuts.chosen != BEST)[:, None] & (cuts.chosen[:, None] != np.arange(values.shape[1]))
    values[: len(cuts)][is_elsewhere] = -np.inf

    holds = csr_array((np.ones(len(unit), bool), (unit, block)), (len(values), len(blocks)))
    needs = csr_array((np.ones(len(blocks.arcs), bool), tuple(blocks.arcs.T)), (len(blocks),) * 2)
    arcs = np.column_stack((holds @ needs @ holds.T).nonzero())
    tonnes = np.bincount(owner, pieces.attributes.tonnes[part] * share).astype(float)
    mine, joined = Mine(values, tonnes, arcs).merged(np.full(len(values), -1))
    of_block = np.where(cuts.of_block >= 0, cuts.of_block, own)
    return mine, Parts(joined[owner], part, share, joined[: len(cuts)], joined[of_block])


def _with_free_air(values: Floats, is_air: Bools) -> Floats:
    return np.where(is_air[:, None] & np.isinf(values), 0.0, values)
