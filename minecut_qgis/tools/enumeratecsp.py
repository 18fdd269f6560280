"""Enumerate CSP."""

from __future__ import annotations

import heapq
import time
from array import array
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Ints, renumber
from ..problem.problem import Problem
from ..results.scores import ScoredBench, cut_table, totals
from ..solvers import methods
from ..solvers.benches import Workshop, workshop
from ..solvers.satisfaction.listing import Listing, Partition
from ..solvers.satisfaction.sampling import sample
from ..tables import Parcel, Table, stack
from ..warmup import ensure_compiled
from . import Job
from .study import Study


@dataclass(frozen=True)
class _Found:
    columns: dict[str, Array]
    kept: list[tuple[int, Ints]]  # each solution's row and labels, best first
    exhausted: bool


def run(job: Job) -> Parcel:
    study, feedback = Study(job.given, job.feedback), job.feedback
    study.check_rules()
    for bench in study.benches:
        methods.check(study.problem(bench), "auto")
    ensure_compiled(feedback)
    feedback.step("Listing solutions.")
    started = time.perf_counter()
    with workshop(study.options, feedback, study.blocks) as shop:
        pairs = list(study.bottom_up(partial(_enumerate, study, shop), lambda found: found.kept[0][1]))
    seconds = time.perf_counter() - started

    best, drawn, further, rows_before = [], [], [], 0
    for problem, found in pairs:
        count = len(found.columns["bench"])
        more = "there are no others" if found.exhausted else "there may be more"
        (feedback.info if count else feedback.warn)(f"Bench {problem.bench.name}: {count:,} solution(s); {more}.")
        for rank, (row, labels) in enumerate(found.kept):
            drawn.append(scored := ScoredBench(study.model, problem, labels))
            further.append(
                {"solution": np.full(scored.count, rows_before + row + 1), "rank": np.full(scored.count, rank + 1)}
            )
        best.append(drawn[-len(found.kept)])
        rows_before += count

    solutions = Table({"solution": np.arange(1, rows_before + 1)} | stack([found.columns for _, found in pairs]))
    solutions.columns["rank"] = np.ma.masked_equal(solutions.columns["rank"], 0)
    exhausted = all(found.exhausted for _, found in pairs)
    results = totals(best) | {"SOLUTIONS": rows_before, "EXHAUSTED": exhausted, "SECONDS": seconds}
    made = Parcel(results, {"OUTPUT": cut_table(drawn, further), "OUTPUT_SOLUTIONS": solutions})
    if "OUTPUT_HTML" in job.wanted:
        from ..report.pages import cuts_page

        rows = [bench.summary for bench in best]
        made.files["OUTPUT_HTML"] = cuts_page("Best enumerated cuts", best, rows, made, job.given.values)
    return made


def _enumerate(study: Study, shop: Workshop, problem: Problem) -> _Found:
    settings, control = study.settings, shop.control(problem)
    labels = methods.solve(problem, "auto", control.part(0, 0.1)).labels
    listing = Listing(problem, labels, control)
    cuts, similarities, values, objectives = array("q"), array("d"), array("d"), array("d")
    leaders: list[tuple[float, int, Partition]] = []
    for row, partition in enumerate(listing if settings["MODE"] == "all" else sample(problem, labels, control)):
        # Looking one solution further tells a limit that was just enough from one that cut the listing short.
        if row == settings["MAX_SOLUTIONS"]:
            break
        objective = problem.similarity_factor * partition.similarity + problem.value_factor * partition.value
        cuts.append(partition.count)
        similarities.append(partition.similarity)
        values.append(partition.value)
        objectives.append(objective)
        (heapq.heappush if row < settings["KEEP"] else heapq.heappushpop)(leaders, (objective, -row, partition))
        if not row % 64:
            spent = 1 - control.seconds_left / settings["TIME_LIMIT"]
            control.report(max(row / settings["MAX_SOLUTIONS"], spent))

    kept = [(-row, renumber(partition.labels(len(labels)))) for _, row, partition in sorted(leaders, reverse=True)]
    ranks = np.zeros(len(cuts), np.int64)
    for rank, (row, solution) in enumerate(kept, 1):
        methods.verify(problem, solution)
        ranks[row] = rank
    columns: dict[str, Array] = {
        "bench": np.full(len(cuts), problem.bench.z),
        "cuts": np.array(cuts, np.int64),
        "similarity": np.array(similarities),
        "value": np.array(values) if settings["VALUE_FIELDS"] else np.full(len(cuts), np.nan),
        "objective": np.array(objectives),
        "rank": ranks,
    }
    # A bench with no valid cut keeps its empty solution, so that its blocks count as leftover.
    return _Found(columns, kept or [(0, labels)], listing.exhausted)
