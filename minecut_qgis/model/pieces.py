"""The pieces that a polygon holds: whole blocks, and the sub-blocks of those that its sides run through."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .attributes import Attributes
from .fields import Categories
from .layout import Layout
from .values import carried


@dataclass(frozen=True)
class Pieces:
    """The blocks come first, under their own numbers. Where some are split in plan, the rows follow them."""

    attributes: Attributes  # in which no piece is barred from every destination
    block: Ints  # of each piece
    boxes: Floats  # each row's bounds, in cells
    rows: Ints  # in the order of their blocks
    starts: Ints  # where each block's rows begin among those. A block that is not split has none.

    @staticmethod
    def of(blocks: Attributes, rows: Attributes, block_of_row: Ints, layout: Layout) -> Pieces:
        own = np.arange(len(blocks.tonnes))
        if not layout.splits_in_plan:
            return Pieces(
                replace(blocks, values=carried(blocks.values)),
                own,
                np.empty((0, 4)),
                own[:0],
                np.zeros(len(own) + 1, np.int64),
            )
        middles, cells = layout.grid.to_cells(layout.points), layout.cells
        reach = layout.plan_sizes / [layout.grid.dx, layout.grid.dy] / 2
        boxes = np.hstack([np.clip(middles + side * reach, cells - 0.5, cells + 0.5) for side in (-1, 1)])
        is_split = np.bincount(block_of_row, (reach < 0.49).any(axis=1)) > 0
        listed = np.argsort(block_of_row, kind="stable")
        listed = listed[is_split[block_of_row[listed]]]
        starts = np.searchsorted(block_of_row[listed], np.arange(len(own) + 1))
        return Pieces(_joined([blocks, rows]), np.append(own, block_of_row), boxes, listed, starts)

    def __len__(self) -> int:
        return len(self.block)

    @property
    def first_row(self) -> int:
        """The piece that the first row is."""
        return len(self.starts) - 1

    @cached_property
    def best_values(self) -> Floats:
        """Each piece at its own best destination; 0 where its parts are barred from them all between them."""
        return np.nan_to_num(self.attributes.values.max(axis=1), neginf=0.0)

    def row_counts(self, blocks: Ints) -> Ints:
        return self.starts[blocks + 1] - self.starts[blocks]

    def rows_of(self, blocks: Ints) -> tuple[Ints, Ints]:
        """The rows of these blocks, and before them, the place of each one's block in the list."""
        counts = self.row_counts(blocks)
        place = np.repeat(np.arange(len(blocks)), counts)
        rank = np.arange(len(place)) - (np.cumsum(counts) - counts)[place]
        return place, self.rows[self.starts[blocks][place] + rank]


def _joined(kinds: list[Attributes]) -> Attributes:
    def categories(each: list[Categories]) -> Categories:
        return Categories(np.concatenate([own.codes for own in each]), each[0].names)

    grades = [own.grade for own in kinds if own.grade is not None]
    return Attributes(
        tonnes=np.concatenate([own.tonnes for own in kinds]),
        grade=np.concatenate(grades) if grades else None,
        extra_grades={
            name: np.concatenate([own.extra_grades[name] for own in kinds]) for name in kinds[0].extra_grades
        },
        rock=categories([own.rock for own in kinds]),
        destination=categories([own.destination for own in kinds]),
        zone=categories([own.zone for own in kinds]),
        values=carried(np.concatenate([own.values for own in kinds])),
    )
