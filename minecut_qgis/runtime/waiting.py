"""Waits for other threads in a way that Ctrl+C can end. Windows never interrupts a wait that has no timeout."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
SECONDS_BETWEEN_LOOKS = 0.1


def outcomes(executor: Executor, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """In the items' order. After an error or an interrupt, work that has not begun is dropped."""
    futures = [executor.submit(work, item) for item in items]
    try:
        return [outcome_of(future) for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def outcome_of(future: Future[Outcome]) -> Outcome:
    while not future.done():
        with suppress(Exception):  # executors differ in how they time out, and the work's own error comes below
            future.result(SECONDS_BETWEEN_LOOKS)
    return future.result()


@contextmanager
def threads(count: int, cancelled: threading.Event) -> Iterator[Executor]:
    """Where an error or an interrupt leaves them at work, they are told to stop before they are waited for."""
    with ThreadPoolExecutor(count) as pool:
        try:
            yield pool
        except BaseException:
            was_cancelled = cancelled.is_set()
            cancelled.set()
            pool.shutdown(cancel_futures=True)
            if not was_cancelled:
                cancelled.clear()  # its owner may use it for another run
            raise
