"""Export cuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from ..arrays import Bools, Floats
from ..blasts import stamps
from ..blasts.cells import without_figures
from ..blasts.faults import some_of
from ..blasts.figures import Figures
from ..blasts.layer import CutLayer, is_cut_table
from ..blasts.memory import Memory
from ..blasts.models import Models
from ..blasts.recall import Recall
from ..blasts.review import renewed, review
from ..catalog.algorithms.handing_over import EXPORT, Export, Marking
from ..catalog.declaration import Kind
from ..catalog.settings.blasts import Blasting
from ..errors import MineCutError
from ..files import survey
from ..files.marks import marks_for
from ..files.stakes import Issued, stakes_file
from ..model.fields import numbers
from ..model.stated_levels import stated_levels
from ..runtime.feedback import Silence
from ..runtime.job import Job
from ..tables import Bundle, Table


def run(job: Job) -> Bundle:
    settings, table = job.settings(Export), job.input
    if not job.wanted:
        outputs = ", ".join(output.name for output in EXPORT.of_kind(Kind.FILE_OUT))
        raise MineCutError(f"Nothing is asked for: give one of {outputs}.")
    shapes = shapely.from_wkb(table.shapes)
    if not len(shapes) or (shapely.get_dimensions(shapes) != 2).any() or shapely.is_empty(shapes).any():
        raise MineCutError("The input is empty, or has a row with no polygon: give a layer of cuts.")
    # A GeoJSON file claims to be in degrees even where it is not.
    if table.in_degrees and shapely.length(shapes).max() < 1:
        raise MineCutError("The cuts' coordinates are in degrees: reproject them to the mine's grid, such as UTM.")
    if settings.bench is not None:
        table = table.take(_on_bench(job, settings.bench))

    table = _as_they_stand(job, table) if is_cut_table(table) else _as_given(job, table)
    field, memory = settings.destination_field, Recall.of(job.given).memory
    hints = memory.hints if field in (None, "send_to", "best_to") else {}
    sent_to = [name for own in (job.input, table) for name in survey.destinations_of(own, field)]
    marks = marks_for(sent_to, hints, job.settings(Marking), job.feedback)
    polygons = survey.Survey.of(table, _elevations(job, table) + settings.z_offset, marks, field)
    writers: dict[str, Callable[[survey.Survey], bytes]] = {
        "OUTPUT_DXF": survey.dxf_file,
        "OUTPUT_CSV": survey.corners_file,
        "OUTPUT_STR": survey.string_file,
        "OUTPUT_STAKES": partial(stakes_file, issued=_issued_stakes(table, memory)),
    }
    return Bundle({"CUTS": len(table)}, files={name: writers[name](polygons) for name in job.wanted})


def _issued_stakes(cuts: Table, memory: Memory) -> Issued:
    places = zip(cuts.cells("blast"), cuts.cells("bench")) if is_cut_table(cuts) else ()
    return [blast.stakes if (blast := memory.blast_at(name or "", bench)) else [] for name, bench in places]


def _elevations(job: Job, table: Table) -> Floats:
    field = job.settings(Export).z_field
    levels = numbers(table, field) if field else stated_levels(table, "INPUT", None, Silence())[0]
    if np.isnan(levels).any():
        raise MineCutError("A cut has no elevation: fill in the field bench, or name another in Z_FIELD.")
    return levels


def _on_bench(job: Job, level: float) -> Bools:
    """By its centre, or by its floor where the cuts remember that."""
    blasts = Recall.of(job.given).memory.blasts
    centre = next((blast.bench for blast in blasts if blast.answers_to(None, level)), level)
    if not (is_on_bench := np.isclose(_elevations(job, job.input), centre)).any():
        raise MineCutError(f"No cut lies on bench {level:.10g}: choose another, or leave BENCH empty.")
    return is_on_bench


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
        feedback.warn(
            f"{title} was scored again, and the files have today's figures. {some_of(figures.staleness, '. ')}."
        )
    if figures.faults:
        feedback.warn(f"{title} has faults. {some_of([fault.text for fault in figures.faults], '. ')}.")


def _warn_of_emptied(job: Job, count: int) -> None:
    if count:
        job.feedback.warn(
            f"{count} polygon(s) have changed since they were scored, so their figures are left empty: "
            "run Score clusters first."
        )
