"""Sample deposit."""

from __future__ import annotations

import numpy as np

from ..catalog.algorithms.starting import Deposit
from ..catalog.limits import MOST_BLOCKS
from ..catalog.settings.search import Search
from ..errors import MineCutError
from ..model.deposits import generate
from ..results.polygons import points
from ..runtime.job import Job
from ..tables import Bundle, Table


def run(job: Job) -> Bundle:
    settings = job.settings(Deposit)
    if settings.width**2 * settings.benches > MOST_BLOCKS:
        raise MineCutError(f"The sample's grid would have over {MOST_BLOCKS:,} blocks: lower WIDTH or BENCHES.")
    columns = generate(settings.kind, settings.width, settings.benches, job.settings(Search).seed)
    table = Table(columns, points(np.column_stack([columns[axis] for axis in "xyz"])), "PointZ")
    return Bundle({"BLOCKS": len(table)}, {"OUTPUT": table})
