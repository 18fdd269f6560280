"""Compiles a solver's kernels in one go, so that the wait happens once, shows as progress, and uses no time limit."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable, Sequence
from functools import cache

import numba

from .compiled import PACKAGE, cache_folder, cache_root, has_compiled_code
from .feedback import Feedback

Step = Callable[[], object]


def compile_once(solver: str, steps: Callable[[], Sequence[Step]], feedback: Feedback) -> None:
    """`steps` gives small calls that between them run each of the solver's kernels."""
    marker = cache_root() / f"compiled-{solver.replace(' ', '-')}-{_installation()}"
    if marker.exists():
        return
    feedback.step(f"Compiling the solver for {solver}. This happens once, and may take a minute.")
    calls = steps()
    for done, call in enumerate(calls):
        if feedback.cancelled.is_set():
            return
        feedback.progress((done + 0.5) / len(calls))
        call()
    marker.touch()


@cache
def _installation() -> str:
    """Changes whenever Numba would compile again: with its version, Python's, a file's place or date, or a constant."""
    paths = filter(has_compiled_code, sorted(PACKAGE.rglob("*.py")))
    files = [(path, path.stat().st_mtime, cache_folder(path).name) for path in paths]
    return hashlib.sha256(ascii([numba.__version__, sys.version, files]).encode()).hexdigest()[:12]
