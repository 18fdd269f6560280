"""Blast movement."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import vstack

from ..arrays import Array
from ..blasts.outlines import named_outlines
from ..catalog import field_names
from ..catalog.algorithms.grades import Moving
from ..catalog.field_names import IN_SITU, most_likely
from ..catalog.settings.blasts import Blasting
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..grades.accounts import cost_of_ignoring, log_balance
from ..grades.mixing import Mixer
from ..grades.monitors import Fired, read_monitors
from ..grades.moved_tables import Grounds, moved_blocks, moved_outlines
from ..grades.movement import Muckpile, muckpile_of
from ..model.bench_polygons import read_outlines
from ..model.block_model import OFF_THE_MODEL, BlockModel, read_block_model
from ..model.footprints import BLOCK_EDGE, cells_under, outlines
from ..model.given_cuts import without_overlaps
from ..model.neighbourhood import CellIndex
from ..runtime.job import Job
from ..tables import Bundle, Table, text_column


def run(job: Job) -> Bundle:
    (fields, value), feedback = _with_likely_fields(job), job.feedback
    model = read_block_model(job.input, fields, value, feedback)
    if model.muck_share is not None:
        raise MineCutError("These blocks have been moved already: give the model as it was before the blast.")
    given, grounds = _grounds(job, model)
    piles = _muckpiles(job, model, grounds)
    mixer = Mixer(model, job.input, fields, value, vstack([pile.carried for pile in piles], format="csr"))
    blocks = moved_blocks(job, fields, model, piles, mixer)
    log_balance(model, piles, mixer, feedback)
    results = {
        "BLOCKS": len(blocks),
        "TONNES": float(mixer.tonnes.sum()),
        "COST": cost_of_ignoring(model, piles, mixer, feedback),
    }
    return Bundle(results, {"OUTPUT": blocks, "OUTPUT_BOUNDARY": moved_outlines(model, given, grounds, piles)})


def _with_likely_fields(job: Job) -> tuple[BlockFields, Value]:
    """Tonnes and values must add up, and not be averaged, even where no one has named them."""
    fields, value, names = job.settings(BlockFields), job.settings(Value), list(job.input.columns)
    likely = {name: most_likely(names, BlockFields.parameter(name).likely) for name in ("tonnage_field", "grade_field")}
    if likely["tonnage_field"] and not (fields.tonnage_field or fields.weighs_by_density):
        fields = replace(fields, tonnage_field=likely["tonnage_field"])
        job.feedback.info(f"The tonnes are taken from '{fields.tonnage_field}'.")
    if likely["grade_field"] and not fields.grade_field:
        fields = replace(fields, grade_field=likely["grade_field"])
        job.feedback.info(f"The grade is taken from '{fields.grade_field}'.")
    if not (value.value_fields or value.cutoffs) and len(valued := field_names.value_fields(names)) > 1:
        value = replace(value, value_fields=tuple(valued))
        job.feedback.info(f"The values are taken from {', '.join(valued)}.")
    return fields, value


def _grounds(job: Job, model: BlockModel) -> tuple[Table, Grounds]:
    fields, asked = job.settings(BlockFields), job.settings(Blasting)
    benches = model.elevations.centres.tolist() if fields.bench is None else [model.benches(fields.bench)[0].z]
    if (given := fields.boundary) is None:
        cells = [model.cells[(model.z == z) & (model.set_aside != "off the grid")] for z in benches]
        shapes = shapely.simplify(outlines(model.grid, cells), BLOCK_EDGE * min(model.grid.dx, model.grid.dy))
        named = {"blast": text_column([asked.blast])} if asked.blast else {}
        return Table(named), {z: (np.zeros(1, np.int64), shapes[[at]]) for at, z in enumerate(benches)}
    if any(given.cells_or_none(IN_SITU)):
        raise MineCutError("This outline has been moved already: give it as it was before the blast.")
    if asked.blast:
        given, names = named_outlines(given, asked, job.feedback)
        if not most_likely(list(given.columns), Blasting.parameter("blast_field").likely):
            given = given.with_columns({"blast": text_column(names)})
    read, grounds = read_outlines(given, model.elevations, job.feedback, only=fields.bench, of="blasts"), {}
    for z in benches:
        rows = read.on(z)
        shapes, overlaps = without_overlaps(read.shapes[rows], BLOCK_EDGE * model.grid.dx * model.grid.dy)
        if overlaps.any():
            job.feedback.warn("Some outlines overlap. Rock that lies in several moves with the first.")
        if (holds_rock := np.array([model.holds_blocks(shape, z) for shape in shapes], bool)).any():
            grounds[z] = rows[holds_rock], shapes[holds_rock]
    if not grounds:
        raise MineCutError(OFF_THE_MODEL)
    if np.isnan(read.levels).all() and len(grounds) > 1:
        job.feedback.warn(f"The outlines name no bench, so the rock of all {len(grounds)} moves. BENCH chooses one.")
    return given, grounds


def _muckpiles(job: Job, model: BlockModel, grounds: Grounds) -> list[Muckpile]:
    levels, is_moved = model.elevations, np.isin(model.elevations.centres, list(grounds))
    crests, floors = (2 * levels.centres - levels.floors)[is_moved], levels.floors[is_moved]
    whole = shapely.union_all(np.concatenate([shapes for _, shapes in grounds.values()]))
    crest = np.nan if model.is_flat else crests.max()
    fired = Fired(whole, crest, crests.max() - floors.min(), lies_under_rock=not is_moved[-1])
    monitors = read_monitors(job.settings(Moving), fired, job.feedback)
    job.feedback.step("Moving the blocks.")
    piles = []
    for (z, (_, shapes)), top, floor in zip(grounds.items(), crests, floors):
        piles.append(muckpile_of(model, z, shapes, slices := monitors.slices(crests.max() - top, top - floor)))
        if (empty := _share_without_blocks(model, piles[-1])) > 0.005:
            job.feedback.warn(
                f"Bench {z:.10g}: {empty:.1%} of the outline has no blocks, and moves no rock. Check that the model "
                "is this blast's."
            )
        job.feedback.progress(len(piles) / len(grounds))
        words = ", then ".join(_in_words(own.steps) for own in slices) + ", from the top down" * (len(slices) > 1)
        job.feedback.info(f"{'The rock' if model.is_flat else f'Bench {z:.10g}'} moves by {words}.")
    if not any(len(pile.cells) for pile in piles):
        raise MineCutError("There is only air to move: check BOUNDARY and TONNAGE_FIELD.")
    return piles


def _share_without_blocks(model: BlockModel, pile: Muckpile) -> float:
    cells = cells_under(pile.in_situ, model.grid, by_centre=True)
    return float(np.mean(CellIndex(model.cells, model.z == pile.z).find(cells) < 0)) if len(cells) else 0.0


def _in_words(steps: Array) -> str:
    measured = f" (the mean of {len(steps)} monitors)" * (len(steps) > 1)
    return f"{np.abs(steps).mean():.3g} towards {(90 - np.angle(steps.mean(), deg=True)) % 360:.0f}°{measured}"
