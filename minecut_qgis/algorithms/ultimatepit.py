"""Ultimate pit."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..model.block_model import read_model
from ..model.cut_set import CutSet
from ..results.cut_tables import for_each_row
from ..results.polygons import polygon_table
from ..results.scores import ratio
from ..runtime.job import Job
from ..scheduling.setup import NOTHING_PAYS, read_mine
from ..tables import Bundle, Table
from ..wkb import points


def run(job: Job) -> Bundle:
    model, feedback = read_model(job), job.feedback
    feedback.step("Finding the ultimate pit.")
    mine = read_mine(job, model)
    blocks, best = np.flatnonzero(mine.pit), np.where(mine.pit, mine.values.max(axis=1), 0.0)
    results = {"VALUE": math.fsum(best), "BLOCKS": len(blocks), "TONNES": float(mine.tonnes[blocks].sum())}
    if len(blocks):
        feedback.info("The pit holds {BLOCKS:,} blocks and {TONNES:,.0f} t, worth {VALUE:,.0f}.".format(**results))
    else:
        feedback.warn(NOTHING_PAYS)

    benches = CutSet.of_labels(model, blocks, np.unique(model.z[blocks], return_inverse=True)[1])
    tonnes, grade = benches.weighed(mine.tonnes), model.attributes.grade
    columns = {
        "bench": benches.z,
        "blocks": np.bincount(benches.shares.cut, minlength=len(benches)),
        "tonnes": tonnes,
        "grade": ratio(benches.weighed(mine.tonnes * (np.nan if grade is None else np.nan_to_num(grade))), tonnes),
        "value": benches.weighed(best),
    }
    made = Bundle(results, {"OUTPUT": polygon_table(columns, benches.shapes)})
    if "OUTPUT_BLOCKS" in job.wanted:
        hints = {
            "benches": np.unique(model.z).tolist(),
            "shown": float(benches.z[columns["blocks"].argmax()] if len(benches) else model.z[0]),
            "z_field": model.rows.z_field,
            "block": {"dx": model.grid.dx, "dy": model.grid.dy, "degrees": math.degrees(model.grid.angle)},
        }
        table = Table({"in_pit": for_each_row(model, mine.pit.astype(np.int64), 0)}, hints=hints)
        if job.input.geometry is None or model.rows.are_moved:
            table = replace(table, geometry=points(model.rows.centres), geometry_type="PointZ")
        made.tables["OUTPUT_BLOCKS"] = table
    return made
