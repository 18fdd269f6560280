"""Export cuts."""

from __future__ import annotations

import numpy as np
import shapely

from ..blasts import stamps
from ..blasts.cells import without_figures
from ..blasts.faults import some_of
from ..blasts.figures import Figures
from ..blasts.layer import CutLayer, is_cut_table
from ..blasts.models import Models
from ..blasts.recall import Recall
from ..blasts.review import renewed, review
from ..catalog.algorithms.handing_over import Export, Marking
from ..catalog.field_names import most_likely
from ..catalog.settings.blasts import Blasting
from ..errors import MineCutError
from ..files import survey
from ..files.marks import marks_for
from ..files.stakes import stakes_file
from ..model.bench_polygons import BENCH_FIELDS
from ..model.fields import numbers
from ..runtime.job import Job
from ..tables import Bundle, Table

_WRITERS = {
    "OUTPUT_DXF": survey.dxf_file,
    "OUTPUT_CSV": survey.corners_file,
    "OUTPUT_STR": survey.string_file,
    "OUTPUT_STAKES": stakes_file,
}


def run(job: Job) -> Bundle:
    settings, table = job.settings(Export), job.input
    if not job.wanted:
        raise MineCutError(f"Nothing is asked for: give one of {', '.join(_WRITERS)}.")
    shapes = shapely.from_wkb(table.shapes)
    if not len(shapes):
        raise MineCutError("The input is empty, or has a row with no polygon: give a layer of cuts.")
    z_field = settings.z_field or most_likely(list(table.columns), BENCH_FIELDS)
    if settings.bench is not None:
        is_on_bench = np.isclose(numbers(table, z_field or "bench"), settings.bench)
        if not is_on_bench.any():
            raise MineCutError(f"No cut lies on bench {settings.bench:.10g}: choose another, or leave BENCH empty.")
        table, shapes = table.take(is_on_bench), shapes[is_on_bench]
    if (shapely.get_dimensions(shapes) != 2).any() or shapely.is_empty(shapes).any():
        raise MineCutError("The input is empty, or has a row with no polygon: give a layer of cuts.")
    if not z_field or np.isnan(numbers(table, z_field)).any():
        raise MineCutError("A cut has no elevation: fill in the field bench, or name another in Z_FIELD.")

    table = _as_they_stand(job, table) if is_cut_table(table) else _as_given(job, table)
    field = settings.destination_field
    hints = Recall.of(job.given).memory.hints if field in (None, "send_to", "best_to") else {}
    sent_to = [name for own in (job.input, table) for name in survey.destinations_of(own, field)]
    marks = marks_for(sent_to, hints, job.settings(Marking), job.feedback)
    polygons = survey.Survey.of(table, numbers(table, z_field) + settings.z_offset, marks, field)
    return Bundle({"CUTS": len(table)}, files={name: _WRITERS[name](polygons) for name in job.wanted})


def _as_given(job: Job, table: Table) -> Table:
    """Polygons from elsewhere, or cuts that have lost some of their fields."""
    if job.settings(Blasting).blast:
        raise MineCutError("BLAST picks a blast from a layer that MineCut made: leave it empty for these polygons.")
    _warn_of_emptied(job, int((is_changed := stamps.changed(table)).sum()))
    return without_figures(table, is_changed)


def _as_they_stand(job: Job, table: Table) -> Table:
    models = Models(job)
    layer = CutLayer.opened(table, models.recall.memory, job.feedback)
    reviewed = review(layer, layer.chosen(job.settings(Blasting).blast, None), models)
    for figures in reviewed:
        (_check_issued if figures.blast.issue else _check_draft)(job, figures, models)
    return renewed(layer, reviewed).table.take(np.sort(np.concatenate([figures.rows for figures in reviewed])))


def _check_issued(job: Job, figures: Figures, _: Models) -> None:
    blast, faults = figures.blast, some_of([fault.text for fault in figures.faults], "; ")
    if any(fault.row is not None for fault in figures.faults):
        raise MineCutError(
            f"{blast.title} is no longer as it was issued ({faults}), so its files would not match its plan: "
            "take the edit back, or reopen it with Issue blast."
        )
    job.feedback.info(
        f"{blast.title} is written as it was issued{f', in revision {blast.revision}' * bool(blast.revision)}."
    )
    if accepted := [*(blast.issue.accepted if blast.issue else []), *filter(None, [faults])]:
        job.feedback.warn(f"{blast.title}: {some_of(accepted, '; ')}.")


def _check_draft(job: Job, figures: Figures, models: Models) -> None:
    title, feedback = figures.blast.title, job.feedback
    if figures.today is None:
        say = feedback.warn if models.ever_had(models.recall.recipe_of(figures.blast)) else feedback.info
        say(f"{title} is written with its stored figures, unchecked. {figures.unscored}")
        _warn_of_emptied(job, int(stamps.changed(figures.cuts).sum()))
    elif figures.stale:
        feedback.warn(f"{title} was scored again, and the files have today's figures. {some_of(figures.stale, '. ')}.")
    if figures.faults:
        feedback.warn(f"{title} has faults. {some_of([fault.text for fault in figures.faults], '. ')}.")


def _warn_of_emptied(job: Job, count: int) -> None:
    if count:
        job.feedback.warn(
            f"{count} polygon(s) have changed since they were scored, so their figures are left empty: "
            "run Score clusters first."
        )
