"""Solves many benches, on every core or on the caller's executor, with the same cuts either way."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from ..feedback import Feedback
from ..problem.problem import Problem
from . import methods
from .control import Control
from .result import Result

# A bench this large keeps every core busy by itself, and sharing them would eat into its time limit.
BLOCKS_TO_FILL_THE_CORES = 20_000


@dataclass(frozen=True)
class Options:
    method: str
    effort: float
    time_limit: float
    seed: int
    threads: int

    @property
    def cores(self) -> int:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or available or 1


@dataclass(frozen=True)
class Solved:
    result: Result
    seconds: float


class Workshop:
    """The threads of one run, and its progress over the benches."""

    def __init__(self, options: Options, feedback: Feedback, pool: Executor | None, blocks: int) -> None:
        self.options, self._feedback, self._pool, self._blocks = options, feedback, pool, blocks
        self._done: dict[float, float] = {}

    def control(self, problem: Problem) -> Control:
        """Starts the bench's clock."""
        options = self.options

        def report(share: float) -> None:
            self._done[problem.bench.z] = share * len(problem.bench)
            self._feedback.progress(sum(list(self._done.values())) / self._blocks)

        deadline = time.monotonic() + options.time_limit
        return Control(
            options.seed, options.effort, deadline, options.cores, self._pool, self._feedback.cancelled, report
        )

    def solve(self, problem: Problem) -> Solved:
        started, control = time.perf_counter(), self.control(problem)
        result = methods.solve(problem, self.options.method, control)
        control.report(1.0)
        return Solved(result, time.perf_counter() - started)

    def solve_all(self, problems: list[Problem], executor: Executor | None) -> list[Solved]:
        if executor is not None:
            futures = [executor.submit(_solve_alone, problem, self.options) for problem in problems]
            return [future.result() for future in futures]
        takes_all_cores = self.options.method == "cp"
        small = [p for p in problems if len(p.bench) < BLOCKS_TO_FILL_THE_CORES and not takes_all_cores]
        small.sort(key=lambda problem: -len(problem.bench))
        drivers = ThreadPoolExecutor(self.options.cores)
        try:
            solved = {p.bench.z: result for p, result in zip(small, drivers.map(self.solve, small))}
        finally:
            drivers.shutdown(cancel_futures=True)
        return [solved.get(problem.bench.z) or self.solve(problem) for problem in problems]


@contextmanager
def workshop(options: Options, feedback: Feedback, blocks: int) -> Iterator[Workshop]:
    with ThreadPoolExecutor(options.cores) as pool:
        yield Workshop(options, feedback, pool if options.cores > 1 else None, blocks)


def _solve_alone(problem: Problem, options: Options) -> Solved:
    """The executor owns the cores, so a bench takes one thread unless THREADS asks for more."""
    options = Options(options.method, options.effort, options.time_limit, options.seed, options.threads or 1)
    with workshop(options, Feedback(), len(problem.bench)) as shop:
        return shop.solve(problem)
