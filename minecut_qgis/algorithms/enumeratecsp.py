"""Enumerate CSP."""

from __future__ import annotations

import heapq
from array import array
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Ints, renumber
from ..blasts.drafting import Drafts, as_drafts
from ..catalog.algorithms.cutting import Enumeration
from ..catalog.settings.search import Search
from ..clustering import solving
from ..clustering.benches import control_for
from ..clustering.problem.problem import Problem
from ..clustering.satisfaction.listing import Listing, Partition
from ..clustering.satisfaction.sampling import sample
from ..clustering.warmup import ensure_compiled
from ..report.reporting import add_report
from ..results.cut_tables import totals
from ..results.scoring import Scorer
from ..runtime.control import Runtime, Stop
from ..runtime.job import Job
from ..tables import Bundle, Table, stack


@dataclass(frozen=True)
class _Found:
    columns: dict[str, Array]
    kept: list[tuple[int, Ints]]  # each solution's row and labels, best first
    exhausted: bool
    stop: Stop


def run(job: Job) -> Bundle:
    scorer, feedback = Scorer(job), job.feedback
    problems = scorer.problems
    problems.check_rules()
    problems.checked_for("auto")
    ensure_compiled(feedback)
    feedback.step("Listing solutions.")
    with Runtime(job.settings(Search), feedback, problems.blocks) as runtime:
        solve = partial(_enumerate, job.settings(Enumeration), runtime)
        pairs = list(problems.bottom_up(solve, lambda found: found.kept[0][1]))
        seconds = runtime.seconds

    best, drawn, further, rows_before = [], [], [], 0
    for problem, found in pairs:
        count = len(found.columns["bench"])
        more = "there are no others" if found.exhausted else "there may be more"
        more += "" if found.stop is Stop.FINISHED else f" ({found.stop.phrase})"
        (feedback.info if count else feedback.warn)(f"Bench {problem.bench.name}: {count:,} solution(s); {more}.")
        for rank, (row, labels) in enumerate(found.kept):
            drawn.append(scored := scorer.score_solution(problem, labels))
            further.append(
                {"solution": np.full(scored.count, rows_before + row + 1), "rank": np.full(scored.count, rank + 1)}
            )
        best.append(len(drawn) - len(found.kept))
        rows_before += count

    solutions = Table({"solution": np.arange(1, rows_before + 1)} | stack([found.columns for _, found in pairs]))
    solutions.columns["rank"] = np.ma.masked_equal(solutions.columns["rank"], 0)
    exhausted = all(found.exhausted for _, found in pairs)
    layer, figures = as_drafts(job, drawn, further)
    results = totals([drawn[at] for at in best]) | {
        "SOLUTIONS": rows_before,
        "EXHAUSTED": exhausted,
        "SECONDS": seconds,
    }
    made = Bundle(results, {"OUTPUT": layer.as_output(), "OUTPUT_SOLUTIONS": solutions})
    add_report(job, made, Drafts(layer, [figures[at] for at in best]), "Best enumerated cuts", problems.rules)
    return made


def _enumerate(settings: Enumeration, runtime: Runtime, problem: Problem) -> _Found:
    control = control_for(runtime, problem)
    labels = solving.solve(problem, "auto", control.part(0, 0.1)).labels
    listing = Listing(problem, labels, control)
    cuts, similarities, values, objectives = array("q"), array("d"), array("d"), array("d")
    leaders: list[tuple[float, int, Partition]] = []
    for row, partition in enumerate(listing if settings.mode == "all" else sample(problem, labels, control)):
        # Looking one solution further tells a limit that was just enough from one that cut the listing short.
        if row == settings.max_solutions:
            break
        objective = problem.similarity_factor * partition.similarity + problem.value_factor * partition.value
        cuts.append(partition.count)
        similarities.append(partition.similarity)
        values.append(partition.value)
        objectives.append(objective)
        (heapq.heappush if row < settings.keep else heapq.heappushpop)(leaders, (objective, -row, partition))
        if not row % 64:
            spent = 1 - control.seconds_left / runtime.search.time_limit
            control.report(max(row / settings.max_solutions, spent))

    kept = [(-row, renumber(partition.labels(len(labels)))) for _, row, partition in sorted(leaders, reverse=True)]
    ranks = np.zeros(len(cuts), np.int64)
    for rank, (row, solution) in enumerate(kept, 1):
        solving.verify(problem, solution)
        ranks[row] = rank
    columns: dict[str, Array] = {
        "bench": np.full(len(cuts), problem.bench.z),
        "cuts": np.array(cuts, np.int64),
        "similarity": np.array(similarities),
        "value": np.array(values) if problem.bench.values.size else np.full(len(cuts), np.nan),
        "objective": np.array(objectives),
        "rank": ranks,
    }
    # A bench with no valid cut keeps its empty solution, so that its blocks count as leftover.
    return _Found(columns, kept or [(0, labels)], listing.exhausted, control.why_stopped())
