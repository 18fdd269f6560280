"""Clusters many benches, on every core or on the caller's executor, with the same cuts either way."""

from __future__ import annotations

import time
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from ..catalog.settings.search import Search
from ..runtime.control import Control, Runtime, Stop
from ..runtime.feedback import Feedback
from ..runtime.waiting import outcome_of, outcomes
from . import solving
from .methods.result import Result
from .problem.problem import Problem

# A bench this large keeps every core busy by itself, and sharing them would eat into its time limit.
BLOCKS_TO_FILL_THE_CORES = 20_000
# Times EFFORT. A larger run, such as a whole mine, keeps the loose bound: a tight one would double its time.
MOST_BLOCKS_TO_BOUND = 5000
# Only small benches are bred. In a larger run they hold little of the whole, and would take a third of its time.
MOST_BLOCKS_TO_POLISH = 40_000


@dataclass(frozen=True)
class Solved:
    result: Result
    stop: Stop
    seconds: float


def control_for(runtime: Runtime, problem: Problem) -> Control:
    polish = min(1.0, MOST_BLOCKS_TO_POLISH / runtime.size) ** 2
    return replace(runtime.control(problem.bench.z, len(problem.bench)), polish=polish)


def solve_bench(runtime: Runtime, problem: Problem) -> Solved:
    started, control = time.perf_counter(), control_for(runtime, problem)
    result = solving.solve(problem, runtime.search.method, control)
    if runtime.search.method == "auto" and runtime.size <= MOST_BLOCKS_TO_BOUND * control.effort:
        result = solving.with_priced_bound(problem, result, control)
    control.report(1.0)
    return Solved(result, control.why_stopped(proved=result.optimal), time.perf_counter() - started)


def solve_benches(runtime: Runtime, problems: list[Problem], executor: Executor | None) -> list[Solved]:
    if executor is not None:
        return outcomes(executor, partial(_solve_alone, search=runtime.search, run_size=runtime.size), problems)
    solve, takes_all_cores = partial(solve_bench, runtime), runtime.search.method == "cp"
    small = [p for p in problems if len(p.bench) < BLOCKS_TO_FILL_THE_CORES and not takes_all_cores]
    small.sort(key=lambda problem: -len(problem.bench))
    with runtime.threads() as drivers:
        solved = {p.bench.z: result for p, result in zip(small, outcomes(drivers, solve, small))}
        # Not on this thread, which would hear no Ctrl+C from inside CP-SAT.
        return [solved.get(problem.bench.z) or outcome_of(drivers.submit(solve, problem)) for problem in problems]


def _solve_alone(problem: Problem, search: Search, run_size: float) -> Solved:
    """The executor owns the cores, so a bench takes one thread unless THREADS asks for more."""
    with Runtime(replace(search, threads=search.threads or 1), Feedback(), run_size) as runtime:
        return solve_bench(runtime, problem)
