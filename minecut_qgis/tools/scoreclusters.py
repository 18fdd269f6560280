"""Score clusters."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..results.given_cuts import given_cuts
from ..results.scores import ScoredBench, cut_table, known, mean, table_of_rows, totals
from ..results.separation import INDICES, separation
from ..tables import Parcel, text_column
from ..warmup import ensure_compiled
from . import Job
from .study import Study


def run(job: Job) -> Parcel:
    study, feedback, tables = Study(job.given, job.feedback), job.feedback, job.given.tables
    study.rules.check_ranges()
    cuts = given_cuts(study.model, tables["INPUT"], study.settings["CUT_FIELD"], tables.get("CUTS"), feedback)
    ensure_compiled(feedback)
    feedback.step("Scoring cuts.")

    benches, rows, ids = [], [], cuts.ids
    further: list[dict[str, Array]] = []
    for bench in study.benches:
        given = cuts.of_block[bench.ids]
        own = np.unique(given[given >= 0])
        scored = ScoredBench(
            study.model, study.problem(bench, cuts.of_block), np.where(given < 0, -1, np.searchsorted(own, given))
        )
        for cut in np.flatnonzero(cuts.overlaps[own]):
            scored.broken[cut].append("overlap")
        benches.append(scored)
        rows.append(scored.summary | separation(scored))
        further.append(
            {"cut_id": ids[own], "label": text_column([cuts.names[cut] for cut in own])} | scored.by_own_destination()
        )
        if rows[-1]["broken"]:
            feedback.warn(f"Bench {bench.name}: {rows[-1]['violations']} broken rule(s): {rows[-1]['broken']}.")
        feedback.progress(len(benches) / len(study.benches))

    summary = table_of_rows(rows)
    placed = (summary.columns["blocks"] - summary.columns["leftover"]).astype(float)
    results = totals(benches) | {
        result: known(mean(summary.columns[field], placed)) for field, result in INDICES.items()
    }
    results["VIOLATIONS"] = sum(row["violations"] for row in rows)
    made = Parcel(results, {"OUTPUT": cut_table(benches, further), "OUTPUT_SUMMARY": summary})
    if "OUTPUT_HTML" in job.wanted:
        from ..report.pages import cuts_page

        made.files["OUTPUT_HTML"] = cuts_page("Scored cuts", benches, rows, made, job.given.values)
    return made
