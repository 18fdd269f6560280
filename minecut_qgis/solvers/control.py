"""How a solver learns when to stop, shares out work and reports progress."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Control:
    seed: int = 0
    effort: float = 1.0
    deadline: float = float("inf")  # on the clock of time.monotonic
    threads: int = 1
    pool: Executor | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    report: Callable[[float], None] = lambda share: None

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def stopped(self) -> bool:
        return not self.seconds_left

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Results come in the items' order, so the number of threads never changes an answer."""
        items = list(items)
        return list(self.pool.map(work, items) if self.pool and len(items) > 1 else map(work, items))

    def part(self, start: float, end: float) -> Control:
        """For a step whose progress covers this part of the whole."""
        return replace(self, report=lambda share: self.report(start + (end - start) * share))
