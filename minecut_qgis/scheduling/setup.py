"""From a job to its blocks' values, tonnes and slopes, for Ultimate pit and Schedule cuts."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..catalog.algorithms.scheduling import ListedSlopes, Slopes
from ..errors import MineCutError
from ..model.block_model import BlockModel
from ..runtime.job import Job
from .mine import Mine
from .precedence import listed_arcs, slope_arcs, z_counts_benches
from .units import mine_of_blocks, why_unminable

NOTHING_PAYS = "Nothing is worth mining: no block pays for those above it. Check VALUE_FIELDS and the slope."


def read_mine(job: Job, model: BlockModel) -> Mine:
    mine = mine_of_blocks(model, _arcs(job, model))
    reasons = why_unminable(model)
    reasons[reasons == ""] = "without a value at any destination"
    for reason, count in zip(*np.unique(reasons[np.isinf(mine.values).all(axis=1)], return_counts=True)):
        say = job.feedback.info if reason == "outside the boundary" else job.feedback.warn
        say(f"{count:,} block(s) {reason} stay in the ground, with all that they hold down.")
    return mine


def _arcs(job: Job, model: BlockModel) -> Ints:
    slopes, listed = job.settings(Slopes), job.settings(ListedSlopes)
    if not listed.precedence_file:
        if z_counts_benches(model) and min(model.grid.dx, model.grid.dy) > 2:
            raise MineCutError(f"The slope needs the benches' height. {model.height_doubt}")
        job.feedback.info(f"The slope is {slopes.slope_angle:g}°, in a cone of {slopes.slope_benches} bench(es).")
        return slope_arcs(model, slopes, job.feedback)
    if slopes != Slopes():
        raise MineCutError("PRECEDENCE_FILE takes the place of SLOPE_ANGLE and SLOPE_BENCHES: give one or the other.")
    return listed_arcs(model, job.input, listed, job.feedback)
