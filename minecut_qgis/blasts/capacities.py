"""Whether a schedule's cuts still fit its capacities once they have been edited."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ..catalog.algorithms import scheduling
from ..catalog.field_names import destination_label
from ..model.block_model import BlockModel
from ..results.balance import amount
from ..results.scores import destination_fields
from ..runtime.feedback import Silence
from ..scheduling.limits import read_limits
from ..tables import Table
from .memory import Memory

Load = tuple[int, str, float]  # a period, a destination and tonnes
ROUNDING = 1e-6


def loads_of(cuts: Iterable[Mapping[str, Any]]) -> list[Load]:
    return [(int(cut["period"]), cut["send_to"], cut["tonnes"] or 0.0) for cut in cuts if cut.get("period")]


def loose_loads(periods: Table, cuts: Table, model: BlockModel) -> list[Load]:
    """What the periods' table has beyond the cuts."""
    own, in_cuts = model.routing.own, _added(loads_of(cuts.rows()))
    loose = [
        (row["period"], name, row[field] - in_cuts[row["period"], name])
        for row in periods.rows()
        for name, (field, _) in zip(own.names, destination_fields(own))
    ]
    return [load for load in loose if load[2] > ROUNDING]


def broken_capacities(memory: Memory, model: BlockModel, loads: list[Load]) -> list[str]:
    """`loads` are those of all the layer's cuts."""
    if memory.recipe.algorithm != scheduling.SCHEDULE.id:
        return []
    limits = read_limits(scheduling.Scheduling.of(memory.recipe.settings), model, Silence())
    tonnes, broken = _added([*loads, *memory.loose]), []
    for period in sorted({period for period, _ in tonnes}):
        if not 1 <= period <= limits.periods:
            broken.append(f"Period {period} lies outside the schedule's {limits.periods} periods")
            continue
        sent = [(f"to {destination_label(name)}", tonnes[period, name]) for name in model.routing.own.names]
        capacities = limits.capacities[period - 1]
        for (what, load), most in zip([*sent, ("mined", math.fsum(own for _, own in sent))], capacities):
            if load > most * (1 + ROUNDING):
                broken.append(f"Period {period}: {amount(load)} t {what}, over the capacity of {amount(most)}")
    return broken


def _added(loads: Iterable[Load]) -> dict[tuple[int, str], float]:
    tonnes = defaultdict[tuple[int, str], float](float)
    for period, destination, load in loads:
        tonnes[period, destination] += load
    return tonnes
