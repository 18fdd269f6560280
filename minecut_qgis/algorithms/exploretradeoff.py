"""Explore trade-off."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..blasts.drafting import as_drafts
from ..catalog.algorithms.cutting import TradeOff
from ..catalog.settings.search import Search
from ..catalog.settings.value import Value
from ..clustering import solving
from ..clustering.benches import control_for
from ..clustering.frontier import Point, explore
from ..clustering.problem.problem import Problem
from ..clustering.warmup import ensure_compiled
from ..errors import MineCutError
from ..report.reporting import page_for
from ..results.cut_tables import table_of_rows
from ..results.scoring import Scorer
from ..runtime.control import Runtime, Stop
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle

_ROW_FIELDS = ("similarity", "value", "ceiling", "value_lost", "ore_loss_t", "dilution_t", "cuts", "leftover")


def run(job: Job) -> Bundle:
    scorer = Scorer(job)
    problems = scorer.problems
    problems.check_rules()
    if not job.settings(Value).value_fields:
        raise MineCutError("A trade-off needs values: give VALUE_FIELDS, which Block values can work out.")
    if problems.goes_bottom_up:
        raise MineCutError(
            "Explore trade-off cannot honour BELOW_PENALTY, as each bench has many solutions: set it to 1."
        )
    search, steps = job.settings(Search), job.settings(TradeOff).steps
    checked = problems.checked_for(search.method)
    ensure_compiled(job.feedback)
    job.feedback.step("Exploring the trade-off.")
    with Runtime(search, job.feedback, problems.blocks) as runtime:
        points = [point for problem in checked for point in _front(runtime, job.feedback, problem, steps)]

    drawn = [scorer.score_solution(point.problem, point.labels) for point in points]
    rows = [
        {"solution": number, "bench": scored.bench.z, "weight": point.problem.value_weight}
        | {name: scored.summary[name] for name in _ROW_FIELDS}
        for number, (point, scored) in enumerate(zip(points, drawn), 1)
    ]
    further = [{"solution": np.full(scored.count, number)} for number, scored in enumerate(drawn, 1)]
    made = Bundle(
        {"SOLUTIONS": len(rows)},
        {"OUTPUT": as_drafts(job, drawn, further).layer.as_output(), "OUTPUT_SOLUTIONS": table_of_rows(rows)},
    )
    if "OUTPUT_HTML" in job.wanted:
        from ..report.pages import trade_off_page

        made.files["OUTPUT_HTML"] = trade_off_page(page_for(job, "Similarity against value"), rows)
    return made


def _front(runtime: Runtime, feedback: Feedback, problem: Problem, steps: int) -> list[Point]:
    shares = iter(np.arange(steps) / steps)

    def solve(weighted: Problem) -> Ints:
        start = float(next(shares))
        control = control_for(runtime, weighted).part(start, start + 1 / steps)
        result = solving.solve(weighted, runtime.search.method, control)
        if (stop := control.why_stopped(proved=result.optimal)) is Stop.TIME:
            feedback.warn(f"Bench {problem.bench.name}, weight {weighted.value_weight:.3g}: {stop.phrase}.")
        return result.labels

    points = explore(problem, steps, solve)
    control_for(runtime, problem).report(1.0)
    return points
