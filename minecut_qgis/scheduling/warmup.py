"""Compiles the kernels of schedules."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..runtime.control import Control
from ..runtime.feedback import Feedback
from ..runtime.warmup import compile_once
from .annealing import Annealer
from .attempts import HARDENING, SMOOTHING
from .mine import Limits, Mine, Plan
from .shapes import Ground
from .solving import schedule
from .tiles import Tiles

_MINE = Mine(np.array([[-1.0], [3.0]]), np.ones(2), np.array([[1, 0]]))
_LIMITS = Limits(0.1, np.array([[np.inf, 1.0]] * 2))


def ensure_compiled(feedback: Feedback) -> None:
    compile_once("schedules", lambda: [_schedule_two_blocks, _smooth_two_blocks], feedback)


def ensure_retiling_compiled(tiles: Tiles, feedback: Feedback) -> None:
    compile_once("schedules with a width", lambda: [partial(_retile_two_blocks, tiles)], feedback)


def _schedule_two_blocks() -> None:
    schedule(_MINE, _LIMITS, Control(effort=0.01))


def _smooth_two_blocks() -> None:
    ground = Ground.without_cuts(2)
    _started(ground).smooth(ground.neighbours, 2, SMOOTHING, 1, Control())


def _retile_two_blocks(tiles: Tiles) -> None:
    ground = Ground.without_cuts(2)
    ground.places["placeable"] = True
    _started(ground, tiles).cool(HARDENING, 1, Control())


def _started(ground: Ground, tiles: Tiles | None = None) -> Annealer:
    annealer = Annealer(_MINE, _LIMITS, np.zeros((2, 2)), 0)
    annealer.start(ground, Plan(*np.zeros((2, 2), np.int64)), np.full(2, -1), tiles)
    return annealer
