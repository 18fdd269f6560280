"""Score clusters."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..blasts import stamps
from ..blasts.drafting import Drafts, as_drafts
from ..blasts.faults import some_of
from ..blasts.figures import Figures
from ..blasts.layer import CutLayer, is_cut_table
from ..blasts.models import Models
from ..blasts.review import renewed, review
from ..catalog.cut_fields import BY_HAND
from ..catalog.settings.blasts import Blasting
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.given_cuts import GivenCuts
from ..errors import MineCutError
from ..files.geopackage import KEY
from ..files.indexed_layer import whole
from ..files.marks import kept_marks
from ..model.given_cuts import read_cuts
from ..report.reporting import add_report
from ..results.balance import amount
from ..results.cut_tables import known, table_of_rows, totals
from ..results.map_hints import map_hints
from ..results.scores import ScoredBench, mean
from ..results.scoring import Scorer
from ..results.separation import INDICES, separation
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle, Table


def run(job: Job) -> Bundle:
    given, models = job.settings(GivenCuts), Models(job)
    has_record = bool(job.given.facts.get("memory") or (given.cuts and "sent_by" in given.cuts.columns))
    if given.cuts and has_record and is_cut_table(given.cuts) and not given.cut_field:
        layer, reviewed = _reviewed(job, given.cuts, models)
        output = layer if job.given.facts.get("amends") else _as_new_layer(layer, reviewed)
        job = models.job_of(models.recall.recipe_of(reviewed[-1].blast))
    else:
        job = _with_recalled_model(job, models)
        layer, reviewed = _scored_afresh(job)
        output = layer

    benches, rows = [], []
    for figures in reviewed:
        _log(job.feedback, figures)
        if today := figures.today and (figures.today.as_blast() if figures.blast.name else figures.today):
            benches.append(today)
            rows.append(today.summary | separation(today) | _blast_fields(figures, reviewed))
    summary = table_of_rows(rows)
    placed = (summary.columns["blocks"] - summary.columns["leftover"]).astype(float)
    results = totals(benches) | {
        result: known(mean(summary.columns[field], placed)) for field, result in INDICES.items()
    }
    results["VIOLATIONS"] = sum(row["violations"] for row in rows)
    made = Bundle(results, {"OUTPUT": output.as_output(), "OUTPUT_SUMMARY": summary})
    add_report(job, made, Drafts(layer, reviewed), "Scored cuts")
    return made


def _reviewed(job: Job, cuts: Table, models: Models) -> Drafts:
    """Cuts that MineCut made are scored blast by blast, each in its own outline and by its own rules."""
    layer = CutLayer.opened(cuts, models.recall.memory, job.feedback)
    blasts = layer.chosen(job.settings(Blasting).blast, job.settings(BlockFields).bench)
    if job.settings(BlockFields).boundary and any(blast.name or blast.issue for blast in blasts):
        job.feedback.warn("A named or issued blast keeps its own outline, so BOUNDARY is not used for it.")
    job.feedback.step("Scoring cuts.")
    reviewed = []
    for done, blast in enumerate(blasts, 1):
        reviewed += review(layer, [blast], models, in_full=True)
        job.feedback.progress(done / len(blasts))
    if not (scored := [figures.today for figures in reviewed if figures.today]):
        raise MineCutError(reviewed[0].unscored)
    layer, recipe = renewed(layer, reviewed), models.recall.latest.without_source("BOUNDARY")
    hints = layer.memory.hints
    if not hints or len(blasts) == len(layer.blasts):
        hints = map_hints(scored) | {"grade_field": models.job_of(recipe).given.values["GRADE_FIELD"]}
        hints |= kept_marks(layer.memory.hints)
    return Drafts(replace(layer, memory=replace(layer.memory, recipe=recipe, hints=hints)), reviewed)


def _as_new_layer(layer: CutLayer, reviewed: list[Figures]) -> CutLayer:
    """With fresh stamps, so that the next run may replace it. Its blasts still know that they were edited."""
    is_edited = stamps.edited(layer.table)
    blasts = [
        replace(own.blast, was_edited=own.blast.was_edited or bool(is_edited[own.rows].any())) for own in reviewed
    ]
    table = layer.table.take(np.concatenate([figures.rows for figures in reviewed]))
    scores = next(own.today for own in reviewed if own.today)
    first = ["cut_id", *scores.cut_columns, "label", *scores.by_own_destination()]
    order = [name for name in dict.fromkeys([*first, *table.columns]) if name in table.columns and name != KEY]
    table = stamps.stamped(replace(table, columns={name: table.columns[name] for name in order}))
    return CutLayer(table, replace(layer.memory, blasts=()).with_blasts(blasts))


def _with_recalled_model(job: Job, models: Models) -> Job:
    """Cuts may remember their model, and yet have lost the fields that tell their blasts apart."""
    if "INPUT" in job.given.tables:
        return job
    models.model_of(recipe := models.recall.latest)
    recalled = models.job_of(recipe).given
    values = recalled.values | {name: job.given.values[name] for name in ("BENCH", "BLAST", "CUT_FIELD")}
    job = replace(job, given=Bundle(values, recalled.tables | job.given.tables, facts={"recipe": recipe.stored()}))
    return job.on(whole(job.input))


def _scored_afresh(job: Job) -> Drafts:
    if job.settings(Blasting).blast:
        raise MineCutError("BLAST picks a blast from a layer that MineCut made: leave it empty for these cuts.")
    scorer, given, feedback = Scorer(job), job.settings(GivenCuts), job.feedback
    chosen = scorer.problems.benches
    if given.cuts is None or given.cut_field:
        cuts = read_cuts(scorer.problems.model, job.input, given, feedback)
    else:
        cuts = scorer.read(given.cuts)
        if job.settings(BlockFields).bench is None and len(own := scorer.benches_of(cuts)) < len(chosen):
            feedback.info(f"The polygons lie on {len(own)} of the {len(chosen)} benches, and only those are scored.")
            chosen = own
    if not cuts.is_block_edged.all() and not job.settings(DrawnRules).mining_width:
        feedback.info("No MINING_WIDTH is given, so drawn polygons are tested for necks at MIN_WIDTH blocks.")
    feedback.step("Scoring cuts.")
    benches = []
    for bench in chosen:
        benches.append(scorer.score(bench, cuts))
        feedback.progress(len(benches) / len(chosen))
    return as_drafts(job, benches, [_own_columns(bench, given.cuts) for bench in benches])


def _own_columns(scored: ScoredBench, polygons: Table | None) -> dict[str, Array]:
    columns = {"label": scored.cuts.tags} | scored.by_own_destination()
    if polygons is not None and "send_to" in polygons.columns and not any(scored.model.routing.own.names):
        columns["send_to"] = polygons.columns["send_to"].astype(object)[scored.cuts.row]  # nothing else knows of any
    return columns


def _blast_fields(figures: Figures, reviewed: list[Figures]) -> dict[str, Any]:
    if not any(own.blast.name or own.blast.issue for own in reviewed):
        return {}
    issued = figures.totals if figures.blast.issue else {}
    fields = {"issued_t": "tonnes", "issued_g": "grade", "issued_val": "value"}
    row = {"blast": figures.blast.name or None, "status": figures.blast.status}
    return row | {field: np.nan if issued.get(name) is None else issued[name] for field, name in fields.items()}


def _log(feedback: Feedback, figures: Figures) -> None:
    title, today = figures.blast.title, figures.today
    if today is None:
        feedback.warn(f"{title} keeps its stored figures. {figures.unscored}")
    if figures.notice:
        feedback.warn(f"{title}: {figures.notice}")
    for text in figures.rerouted:
        feedback.warn(f"{text}.")
    if figures.faults:
        feedback.warn(
            f"{title}: {len(figures.faults)} fault(s). {some_of([own.text for own in figures.faults], '. ')}."
        )
    if today and not figures.blast.issue:
        is_costly = (today.cuts.sent_by == BY_HAND) & (today.cuts.chosen != today.cuts.best_destination)
        cost = today.cut_columns["send_cost"][is_costly]
        if len(cost):
            price = "" if np.isnan(cost).all() else f", which costs {amount(np.nansum(cost))}"
            feedback.info(f"{title}: {len(cost)} cut(s) keep a send_to that is not their best{price}.")
