"""Compiles the kernels of schedules."""

from __future__ import annotations

import numpy as np

from ..runtime.control import Control
from ..runtime.feedback import Feedback
from ..runtime.warmup import compile_once
from .mine import Limits, Mine
from .solving import schedule


def ensure_compiled(feedback: Feedback) -> None:
    compile_once("schedules", lambda: [_schedule_two_blocks], feedback)


def _schedule_two_blocks() -> None:
    mine = Mine(np.array([[-1.0], [3.0]]), np.ones(2), np.array([[1, 0]]))
    schedule(mine, Limits(0.1, np.array([[np.inf, 1.0]] * 2)), Control(effort=0.01))
