"""One bench, laid out the same way whatever the order and rotation of its input."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Bools, Floats, Ints


@dataclass(frozen=True)
class Bench:
    """The blocks with one Z, sorted by row and then by column."""

    z: float
    dx: float
    dy: float
    ids: Ints  # positions in the block model
    cells: Ints  # (column, row), in the bench's own orientation
    centres: Floats  # map coordinates
    grade: Floats | None
    rock: Ints
    destination: Ints
    zone: Ints
    tonnes: Floats
    values: Floats  # a column per destination; -inf bars it
    on_grid: Bools
    eligible: Bools  # False for blocks that were set aside before solving

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def name(self) -> str:
        return f"{self.z:.10g}"


def standard_layout(cells: Ints, dx: float, dy: float, traits: list[Array]) -> tuple[Ints, Ints, float, float]:
    """The blocks' order, cells, dx and dy under the quarter turn that the data alone selects.

    A grid's angle is known only up to quarter turns. Choosing among them by shape, and then by the
    blocks' traits, makes a seeded search take the same path on a rotated model as on a straight one.
    """
    layouts = []
    for _ in range(4):
        cells, dx, dy = np.column_stack([-cells[:, 1], cells[:, 0]]), dy, dx
        cells = cells - cells.min(axis=0)
        if (int(cells[:, 0].max()), dx) > (int(cells[:, 1].max()), dy):  # the next turn is narrower
            continue
        order = np.lexsort((*traits, cells[:, 0], cells[:, 1]))
        content = [column[order].tolist() for column in (cells[:, 0], cells[:, 1], *traits)]
        layouts.append(((int(cells[:, 0].max()), dx, content), (order, cells[order], dx, dy)))
        layouts = [min(layouts, key=lambda layout: layout[0])]
    return layouts[0][1]
