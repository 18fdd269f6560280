"""What every solver runs under: its seed, threads, progress, cancel and deadline, and the record of why it stopped."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, TypeVar

import numpy as np

from ..catalog.settings.search import Search
from .feedback import Feedback
from .waiting import outcomes, threads

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Stop(Enum):
    """Why a solve ended, from the best reason to the worst."""

    PROVED = "proved"
    FINISHED = "finished"
    TIME = "time"
    CANCELLED = "cancelled"

    @property
    def phrase(self) -> str:
        return {
            Stop.PROVED: "proved optimal",
            Stop.FINISHED: "the search finished",
            Stop.TIME: "the time ran out, so a higher TIME_LIMIT may do better",
            Stop.CANCELLED: "cancelled",
        }[self]


@dataclass(frozen=True)
class Control:
    """One solve's part of the runtime. Copies share its record of having been cut short."""

    seed: int = 0
    effort: float = 1.0
    deadline: float = math.inf  # on the clock of time.monotonic
    threads: int = 1
    pool: Executor | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    report: Callable[[float], None] = lambda share: None
    cut_short: threading.Event = field(default_factory=threading.Event)
    polish: float = 1.0  # the share that is done of the last and least rewarding work

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def stopped(self) -> bool:
        """Ask only where there is work left to skip: a yes is recorded as the reason for stopping."""
        if self.seconds_left:
            return False
        self.cut_short.set()
        return True

    def why_stopped(self, *, proved: bool = False) -> Stop:
        if proved:
            return Stop.PROVED
        if not self.cut_short.is_set():
            return Stop.FINISHED
        return Stop.CANCELLED if self.cancelled.is_set() else Stop.TIME

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Results come in the items' order, so the number of threads never changes an answer."""
        items = list(items)
        return outcomes(self.pool, work, items) if self.pool and len(items) > 1 else list(map(work, items))

    def side_by_side(self, work: Callable[[Item, Control], Outcome], items: list[Item]) -> list[Outcome]:
        """Like `map`, where each item gets a seed of its own and an equal share of the progress."""
        seeds, shares = np.random.default_rng(self.seed).integers(2**31, size=len(items)), np.zeros(len(items))

        def work_on(number: int) -> Outcome:
            def report(share: float) -> None:
                shares[number] = share
                self.report(shares.mean())

            return work(items[number], replace(self, seed=int(seeds[number]), report=report, pool=None))

        return self.map(work_on, range(len(items)))

    def part(self, start: float, end: float) -> Control:
        """For a step whose progress covers this part of the whole."""
        return replace(self, report=lambda share: self.report(start + (end - start) * share))


class Runtime:
    """The threads of one run, and its progress over solves whose sizes add up to `size`. Use it in a `with`."""

    def __init__(self, search: Search, feedback: Feedback, size: float = 1.0) -> None:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.search, self.cores = search, search.threads or available or 1
        self._feedback, self.size, self._started = feedback, size, time.perf_counter()
        self._threads = self.threads()
        self._pool: Executor | None = None
        self._done: dict[Hashable, float] = {}

    def __enter__(self) -> Runtime:
        pool = self._threads.__enter__()
        self._pool = pool if self.cores > 1 else None
        return self

    def __exit__(self, *error: Any) -> None:
        self._threads.__exit__(*error)

    def threads(self) -> AbstractContextManager[Executor]:
        """A thread for each core."""
        return threads(self.cores, self._feedback.cancelled)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def control(self, name: Hashable = None, size: float = 1.0) -> Control:
        """Starts the clock of one solve, such as a bench's. Its set-up counts against the limit too."""

        def report(share: float) -> None:
            self._done[name] = share * size
            self._feedback.progress(sum(list(self._done.values())) / self.size)

        search, cancelled = self.search, self._feedback.cancelled
        deadline = time.monotonic() + search.time_limit
        return Control(search.seed, search.effort, deadline, self.cores, self._pool, cancelled, report)
