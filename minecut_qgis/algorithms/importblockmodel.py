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
from ..results.polygons import points
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle, Table, names_beside

_SMALL_BLOCK = (2.5, 2.5)  # stands in for the grid, which is not fitted here


def run(job: Job) -> Bundle:
    table, found = read_blocks(job.settings(FileLayout), job.feedback)
    centres = cast(Floats, found)  # a file with no places is refused
    columns = dict(zip(names_beside(list(table.columns), []), table.columns.values()))
    z = centres[~np.isnan(centres).any(axis=1), 2]
    results = {"BLOCKS": len(table), "BENCHES": len(levels(z, LEVEL_NOISE / 5)[1])}
    _list_benches(table, centres, results["BENCHES"], job.feedback)
    return Bundle(results, {"OUTPUT": Table(columns, points(centres), "PointZ")})


def _list_benches(table: Table, centres: Floats, level_count: int, feedback: Feedback) -> None:
    sizes, sources = stated_sizes(table, ())
    rows = with_gaps_filled(Positions(centres, sizes, None, None, tuple(sources)), feedback)
    if no_z := missing_z(table, rows):
        feedback.warn(no_z)
    rows = rows.only(~np.isnan(centres[:, 0]))
    is_whole = ~(rows.sizes[:, :2] < WHOLE * rows.sizes[:, :2].max(axis=0)).any(axis=1)
    benches = np.unique(find_benches(rows, _SMALL_BLOCK, is_whole, None).z)
    of_parts = f", in {level_count} levels of sub-blocks" if level_count > len(benches) else ""
    feedback.info(f"{len(table):,} rows lie on {len(benches)} bench(es){of_parts}: {listed(benches)}.")
