"""Ultimate pit."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, by_row, distinct, groups, ranks
from ..model.block_model import read_model
from ..results.cut_tables import for_each_row
from ..results.polygons import polygon_table
from ..results.scores import ratio
from ..runtime.job import Job
from ..scheduling.closure import best_closure
from ..scheduling.contours import contour
from ..scheduling.setup import NOTHING_PAYS, read_needs, read_values
from ..tables import Bundle, Table, text_column
from ..wkb import output_points


def run(job: Job) -> Bundle:
    model, feedback = read_model(job), job.feedback
    feedback.step("Finding the ultimate pit.")
    needs, best = read_needs(job, model), by_row(np.maximum, read_values(model, feedback))
    is_in = best_closure(best, needs)
    blocks, of = np.flatnonzero(is_in), model.attributes
    results = {
        "VALUE": math.fsum(best[blocks].tolist()),
        "BLOCKS": len(blocks),
        "TONNES": float(of.tonnes[blocks].sum()),
    }
    if len(blocks):
        feedback.info("The pit holds {BLOCKS:,} blocks and {TONNES:,.0f} t, worth {VALUE:,.0f}.".format(**results))
    else:
        feedback.warn(NOTHING_PAYS)

    benches = [blocks[own] for own in groups(ranks(model.z[blocks]))]

    def by_bench(amounts: Floats) -> Floats:
        return np.array([amounts[own].sum() for own in benches], float)

    metal = of.tonnes * (np.nan if of.grade is None else np.nan_to_num(of.grade))
    columns = {
        "bench": np.array([model.z[own[0]] for own in benches], float),
        "blocks": np.array([*map(len, benches)], np.int64),
        "tonnes": by_bench(of.tonnes),
        "grade": ratio(by_bench(metal), by_bench(of.tonnes)),
        "value": by_bench(best),
    }
    shapes = text_column([contour(model.grid, model.cells[own]) for own in benches])
    made = Bundle(results, {"OUTPUT": polygon_table(columns, shapes)})
    if "OUTPUT_BLOCKS" in job.wanted:
        hints = {
            "benches": distinct(model.z).tolist(),
            "shown": float(columns["bench"][columns["blocks"].argmax()] if len(benches) else model.z[0]),
            "z_field": model.rows.z_field,
            "block": {"dx": model.grid.dx, "dy": model.grid.dy, "degrees": math.degrees(model.grid.angle)},
        }
        table = Table({"in_pit": for_each_row(model, is_in.astype(np.int64), 0)}, hints=hints)
        if job.input.geometry is None or model.rows.are_moved:
            table = replace(table, geometry=output_points(model.rows.centres), geometry_type="PointZ")
        made.tables["OUTPUT_BLOCKS"] = table
    return made
