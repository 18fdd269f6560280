"""What a polygon holds, as a sum over its edges.

By Green's theorem, the integral of a field over a polygon is the integral along its rim, against y, of the field's
running total along x. So a move costs only the edges that it touches.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats
from ..runtime.compiled import helper
from .worth import Worth


class Totals(NamedTuple):
    running: Floats  # by row, column and amount: the total of the cells to the left
    corner: complex  # of the first cell, in cells
    cell: complex  # its two sides


def running_totals(worth: Worth, points: Array) -> Totals:
    """For the blocks under a box around these complex points."""
    cells, cell, amounts = worth.cells, worth.cell, worth.amounts
    columns, rows = points.real / cell.real, points.imag / cell.imag
    band = slice(*np.searchsorted(cells[:, 1], [math.floor(rows.min()), math.ceil(rows.max())]))
    inside = (cells[band, 0] > columns.min() - 1) & (cells[band, 0] < columns.max())
    cells, amounts = cells[band][inside], amounts[band][inside]
    first, last = (cells.min(axis=0), cells.max(axis=0)) if len(cells) else np.zeros((2, 2), int)
    running = np.zeros((last[1] - first[1] + 1, last[0] - first[0] + 2, amounts.shape[1]))
    np.add.at(running, (cells[:, 1] - first[1], cells[:, 0] - first[0] + 1), amounts)
    return Totals(np.cumsum(running, axis=1, out=running), complex(*first), cell)


@helper
def integrate(totals: Totals, start: complex, end: complex, sums: Floats, edge: int) -> None:
    """Writes an edge's part of every amount into its row of `sums`."""
    running, corner, cell = totals
    rows, columns, amounts = running.shape[0], running.shape[1] - 1, running.shape[2]
    for amount in range(amounts):
        sums[edge, amount] = 0.0
    sign = 1.0
    if end.imag < start.imag:
        start, end, sign = end, start, -1.0
    x0, y0 = start.real / cell.real - corner.real, start.imag / cell.imag - corner.imag
    x1, y1 = end.real / cell.real - corner.real, end.imag / cell.imag - corner.imag
    y, top = max(y0, 0.0), min(y1, float(rows))
    if y >= top:
        return
    slope = (x1 - x0) / (y1 - y0)
    rise, step = 1 / slope, 1 if slope > 0 else -1
    # Columns -1 and `columns` stand for all that lies beside the blocks.
    row, column = int(y), int(min(max(x0 + slope * (y - y0) + 1, 0.0), columns + 1.0)) - 1
    while y < top:
        wall = column + (step > 0)
        at_wall = y0 + (wall - x0) * rise if slope != 0 and 0 <= wall <= columns else math.inf
        until = max(min(at_wall, row + 1.0, top), y)
        if column >= 0:
            height, right = sign * (until - y), min(column + 1, columns)
            part = height * (x0 + slope * ((y + until) / 2 - y0) - column) if column < columns else 0.0
            for amount in range(amounts):
                sums[edge, amount] += (height - part) * running[row, column, amount] + part * running[
                    row, right, amount
                ]
        y = until
        if at_wall < row + 1:
            column += step
        else:
            row += 1
