"""Explore trade-off."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..errors import MineCutError
from ..problem.problem import Problem
from ..results.scores import ScoredBench, cut_table, table_of_rows
from ..solvers import methods
from ..solvers.benches import Workshop, workshop
from ..solvers.frontier import Point, explore
from ..tables import Parcel
from ..warmup import ensure_compiled
from . import Job
from .study import Study

_ROW_FIELDS = ("similarity", "value", "ceiling", "value_lost", "ore_loss_t", "dilution_t", "cuts", "leftover")


def run(job: Job) -> Parcel:
    study = Study(job.given, job.feedback)
    study.check_rules()
    if not study.settings["VALUE_FIELDS"]:
        raise MineCutError("A trade-off needs values: give VALUE_FIELDS, which Block values can work out.")
    if study.goes_bottom_up:
        raise MineCutError(
            "Explore trade-off cannot honour BELOW_PENALTY, as each bench has many solutions: set it to 1."
        )
    problems = [study.problem(bench) for bench in study.benches]
    for problem in problems:
        methods.check(problem, study.options.method)
    ensure_compiled(job.feedback)
    job.feedback.step("Exploring the trade-off.")
    with workshop(study.options, job.feedback, study.blocks) as shop:
        points = [point for problem in problems for point in _front(shop, problem, study.settings["STEPS"])]

    drawn = [ScoredBench(study.model, point.problem, point.labels) for point in points]
    rows = [
        {"solution": number, "bench": scored.problem.bench.z, "weight": scored.problem.value_weight}
        | {name: scored.summary[name] for name in _ROW_FIELDS}
        for number, scored in enumerate(drawn, 1)
    ]
    further = [{"solution": np.full(scored.count, number)} for number, scored in enumerate(drawn, 1)]
    made = Parcel(
        {"SOLUTIONS": len(rows)}, {"OUTPUT": cut_table(drawn, further), "OUTPUT_SOLUTIONS": table_of_rows(rows)}
    )
    if "OUTPUT_HTML" in job.wanted:
        from ..report.pages import trade_off_page

        made.files["OUTPUT_HTML"] = trade_off_page(rows, job.given.values)
    return made


def _front(shop: Workshop, problem: Problem, steps: int) -> list[Point]:
    shares = iter(np.arange(steps) / steps)

    def solve(weighted: Problem) -> Ints:
        start = float(next(shares))
        return methods.solve(
            weighted, shop.options.method, shop.control(weighted).part(start, start + 1 / steps)
        ).labels

    points = explore(problem, steps, solve)
    shop.control(problem).report(1.0)
    return points
