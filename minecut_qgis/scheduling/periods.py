"""What a schedule mines and earns in each period."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Bools, Floats
from ..model.block_model import BlockModel
from ..results.scores import destination_fields, ratio
from .mine import Limits, Mine, Plan
from .units import Parts


def period_columns(
    model: BlockModel, mine: Mine, parts: Parts, limits: Limits, plan: Plan, is_loose: Bools
) -> dict[str, Array]:
    """`mine`, `plan` and `is_loose` have an entry for each unit."""

    def by_period(amounts: Array) -> Floats:
        return np.bincount(plan.period, amounts, limits.periods + 1)[:-1].astype(float)

    pieces = model.pieces.attributes
    grade = np.nan if pieces.grade is None else np.nan_to_num(pieces.grade)
    metal = np.bincount(parts.unit, (pieces.tonnes * grade)[parts.piece] * parts.share)
    tonnes, earned = by_period(mine.tonnes), by_period(mine.earnings(plan, limits))
    columns: dict[str, Array] = {
        "period": np.arange(1, limits.periods + 1),
        "tonnes": tonnes,
        "grade": ratio(by_period(metal), tonnes),
        "loose_t": by_period(mine.tonnes * is_loose),
    }
    for destination, (tonnes_field, grade_field) in enumerate(destination_fields(model.routing.own)):
        is_sent = plan.destination == destination
        columns[tonnes_field] = by_period(mine.tonnes * is_sent)
        columns[grade_field] = ratio(by_period(metal * is_sent), columns[tonnes_field])
    return columns | {"value": earned / limits.discounts[:-1], "npv": earned, "cum_npv": np.cumsum(earned)}
