"""Score clusters."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..blasts.cut_tables import cut_table, known, table_of_rows, totals
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.given_cuts import GivenCuts
from ..clustering.warmup import ensure_compiled
from ..model.cut_set import BEST
from ..model.given_cuts import read_cuts
from ..report.reporting import add_report
from ..results.balance import amount
from ..results.scores import ScoredBench, mean
from ..results.scoring import Scorer
from ..results.separation import INDICES, separation
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle, Table


def run(job: Job) -> Bundle:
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
    ensure_compiled(feedback)
    feedback.step("Scoring cuts.")

    benches, rows = [], []
    for bench in chosen:
        benches.append(scored := scorer.score(bench, cuts))
        rows.append(scored.summary | separation(scored))
        _log_bench(feedback, scored)
        feedback.progress(len(benches) / len(chosen))

    summary = table_of_rows(rows)
    placed = (summary.columns["blocks"] - summary.columns["leftover"]).astype(float)
    results = totals(benches) | {
        result: known(mean(summary.columns[field], placed)) for field, result in INDICES.items()
    }
    results["VIOLATIONS"] = sum(row["violations"] for row in rows)
    further = [_own_columns(bench, given.cuts) for bench in benches]
    made = Bundle(results, {"OUTPUT": cut_table(benches, further), "OUTPUT_SUMMARY": summary})
    add_report(job, made, benches, "Scored cuts")
    return made


def _own_columns(scored: ScoredBench, polygons: Table | None) -> dict[str, Array]:
    columns = {"label": scored.cuts.names} | scored.by_own_destination()
    if polygons is not None and "send_to" in polygons.columns and not any(scored.model.routing.own.names):
        columns["send_to"] = polygons.columns["send_to"].astype(object)[scored.cuts.row]  # nothing else knows of any
    return columns


def _log_bench(feedback: Feedback, scored: ScoredBench) -> None:
    name, row, cuts = f"Bench {scored.bench.name}", scored.summary, scored.cuts
    if row["broken"]:
        feedback.warn(f"{name}: {row['violations']} broken rule(s): {row['broken']}.")
    for gap in scored.gaps[:5]:
        inside = gap.point_on_surface()
        feedback.warn(f"{name}: a gap with an area of {amount(gap.area)} at ({inside.x:.1f}, {inside.y:.1f}).")
    if by_hand := np.count_nonzero((cuts.chosen != BEST) & (cuts.chosen != cuts.best_destination)):
        cost = scored.cut_columns["send_cost"]
        price = "" if np.isnan(cost).all() else f", which costs {amount(np.nansum(cost))}"
        feedback.info(f"{name}: {by_hand} cut(s) keep a send_to that is not their best{price}.")
