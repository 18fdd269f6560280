"""Import block model."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..arrays import Floats
from ..catalog.algorithms.importing import FileLayout
from ..files.reading import read_blocks
from ..model.benching import LEVEL_NOISE, find_benches, listed
from ..model.grid import WHOLE, levels
from ..model.positions import Positions, missing_z, stated_sizes, with_gaps_filled
from ..results.map_hints import hints_for_rows
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle, Table, names_beside
from ..wkb import output_points

_SMALL_BLOCK = (2.5, 2.5)  # stands in for the grid, which is not fitted here


def run(job: Job) -> Bundle:
    table, found = read_blocks(job.settings(FileLayout), job.feedback)
    centres = cast(Floats, found)  # a file with no places is refused
    columns = dict(zip(names_beside(list(table.columns), []), table.columns.values()))
    z = centres[~np.isnan(centres[:, 0]), 2]
    results = {"BLOCKS": len(table), "BENCHES": len(levels(z, LEVEL_NOISE / 5)[1])}
    rows = _placed_rows(table, centres, job.feedback)
    bench = _benches_of(rows)
    benches = np.unique(bench)
    of_parts = f", in {results['BENCHES']} levels of sub-blocks" if results["BENCHES"] > len(benches) else ""
    job.feedback.info(f"{len(table):,} rows lie on {len(benches)} bench(es){of_parts}: {listed(benches)}.")
    output = Table(columns, output_points(centres), "PointZ")
    try:
        output.hints = hints_for_rows(output, rows, bench, job.feedback)
    except Exception as error:  # the rows are read, and no map is worth losing them for
        job.feedback.warn(f"The blocks could not be prepared for the map, which shows plain points: {error!r}")
    if "crs" in table.hints:
        output.hints["crs"] = table.hints["crs"]
    return Bundle(results, {"OUTPUT": output})


def _placed_rows(table: Table, centres: Floats, feedback: Feedback) -> Positions:
    sizes, sources = stated_sizes(table, ())
    rows = with_gaps_filled(Positions(centres, sizes, None, None, tuple(sources)), feedback)
    if no_z := missing_z(table, rows):
        feedback.warn(no_z)
    return rows.only(~np.isnan(centres[:, 0]))


def _benches_of(rows: Positions) -> Floats:
    is_whole = ~np.logical_or(*(size < WHOLE * size.max() for size in rows.sizes.T[:2]))
    return find_benches(rows, _SMALL_BLOCK, is_whole, None).z
