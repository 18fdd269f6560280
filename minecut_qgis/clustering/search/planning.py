"""Destinations first: where each one's ground would lie if no rule held but the width and the neighbours.

Cuts cannot find this by themselves. A cut never parts to let a vein through, however rich the vein is.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, renumber
from ...runtime.control import Control
from ..methods.window import LARGE_CUT
from ..problem.problem import Problem
from .annealing import anneal
from .cooling import planning
from .draft import labels_of, new_draft
from .ground import bare_ground

STEPS_PER_BLOCK = 1500
SMOOTHING_WIDTH = 3  # or large cuts would start with tendrils along every thin seam


def plan_destinations(problem: Problem, blocks: Ints, rng: np.random.Generator, control: Control) -> Ints | None:
    """A label for each block, alike for those that share a destination; -1 where none has room.

    None if there is nothing to choose, or no time to finish, or a limit on cuts that a plan might not keep.
    """
    if not problem.value_weight or not problem.nearby_stakes[blocks].any() or problem.rules.max_cuts is not None:
        return None
    is_smoothed = problem.capacity > LARGE_CUT and problem.rules.min_width == 1 and problem.value_weight < 1
    ground = bare_ground(problem, blocks, SMOOTHING_WIDTH if is_smoothed else None)
    ground = ground._replace(min_size=1, max_size=len(blocks), min_tonnes=0.0, max_tonnes=np.inf, connected=False)
    best = renumber(ground.regret.argmin(axis=1))
    draft = new_draft(ground, best)
    anneal(ground, draft, planning(), STEPS_PER_BLOCK * min(control.effort, 3), (0, int(best.max()) + 1), rng, control)
    return None if control.stopped else labels_of(draft)
