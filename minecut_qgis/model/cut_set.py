"""Cuts from any source, as all that follows a solver sees them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, groups
from ..catalog.cut_fields import BY_MODEL
from .block_model import BlockModel
from .footprints import BlockSquares, Shares, by_piece, outlines

BEST = -1  # as a cut's chosen destination: wherever it does best
UNNUMBERED = -1


@dataclass(frozen=True)
class CutSet:
    """Polygons on a block model, and each block's share in them. Every other field has an entry for each cut."""

    model: BlockModel
    shares: Shares
    z: Floats
    drawn: Array  # its polygon, or None for the outline of its blocks
    ids: Ints  # its cut_id, or UNNUMBERED to take the next free one
    tags: Array  # how its author told it from the others: a number or a name as text, or None
    names: Array  # the name that came with it, or None
    row: Ints  # its row in the layer that it was read from, or -1
    chosen: Ints  # a destination that a planner or a schedule has fixed, or BEST
    sent_by: Array  # who has chosen its destination
    period: Ints  # from 1; 0 where it is not scheduled
    broken: Array  # a tuple with the names of the rules that it breaks

    @staticmethod
    def of_labels(model: BlockModel, blocks: Ints, labels: Ints) -> CutSet:
        """From a label 0, 1, ... for each of these blocks of the model, with -1 for those in no cut."""
        # In one order whatever their source, so that equal cuts have equal sums to the last digit.
        order = np.lexsort((blocks, labels))[np.count_nonzero(labels < 0) :]
        shares = Shares(labels[order], blocks[order], np.ones(len(order)))
        z = np.zeros(int(labels.max(initial=-1)) + 1)
        z[shares.cut] = model.z[shares.block]
        return CutSet._new(model, shares, z, np.full(len(z), None, object))

    @staticmethod
    def of_polygons(squares: BlockSquares, polygons: Array) -> CutSet:
        """From valid polygons on one bench, in map coordinates. Only those that cover part of a block can be scored."""
        return CutSet._new(squares.model, squares.shares(polygons), np.full(len(polygons), squares.z), polygons)

    @staticmethod
    def _new(model: BlockModel, shares: Shares, z: Floats, drawn: Array) -> CutSet:
        count = len(z)
        return CutSet(
            model,
            shares,
            z,
            drawn,
            ids=np.full(count, UNNUMBERED),
            tags=np.full(count, None, object),
            names=np.full(count, None, object),
            row=np.full(count, -1),
            chosen=np.full(count, BEST),
            sent_by=np.full(count, BY_MODEL, object),
            period=np.zeros(count, np.int64),
            broken=_tuples([()] * count),
        )

    @staticmethod
    def joined(sets: Sequence[CutSet]) -> CutSet:
        starts = np.cumsum([0, *map(len, sets)])
        shares = [own.shares._replace(cut=own.shares.cut + start) for own, start in zip(sets, starts)]
        each = {name: np.concatenate([getattr(own, name) for own in sets]) for name in _FOR_EACH_CUT}
        return CutSet(sets[0].model, Shares(*map(np.concatenate, zip(*shares))), **each)

    def __len__(self) -> int:
        return len(self.z)

    def take(self, kept: Bools) -> CutSet:
        cut, block, share = self.shares
        entries = kept[cut]
        each = {name: getattr(self, name)[kept] for name in _FOR_EACH_CUT}
        return CutSet(self.model, Shares((np.cumsum(kept) - 1)[cut[entries]], block[entries], share[entries]), **each)

    def on_bench(self, z: float) -> CutSet:
        return self.take(self.z == z)

    def holding_blocks(self) -> CutSet:
        """Without the polygons too small to be the cut of any block."""
        return self.take(np.isin(np.arange(len(self)), self.of_block))

    def breaking(self, rules: Sequence[Sequence[str]]) -> CutSet:
        """With more broken rules for each cut."""
        return replace(self, broken=_tuples([dict.fromkeys([*own, *more]) for own, more in zip(self.broken, rules)]))

    def with_barred_marked(self) -> CutSet:
        """Marks the cuts that go where one of their blocks may not, or where their mean grades may not."""
        routing, rules = self.model.routing, [list[str]() for _ in range(len(self))]
        if self.values.shape[1]:
            for cut in np.flatnonzero(np.isinf(self.values[np.arange(len(self)), self.destination])):
                rules[cut].append("destination")
        of = self.model.pieces.attributes
        missed, unchecked = routing.missed_limits(of, *self.contents), routing.unchecked_limits(of, *self.contents)
        for (destination, limit), misses, lacks in zip(routing.limits, missed, unchecked):
            for cut in np.flatnonzero((misses | lacks) & (self.destination == destination)):
                rules[cut].append(str(limit) if misses[cut] else f"{limit.field}?")
        return self.breaking(rules)

    @cached_property
    def shapes(self) -> Array:
        shapes, members = self.drawn.copy(), groups(self.shares.cut)
        undrawn = [cut for cut, shape in enumerate(shapes) if shape is None]
        shapes[undrawn] = outlines(
            self.model.grid, [self.model.cells[self.shares.block[members[cut]]] for cut in undrawn]
        )
        return shapes

    @cached_property
    def is_block_edged(self) -> Bools:
        return self.total(self.shares.share < 1) == 0

    @cached_property
    def of_block(self) -> Ints:
        return self.labels_of(np.arange(len(self.model)))

    def labels_of(self, blocks: Ints) -> Ints:
        """For each of these blocks, the cut with most of it; -1 where more than half of it is in no cut."""
        cut, block, share = self.shares
        order = np.lexsort((-cut, share))
        main = np.full(len(self.model), -1)
        main[block[order]] = cut[order]
        return np.where(np.bincount(block, share, len(main))[blocks] > 0.5 - 1e-9, main[blocks], -1)

    def total(self, amounts: Array) -> Floats:
        """For each cut, the sum of an amount given for each entry of `shares`."""
        return np.bincount(self.shares.cut, amounts, len(self)).astype(float)

    def weighed(self, amounts: Floats) -> Floats:
        """For each cut, its share of an amount given for each block of the model."""
        return self.total(amounts[self.shares.block] * self.shares.share)

    @cached_property
    def contents(self) -> Shares:
        """As `shares`, but of the model's pieces, so that a sub-block counts where it lies."""
        return by_piece(self.model, self.shares, self.drawn)

    def held(self, amounts: Floats) -> Floats:
        """For each cut, its share of an amount given for each piece of the model."""
        cut, piece, share = self.contents
        return np.bincount(cut, np.where(share > 0, amounts[piece], 0.0) * share, len(self)).astype(float)

    @cached_property
    def tonnes(self) -> Floats:
        return self.held(self.model.pieces.attributes.tonnes)

    @cached_property
    def values(self) -> Floats:
        """Each cut's value at each destination; -inf where it is barred."""
        columns = [self.held(column) for column in self.model.pieces.attributes.values.T]
        return np.array(columns).reshape(len(columns), len(self)).T

    @cached_property
    def best_destination(self) -> Ints:
        return self.model.routing.of_cuts(self.model.pieces.attributes, *self.contents)

    @property
    def destination(self) -> Ints:
        return np.where(self.chosen == BEST, self.best_destination, self.chosen)


_FOR_EACH_CUT = [field.name for field in fields(CutSet)[2:]]


def numbered(ids: Ints) -> Ints:
    """Cuts keep their own numbers, and the others take the lowest that are free."""
    free = np.setdiff1d(np.arange(1, len(ids) + 1), ids)
    return np.where(ids == UNNUMBERED, np.append(0, free)[np.cumsum(ids == UNNUMBERED)], ids)


def _tuples(rows: Sequence[Iterable[str]]) -> Array:
    return np.fromiter(map(tuple, rows), object, len(rows))
