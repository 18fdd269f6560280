"""Compiles the kernels of dig lines."""

from __future__ import annotations

import numpy as np
import shapely

from ..runtime.control import Control
from ..runtime.feedback import Feedback
from ..runtime.warmup import compile_once
from .bricks import lay_bricks
from .search import Search
from .solving import Limits, rules_of
from .tonnes import Tonnes
from .worth import worth_of


def ensure_compiled(feedback: Feedback) -> None:
    compile_once("dig lines", lambda: [_draw_one_block], feedback)


def _draw_one_block() -> None:
    worth = worth_of(np.zeros((1, 2), np.int64), 1 + 1j, np.ones(1), None, np.ones((1, 1)))
    rules = rules_of(Limits(1.0, Tonnes(np.zeros(1), np.full(1, np.inf))), 1.0, 0.0, worth)
    cover = lay_bricks(shapely.box(0, 0, 1, 1), np.empty(0, object), np.zeros(1, complex), 1.0, rules)
    Search(worth, rules, Control(effort=0.01)).improved(cover)
