"""Scored benches as the tables and results that algorithms give."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array, Ints
from ..model.block_model import BlockModel
from ..model.cut_set import numbered
from ..tables import Table, stack, text_column
from ..wkb import output_points
from .map_hints import map_hints
from .polygons import polygon_table
from .scores import ScoredBench


def cut_ids(benches: list[ScoredBench]) -> list[Ints]:
    """For each bench, numbers that are unique across them all."""
    ids = numbered(np.concatenate([bench.cuts.ids for bench in benches]))
    return np.split(ids, np.cumsum([bench.count for bench in benches])[:-1])


def cut_table(benches: list[ScoredBench], further: list[dict[str, Array]] | None = None) -> Table:
    """`further` holds more columns for each bench."""
    parts = [
        {"cut_id": ids} | bench.cut_columns | more
        for ids, bench, more in zip(cut_ids(benches), benches, further or [{}] * len(benches))
    ]
    columns, shapes = stack(parts), np.concatenate([bench.cuts.shapes for bench in benches])
    if (period := np.concatenate([bench.cuts.period for bench in benches])).any():
        columns["period"] = np.ma.masked_equal(period, 0)
    return polygon_table(columns, shapes)


def block_table(benches: list[ScoredBench], notes: Array, source: Table) -> Table:
    """`cut_id` and `cut_note` for each row of the source. `notes` has an entry for each block of the model."""
    model = benches[0].model
    cut_id = np.zeros(len(model), np.int64)
    for bench, ids in zip(benches, cut_ids(benches)):
        cut_id[bench.bench.ids] = np.append(ids, 0)[bench.labels]
    columns = {
        "cut_id": np.ma.masked_equal(for_each_row(model, cut_id, 0), 0),
        "cut_note": for_each_row(model, notes, "no coordinates"),
    }
    if source.geometry is not None and not model.rows.are_moved:
        return Table(columns, hints=map_hints(benches))
    return Table(columns, output_points(model.rows.centres), "PointZ", hints=map_hints(benches))


def for_each_row(model: BlockModel, of_blocks: Array, nowhere: Any) -> Array:
    """A row with no place has block -1, which picks the extra entry at the end."""
    return np.append(of_blocks, np.array([nowhere], of_blocks.dtype))[model.block_of_row]


def table_of_rows(rows: list[dict[str, Any]]) -> Table:
    def as_column(cells: list[Any]) -> Array:
        return text_column(cells) if any(cell is None or isinstance(cell, str) for cell in cells) else np.array(cells)

    return Table({name: as_column([row[name] for row in rows]) for name in rows[0]})


def totals(benches: list[ScoredBench]) -> dict[str, Any]:
    """The results that algorithms share. What is unknown is None."""
    fields = {"SIMILARITY": "similarity", "VALUE": "value", "CEILING": "ceiling", "VALUE_LOST": "value_lost"}
    added = {result: math.fsum(bench.summary[field] for bench in benches) for result, field in fields.items()}
    unplaced_rows = int(np.count_nonzero(benches[0].model.block_of_row < 0))
    leftover = sum(bench.summary["leftover"] for bench in benches) + unplaced_rows
    counts = {"CUTS": sum(bench.count for bench in benches), "LEFTOVER": leftover}
    return {result: known(total) for result, total in added.items()} | counts


def known(number: float) -> float | None:
    return None if math.isnan(number) else number
