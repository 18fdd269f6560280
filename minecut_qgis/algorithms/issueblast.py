"""Issue blast."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date
from itertools import count

import numpy as np
import shapely

from ..blasts import stamps
from ..blasts.amending import FOLDER
from ..blasts.blast import Blast, Issue
from ..blasts.faults import some_of
from ..blasts.figures import Figures, fingerprint_of
from ..blasts.layer import CutLayer, is_cut_table, listed
from ..blasts.models import Models
from ..blasts.review import renewed, review
from ..catalog.algorithms.handing_over import Export, Issuing, Marking
from ..catalog.settings.blasts import Blasting
from ..errors import MineCutError
from ..files import survey
from ..files.marks import HINT, marks_for
from ..files.stakes import corners_of, stakes_file, stakes_of, with_stakes
from ..report.plan import Plan
from ..report.plan_pdf import plan_pdf
from ..report.reporting import units_for
from ..results.balance import amount
from ..runtime.job import Job
from ..tables import Bundle


def run(job: Job) -> Bundle:
    models, reopens = Models(job), job.settings(Issuing).reopen
    if not is_cut_table(job.input) or not job.given.facts.get("memory"):
        raise MineCutError("These polygons remember no block model: run Score clusters on them, and issue its output.")
    layer = CutLayer.opened(job.input, models.recall.memory, job.feedback)
    blast = _chosen(job, layer, is_issued=reopens)
    if reopens:
        job.feedback.info(
            f"{blast.title} is a draft again. The files of revision {blast.revision} stay where they are."
        )
        # What has been staked out is as precious as an edit by hand.
        layer = layer.with_blasts([replace(blast, issue=None, was_edited=True)])
        return Bundle({"REVISION": blast.revision}, {"OUTPUT": layer.as_output()})

    figures, *other_solutions = review(layer, [blast], models)
    if other_solutions:
        raise MineCutError(f"{blast.title} has several solutions: run Score clusters on one, and issue its output.")
    blast = _issued(job, figures)
    layer = renewed(layer, [figures]).with_blasts([blast])
    marks = marks_for(survey.destinations_of(layer.table), layer.memory.hints, job.settings(Marking), job.feedback)
    layer = replace(layer, memory=replace(layer.memory, hints=layer.memory.hints | {HINT: marks}))
    figures = replace(figures, blast=blast, cuts=layer.table.take(figures.rows))
    tonnes = amount(float(np.nansum(figures.cuts.columns["tonnes"])))
    job.feedback.info(
        f"{blast.title} is issued as revision {blast.revision}: {len(figures.rows)} polygon(s), {tonnes} t."
    )
    return Bundle({"REVISION": blast.revision}, {"OUTPUT": layer.as_output()}, _files(job, layer, figures, models))


def _chosen(job: Job, layer: CutLayer, *, is_issued: bool) -> Blast:
    named = layer.chosen(job.settings(Blasting).blast, job.settings(Export).bench)
    blasts = [blast for blast in named if bool(blast.issue) == is_issued]
    if len(blasts) > 1:
        raise MineCutError(f"That may be any of {listed(blasts)}: give one of these in BLAST.")
    if not blasts and is_issued:
        raise MineCutError(f"{named[0].title} is a draft already: leave REOPEN off to issue it.")
    if not blasts:
        raise MineCutError(
            f"{named[0].title} is issued already: Export cuts writes its survey files, and REOPEN makes it a draft."
        )
    return blasts[0]


def _issued(job: Job, figures: Figures) -> Blast:
    blast, faults = figures.blast, [fault.text for fault in figures.faults]
    unchecked = [f"The figures could not be checked. {figures.unscored.removesuffix('.')}"] * (figures.today is None)
    if objections := [*unchecked, *figures.staleness, *faults]:
        if not job.settings(Issuing).accept_broken:
            renew = " The panel renews stale figures, and so does Score clusters with these cuts as its output."
            raise MineCutError(
                f"{blast.title} is not issued. {some_of(objections, '. ')}.{renew * bool(figures.stale)} "
                "Mend that, or set ACCEPT_BROKEN."
            )
        job.feedback.warn(f"{blast.title} is issued in spite of faults. {some_of(objections, '. ')}.")
    taken = [name.casefold() for name in job.given.facts.get("files", [])]
    revision = next(
        own
        for own in count(blast.revision + 1)
        if not any(re.match(rf"{re.escape(_stem(blast, own).casefold())}[._]", name) for name in taken)
    )
    if revision > blast.revision + 1:
        job.feedback.warn(f"The folder has files of revision {revision - 1} already, so this is revision {revision}.")
    issue = Issue(
        date.today().isoformat(),
        stamps.seals(figures.cuts),
        fingerprint_of(figures.today) if figures.today else "",
        figures.todays_totals,
        [*unchecked, *faults],
    )
    stakes = with_stakes(blast.stakes, corners_of(shapely.from_wkb(figures.cuts.shapes)))
    return replace(blast, revision=revision, issue=issue, stakes=stakes)


def _stem(blast: Blast, revision: int) -> str:
    """What a file's name cannot hold is escaped as in a URL, so that 3/4 and 3_4 stay apart."""
    name = re.sub(r"^\.|[^\w .+-]", lambda found: f"%{ord(found[0]):02X}", blast.full_name or "blast")
    return f"{name.replace(' ', '_')}_rev{revision}"


def _files(job: Job, layer: CutLayer, figures: Figures, models: Models) -> dict[str, bytes]:
    blast, cuts = figures.blast, figures.cuts
    cuts = cuts.with_columns({"revision": np.full(len(cuts), blast.revision)})
    units, stakes = units_for(models.job_of(blast.recipe)), [blast.stakes] * len(cuts)
    polygons = survey.Survey.of(cuts, cuts.columns["bench"] + job.settings(Export).z_offset, layer.memory.hints[HINT])
    files = {
        "_plan.pdf": plan_pdf(Plan.of(figures, layer.memory.hints, units), stakes_of(polygons, stakes)),
        ".dxf": survey.dxf_file(polygons),
        ".str": survey.string_file(polygons),
        "_polygons.csv": survey.polygons_file(polygons),
        "_stakes.csv": stakes_file(polygons, stakes),
    }
    return {f"{FOLDER}/{_stem(blast, blast.revision)}{ending}": content for ending, content in files.items()}
