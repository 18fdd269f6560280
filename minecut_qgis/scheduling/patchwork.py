"""Parts the map into patches, from the surface to the floor, and joins the best schedule of each."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints, firsts, groups
from .mine import Mine, Plan, units_of


class Patch(NamedTuple):
    """Some whole cuts, drawn afresh while all others stood still."""

    blocks: Ints
    plan: Plan  # of those blocks, like the next
    cut: Ints


def patches_of(cells: Ints, cut: Ints, is_free: Bools, sides: tuple[int, int], rng: np.random.Generator) -> list[Ints]:
    """The free blocks in each rectangle of a grid that is laid and turned by lot, largest first. No cut is parted."""
    step, unit = rng.permutation(sides), units_of(cut)
    column, row = ((cells - cells.min(axis=0) + rng.integers(step)) // step)[firsts(unit)[unit]].T
    return sorted(groups(np.where(is_free, column * (row.max() + 1) + row, -1)), key=len, reverse=True)


def patched(
    mine: Mine, plan: Plan, cut: Ints, patches: list[Patch], merit: Callable[[Plan], float]
) -> tuple[Plan, Ints]:
    """With each patch that gains, best first. Two that gain alone may break a slope together, or overfill a period."""
    cut, best = cut.copy(), merit(plan)
    gains = [merit(_with(plan, patch)) - best for patch in patches]
    for number in np.argsort(gains)[::-1][: np.count_nonzero(np.array(gains) > 0)]:
        patch = patches[number]
        joined = _with(plan, patch)
        lower, upper = joined.period[mine.arcs.T]
        if (upper <= lower).all() and (worth := merit(joined)) > best:
            plan, best = joined, worth
            cut[patch.blocks] = np.where(patch.cut < 0, -1, patch.cut + cut.max() + 1)
    return plan, cut


def _with(plan: Plan, patch: Patch) -> Plan:
    joined = Plan(plan.period.copy(), plan.destination.copy())
    joined.period[patch.blocks], joined.destination[patch.blocks] = patch.plan
    return joined
