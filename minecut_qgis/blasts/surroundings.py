"""The part of a large model that some blasts need: the blocks around them, and a sample of the rest.

The sample shows the grid, the benches and the parent blocks as the whole model has them. Where it leaves any doubt, the
whole model is read.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import shapely

from .. import wkb
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..files.indexed_layer import FEWEST_ROWS, Box, IndexedLayer, in_place_of, whole
from ..model.block_model import BlockModel, read_block_model
from ..model.grid import SNAP, WHOLE
from ..runtime.feedback import Notes
from ..runtime.job import Job
from ..tables import Table

RUNS, RUN = 256, 4  # of rows that follow one another, all through the model
FIRST_MARGIN = 0.2  # as a share of the ground's longer side
LEAST_MARGIN = 2  # in diagonals of a block
MOST_OF_THE_MODEL = 0.5  # more than this share is not worth setting apart
EXACTLY = 1e-7  # in blocks


class Surroundings(NamedTuple):
    model: BlockModel
    box: Box | None = None  # the ground that it is good for; None for all

    def covers(self, ground: shapely.Geometry | None) -> bool:
        return self.box is None or (ground is not None and bool(shapely.box(*self.box).covers(ground.envelope)))


def read_around(job: Job, ground: shapely.Geometry | None) -> Surroundings:
    fields = job.settings(BlockFields)
    # A layer's index knows its shapes, and not its fields.
    if ground is not None and not ground.is_empty and not fields.x_field:
        with suppress(MineCutError):
            if part := _part(job, ground.bounds):
                return part
    return Surroundings(read_block_model(whole(job.input), fields, job.settings(Value), job.feedback))


def _part(job: Job, box: Box) -> Surroundings | None:
    margin = FIRST_MARGIN * max(box[2] - box[0], box[3] - box[1])
    while (rows := _rows_in(job.input, _grown(box, margin))) is not None:
        model = read_block_model(rows, job.settings(BlockFields), job.settings(Value), notes := Notes())
        if not _is_beyond_doubt(model):
            break
        if margin >= (least := LEAST_MARGIN * math.hypot(model.grid.dx, model.grid.dy)):
            job.feedback.info(
                "Of this large model, only the blocks around the blast and a sample of the rest are read."
            )
            notes.pass_on(job.feedback)
            return Surroundings(model, _grown(box, margin - least))
        margin = 1.5 * least
    return None


def _rows_in(table: Table, box: Box) -> Table | None:
    if layer := IndexedLayer.behind(table):
        return in_place_of(table, layer.rows_in(box, _runs(layer.last - layer.first + 1)))
    if len(table) <= FEWEST_ROWS or (places := wkb.places(table.shapes)) is None:
        return None
    is_read = (places[:, 0] >= box[0]) & (places[:, 1] >= box[1]) & (places[:, 0] <= box[2]) & (places[:, 1] <= box[3])
    is_read[[row for run in _runs(len(table)) for row in run]] = True
    return table.take(np.flatnonzero(is_read)) if is_read.mean() < MOST_OF_THE_MODEL else None


def _runs(count: int) -> list[range]:
    """One in each equal part, at no even step, which might meet the same column of every bench."""
    starts = (np.arange(RUNS) + np.arange(RUNS) * (math.sqrt(5) - 1) / 2 % 1) / RUNS * (count - RUN)
    return [range(start, start + RUN) for start in (*starts.astype(int).tolist(), count - RUN)]


def _grown(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def _is_beyond_doubt(model: BlockModel) -> bool:
    """Whether more rows could show no other grid or benches. Rounded coordinates would fit another, if only just."""
    grid, rows, levels = model.grid, model.rows, model.elevations
    if rows.are_moved or model.plan_doubt or model.height_doubt or (model.set_aside == "off the grid").any():
        return False
    if _is_counted_from_the_bottom(model):
        return False
    is_whole = ~(rows.sizes[:, :2] < WHOLE * np.array([grid.dx, grid.dy])).any(axis=1) & (model.block_of_row >= 0)
    cells = grid.to_cells(rows.centres[is_whole, :2])
    overlap = np.diff(levels.centres) < WHOLE * (levels.heights[1:] + levels.heights[:-1]) / 2
    return bool(len(cells) and np.abs(cells - cells.round()).max() < EXACTLY and not overlap.any())


def _is_counted_from_the_bottom(model: BlockModel) -> bool:
    """Where no row is as high as its bench, the model's lowest and highest rows decide which flitches go together."""
    if model.heights is None:
        return False
    is_placed = model.block_of_row >= 0
    block, z, own_heights = (
        model.block_of_row[is_placed],
        model.rows.centres[is_placed, 2],
        model.rows.sizes[is_placed, 2],
    )
    is_stacked = np.abs(z - model.z[block]) > SNAP * model.heights[block]
    return bool(is_stacked.any() and not (own_heights >= WHOLE * model.heights[block]).any())
