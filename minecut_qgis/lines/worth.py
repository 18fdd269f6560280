"""The blocks' amounts in units that mean the same on any deposit, so that one set of prices serves them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..model.neighbourhood import CellIndex
from ..model.values import carried

AMPLE_PRIZE = 2.5  # what sorting the bench gains, over what misplacing all of its contacts would lose
LEEWAY = 1e-4  # in standard deviations; it keeps rounding from tipping a polygon over a limit on grades
GREATEST_LOSS = 1e4  # a greater one would only swamp the sums of its neighbours


@dataclass(frozen=True)
class Worth:
    """On a unit square of ordinary ground: the tonnes are 1, and so is the loss from misplacing it at a contact."""

    cells: Ints  # each block's (column, row), sorted by row
    cell: complex  # the sides of one
    amounts: Floats  # by block: tonnes, metal, the value at each destination, and the bars
    tonnes: float  # real tonnes to the unit
    bars: Ints  # the destination of each: its barred area, or the excess over one of its limits


def worth_of(
    cells: Ints,
    cell: complex,
    tonnes: Floats,
    grade: Floats | None,
    values: Floats,
    excesses: Sequence[tuple[int, Floats]] = (),
) -> Worth:
    """`excesses` has each grade limit's destination, and how far each block's grade lies beyond it."""
    area = cell.real * cell.imag
    unit_tonnes = typical_tonnes(tonnes) / area
    weights, metal = tonnes / unit_tonnes, np.zeros(len(tonnes))
    known = np.zeros(len(tonnes), bool) if grade is None else ~np.isnan(grade)
    if grade is not None and weights[known].any():
        deviation = np.nan_to_num(grade - np.average(grade[known], weights=weights[known]))
        spread = np.sqrt(np.average(deviation**2, weights=weights))
        if spread > 1e-9 * np.abs(grade[known]).max():
            metal = weights * deviation / spread

    values = carried(values)
    losses = values.max(axis=1, keepdims=True) - values
    is_barred = np.isinf(losses)
    losses = np.minimum(losses / _contact_loss(cells, cell, losses), GREATEST_LOSS)
    columns = [weights, metal, -np.where(is_barred, 0.0, losses) * area]
    bars = [(at, own * area) for at, own in enumerate(is_barred.T) if own.any()]
    bars += [(at, weights * (own / (own.std() or 1.0) + LEEWAY * (own != 0))) for at, own in excesses]
    amounts = np.column_stack([*columns, *(amount for _, amount in bars)])
    return Worth(cells, cell, amounts, unit_tonnes, np.array([at for at, _ in bars], np.int64))


def typical_tonnes(tonnes: Floats) -> float:
    return float(np.median(tonnes[tonnes > 0])) if tonnes.any() else 1.0


def _contact_loss(cells: Ints, cell: complex, losses: Floats) -> float:
    """The usual loss from sending a block with a neighbour, a unit away, that belongs elsewhere.

    It is marked down where ore lies in small patches, since there the contacts are all that there is to win.
    """
    index, best = CellIndex(cells), losses.argmin(axis=1)
    across, up = max(round(1 / cell.real), 1), max(round(1 / cell.imag), 1)
    found = []
    for step in ((across, 0), (-across, 0), (0, up), (0, -up)):
        other = index.find(cells + step)
        found.append(losses[np.flatnonzero(other >= 0), best[other[other >= 0]]])
    for sample in (np.concatenate(found), losses.ravel()):
        if len(real := sample[(sample > 0) & np.isfinite(sample)]):
            # Between the median and the mean: skewed grades must count, and an absurd value must not.
            median = np.median(real)
            usual = np.sqrt(median * np.minimum(real, 30 * median).mean())
            prize = np.minimum(losses, 30 * median).sum(axis=0).min() / len(real)
            return float(np.clip(prize / AMPLE_PRIZE, usual / 5, usual))
    return 1.0
