"""From a job to its blocks' values and slopes, for Ultimate pit and Schedule cuts."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Floats, by_row
from ..catalog.algorithms.scheduling import ListedSlopes, Slopes
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.arcs import Needs
from ..model.block_model import OUTSIDE, BlockModel
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from .precedence import listed_arcs, slope_needs, z_counts_benches
from .units import minable_values, why_unminable

NOTHING_PAYS = "Nothing is worth mining: no block pays for those above it. Check VALUE_FIELDS and the slope."


def read_values(model: BlockModel, feedback: Feedback) -> Floats:
    reasons = why_unminable(model)
    values = minable_values(model, reasons)
    reasons = reasons[by_row(np.logical_and, np.isinf(values))]
    reasons[reasons == ""] = "without a value at any destination"
    for reason, count in Counter(reasons.tolist()).items():
        say = feedback.info if reason == OUTSIDE else feedback.warn
        say(f"{count:,} block(s) {reason} stay in the ground, with all that they hold down.")
    return values


def read_needs(job: Job, model: BlockModel) -> Needs:
    slopes, listed = job.settings(Slopes), job.settings(ListedSlopes)
    if not listed.precedence_file:
        if z_counts_benches(model) and min(model.grid.dx, model.grid.dy) > 2:
            raise MineCutError(f"The slope needs the benches' height. {model.height_doubt}")
        return slope_needs(model, job.input, slopes, job.settings(BlockFields).missing_values, job.feedback)
    if slopes != Slopes():
        raise MineCutError(
            "PRECEDENCE_FILE takes the place of SLOPE_ANGLE, SLOPES, SLOPE_FIELD and SLOPE_BENCHES: give it or them."
        )
    return Needs.of(listed_arcs(model, job.input, listed, job.feedback), len(model))
