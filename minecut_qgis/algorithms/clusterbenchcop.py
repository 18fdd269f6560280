"""Cluster bench COP."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..blasts.drafting import as_drafts
from ..catalog.algorithms.cutting import Clustering
from ..catalog.settings.search import Search
from ..clustering.attaching import attach_leftover
from ..clustering.benches import Solved, solve_bench, solve_benches
from ..clustering.methods.result import Result, relative_gap
from ..clustering.problem.problem import Problem
from ..clustering.warmup import ensure_compiled
from ..model.block_model import AIR, BlockModel
from ..report.reporting import add_report
from ..results.cut_tables import block_table, table_of_rows, totals
from ..results.scores import ScoredBench
from ..results.scoring import Scorer
from ..runtime.control import Runtime, Stop
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle


def run(job: Job) -> Bundle:
    scorer, search, feedback = Scorer(job), job.settings(Search), job.feedback
    problems = scorer.problems
    problems.check_rules()
    checked = problems.checked_for(search.method)
    ensure_compiled(feedback)

    feedback.step(f"Clustering {problems.blocks:,} blocks with METHOD={search.method}.")
    with Runtime(search, feedback, problems.blocks) as runtime:
        if problems.goes_bottom_up:
            pairs = list(problems.bottom_up(partial(solve_bench, runtime), lambda solved: solved.result.labels))
        else:
            pairs = list(zip(checked, solve_benches(runtime, checked, job.executor)))
        seconds = runtime.seconds

    benches, rows, notes = [], [], np.full(len(problems.model), "other bench", object)
    for problem, solved in pairs:
        result = _attached(problem, solved.result) if job.settings(Clustering).attach_leftover else solved.result
        benches.append(scorer.score_solution(problem, result.labels))
        rows.append(benches[-1].summary | _solver_fields(result, solved))
        notes[problem.bench.ids] = _notes(problems.model, problem, solved, result, benches[-1])
        _log_bench(feedback, problem, result, rows[-1])
    _log_leftover(feedback, np.concatenate([notes[b.bench.ids[b.labels < 0]] for b in benches]))

    objective, bound = (math.fsum(row[name] for row in rows) for name in ("objective", "bound"))
    drafts = as_drafts(job, benches)
    made = Bundle(
        totals(benches)
        | {
            "STATUS": "optimal" if all(row["status"] == "optimal" for row in rows) else "feasible",
            "OBJECTIVE": objective,
            "BOUND": bound,
            "GAP": relative_gap(objective, bound),
            "SECONDS": seconds,
        },
        {"OUTPUT": drafts.layer.as_output(), "OUTPUT_SUMMARY": table_of_rows(rows)},
    )
    if "OUTPUT_BLOCKS" in job.wanted:
        made.tables["OUTPUT_BLOCKS"] = block_table(benches, notes, job.input)
    add_report(job, made, drafts, "Mining cuts", problems.rules)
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
        "bound_is": "tight" if result.optimal or result.is_tight else "loose",
        "stopped": (Stop.FINISHED if solved.stop is Stop.PROVED and not result.optimal else solved.stop).value,
    }


def _notes(model: BlockModel, problem: Problem, solved: Solved, final: Result, scored: ScoredBench) -> Array:
    """Why each block is left over; None for a block that is simply in its cut."""
    unplaced = "cancelled" if solved.stop is Stop.CANCELLED else "no valid cut found for it"
    notes = np.where(problem.bench.eligible, problem.obstacles, model.set_aside[problem.bench.ids])
    notes[notes == ""] = np.where(problem.bench.eligible, unplaced, "beside a locked cut")[notes == ""]
    notes[scored.labels >= 0] = None
    notes[(final.labels >= 0) & (solved.result.labels < 0)] = "attached"
    return notes


def _log_bench(feedback: Feedback, problem: Problem, result: Result, row: dict[str, Any]) -> None:
    name = f"Bench {problem.bench.name}"
    stop = Stop(row["stopped"])
    gap = "" if result.optimal or not result.is_tight else f", gap to the bound {row['gap']:.1%}"
    if row["cuts"]:
        say = feedback.warn if stop is Stop.TIME else feedback.info
        say(f"{name}: {row['cuts']} cut(s), {row['leftover']} leftover block(s){gap}; {stop.phrase}.")
    else:
        feedback.warn(f"{name} has no valid cut: its {row['blocks']} block(s) are left over.")
    for note in result.notes:
        feedback.warn(f"{name}: {note}.")


def _log_leftover(feedback: Feedback, reasons: Array) -> None:
    if len(reasons):
        counts = ", ".join(f"{reason} ({count})" for reason, count in Counter(reasons.tolist()).most_common())
        say = feedback.info if (reasons == AIR).all() else feedback.warn
        say(f"{len(reasons)} block(s) are in no cut: {counts}.")
