"""Sample deposit."""

from __future__ import annotations

import numpy as np

from ..catalog.settings import MOST_BLOCKS
from ..deposits import generate
from ..errors import MineCutError
from ..results.polygons import points
from ..tables import Parcel, Table
from . import Job


def run(job: Job) -> Parcel:
    settings = job.given.values
    if settings["WIDTH"] ** 2 * settings["BENCHES"] > MOST_BLOCKS:
        raise MineCutError(f"The sample's grid would have over {MOST_BLOCKS:,} blocks: lower WIDTH or BENCHES.")
    columns = generate(settings["KIND"], settings["WIDTH"], settings["BENCHES"], settings["SEED"])
    table = Table(columns, points(np.column_stack([columns[axis] for axis in "xyz"])), "PointZ")
    return Parcel({"BLOCKS": len(table)}, {"OUTPUT": table})
