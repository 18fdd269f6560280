"""Cluster bench COP."""

from __future__ import annotations

import math
import time
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..problem.problem import Problem
from ..results.polygons import points
from ..results.scores import ScoredBench, cut_table, map_hints, table_of_rows, totals
from ..solvers import methods
from ..solvers.attaching import attach_leftover
from ..solvers.benches import Solved, workshop
from ..solvers.result import Result, relative_gap
from ..tables import Parcel, Table
from ..warmup import ensure_compiled
from . import Job
from .study import Study

QUICK_BOUND = "These gaps are to a quick, loose bound. METHOD=exact finds how close the cuts really are."


def run(job: Job) -> Parcel:
    study, feedback = Study(job.given, job.feedback), job.feedback
    study.check_rules()
    problems = [study.problem(bench) for bench in study.benches]
    for problem in problems:
        methods.check(problem, study.options.method)
    ensure_compiled(feedback)

    feedback.step(f"Clustering {study.blocks:,} blocks with METHOD={study.options.method}.")
    started = time.perf_counter()
    with workshop(study.options, feedback, study.blocks) as shop:
        if study.goes_bottom_up:
            pairs = list(study.bottom_up(shop.solve, lambda solved: solved.result.labels))
        else:
            pairs = list(zip(problems, shop.solve_all(problems, job.executor)))
    seconds = time.perf_counter() - started

    benches, rows, notes = [], [], np.full(len(study.model), "other bench", object)
    for problem, solved in pairs:
        result = _attached(problem, solved.result) if study.settings["ATTACH_LEFTOVER"] else solved.result
        benches.append(ScoredBench(study.model, problem, result.labels))
        rows.append(benches[-1].summary | _solver_fields(result, solved))
        notes[problem.bench.ids] = _notes(study, problem, solved.result, result)
        _log_bench(feedback, problem, result, rows[-1])
    if study.options.method == "auto" and any(row["gap"] for row in rows):
        feedback.info(QUICK_BOUND)
    _log_leftover(feedback, np.concatenate([notes[b.problem.bench.ids[b.labels < 0]] for b in benches]))

    objective, bound = (math.fsum(row[name] for row in rows) for name in ("objective", "bound"))
    made = Parcel(
        totals(benches)
        | {
            "STATUS": "optimal" if all(row["status"] == "optimal" for row in rows) else "feasible",
            "OBJECTIVE": objective,
            "BOUND": bound,
            "GAP": relative_gap(objective, bound),
            "CUTS": sum(bench.count for bench in benches),
            "SECONDS": seconds,
        },
        {"OUTPUT": cut_table(benches), "OUTPUT_SUMMARY": table_of_rows(rows)},
    )
    if "OUTPUT_BLOCKS" in job.wanted:
        made.tables["OUTPUT_BLOCKS"] = _block_table(study, benches, notes, job.given.tables["INPUT"])
    if "OUTPUT_HTML" in job.wanted:
        from ..report.pages import cuts_page

        made.files["OUTPUT_HTML"] = cuts_page("Mining cuts", benches, rows, made, job.given.values)
    return made


def _attached(problem: Problem, result: Result) -> Result:
    """Cuts that bend a rule are outside what was proved and bounded."""
    labels = attach_leftover(problem, result.labels)
    if np.array_equal(labels, result.labels):
        return result
    objective = problem.objective(labels)
    return replace(result, labels=labels, objective=objective, bound=max(result.bound, objective), optimal=False)


def _solver_fields(result: Result, solved: Solved) -> dict[str, Any]:
    return {
        "status": "optimal" if result.optimal else "feasible",
        "objective": result.objective,
        "bound": result.bound,
        "gap": relative_gap(result.objective, result.bound),
        "seconds": solved.seconds,
    }


def _notes(study: Study, problem: Problem, solved: Result, final: Result) -> Array:
    """Why each block is left over; None for a block that is simply in its cut."""
    unplaced = "cancelled" if study.feedback.cancelled.is_set() else "no valid cut found for it"
    notes = np.where(problem.bench.eligible, problem.obstacles, study.model.set_aside[problem.bench.ids])
    notes[notes == ""] = unplaced
    notes[final.labels >= 0] = "attached"
    notes[solved.labels >= 0] = None
    return notes


def _block_table(study: Study, benches: list[ScoredBench], notes: Array, source: Table) -> Table:
    model = study.model
    cut_id, used = np.zeros(len(model) + 1, np.int64), 0
    for bench in benches:
        cut_id[bench.blocks] = used + bench.cut + 1
        used += bench.count
    # A row with no place has block -1, which picks the extra entry at the end.
    columns = {
        "cut_id": np.ma.masked_equal(cut_id[model.block_of_row], 0),
        "cut_note": np.append(notes, np.array(["no coordinates"], object))[model.block_of_row],
    }
    if source.geometry is not None:
        return Table(columns, hints=map_hints(benches))
    return Table(columns, points(model.rows.centres), "PointZ", hints=map_hints(benches))


def _log_bench(feedback: Feedback, problem: Problem, result: Result, row: dict[str, Any]) -> None:
    name = f"Bench {problem.bench.name}"
    proof = "proved optimal" if result.optimal else f"gap to the bound {row['gap']:.1%}"
    if row["cuts"]:
        feedback.info(f"{name}: {row['cuts']} cut(s), {row['leftover']} leftover block(s), {proof}.")
    else:
        feedback.warn(f"{name} has no valid cut: its {row['blocks']} block(s) are left over.")
    for note in result.notes:
        feedback.warn(f"{name}: {note}.")


def _log_leftover(feedback: Feedback, reasons: Array) -> None:
    if len(reasons):
        counts = ", ".join(f"{reason} ({count})" for reason, count in Counter(reasons.tolist()).most_common())
        feedback.warn(f"{len(reasons)} block(s) are in no cut: {counts}.")
