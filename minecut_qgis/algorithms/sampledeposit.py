"""Sample deposit."""

from __future__ import annotations

import numpy as np

from ..catalog.algorithms.starting import Deposit
from ..catalog.limits import MOST_BLOCKS
from ..catalog.settings.search import Search
from ..errors import MineCutError
from ..grades.sample_blasts import sample_blasts
from ..model.deposits import BLOCK, generate
from ..model.positions import Positions
from ..results.map_hints import hints_for_rows
from ..runtime.job import Job
from ..tables import Bundle, Table
from ..wkb import points


def run(job: Job) -> Bundle:
    settings, seed = job.settings(Deposit), job.settings(Search).seed
    if settings.width**2 * settings.benches > MOST_BLOCKS:
        raise MineCutError(f"The sample's grid would have over {MOST_BLOCKS:,} blocks: lower WIDTH or BENCHES.")
    columns = generate(settings.kind, settings.width, settings.benches, seed)
    centres = np.column_stack([columns[axis] for axis in "xyz"])
    table, rows = Table(columns, points(centres), "PointZ"), Positions(centres, np.full_like(centres, BLOCK), 0.0, "z")
    table.hints = hints_for_rows(table, rows, columns["z"], job.feedback)
    return Bundle({"BLOCKS": len(table)}, {"OUTPUT": table} | sample_blasts(columns, seed))
