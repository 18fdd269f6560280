"""What a map needs to know of a model, to draw it and its cuts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..catalog.colours import GRADE_RAMP, colours_for
from ..catalog.field_names import destination_label
from .scores import ScoredBench


def map_hints(benches: list[ScoredBench]) -> dict[str, Any]:
    model, routing = benches[0].model, benches[0].model.routing
    return {
        "benches": sorted({bench.bench.z for bench in benches}),
        "shown": max(benches, key=lambda bench: len(bench.cuts.shares.block)).bench.z,
        "levels": np.unique(model.z).tolist(),
        "z_field": model.rows.z_field,
        "block": {"dx": model.grid.dx, "dy": model.grid.dy, "degrees": math.degrees(model.grid.angle)},
        "grade_classes": [] if model.attributes.grade is None else grade_classes(model.attributes.grade).tolist(),
        "labels": {name: destination_label(name) for name in routing.own.names},
        "colours": colours_for(routing.own.names, None if routing.waste is None else routing.own.names[routing.waste]),
    }


def grade_classes(grade: Floats) -> Floats:
    """The edges of classes that hold equal numbers of blocks, which suits skewed grades."""
    known = grade[~np.isnan(grade)]
    ends = np.quantile(known, np.linspace(0, 1, len(GRADE_RAMP) + 1)) if len(known) else np.zeros(2)
    return np.append(np.unique(ends[:-1]), ends[-1])
