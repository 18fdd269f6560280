"""The judge of block-edged cuts. Every result passes it before it is written."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ..arrays import Array, Bools, Ints, groups
from ..model import neighbourhood
from ..model.limits import is_outside
from .problem.peeling import lacks_neighbours
from .problem.problem import Problem


def broken_rules(problem: Problem, labels: Ints) -> list[list[str]]:
    """The names of the rules that each cut breaks, by rising label."""
    bench, rules, cuts = problem.bench, problem.rules, groups(labels)
    if not cuts:
        return []
    around = neighbourhood.within(problem.neighbours, labels)
    sizes, members = np.array([len(cut) for cut in cuts]), np.concatenate(cuts)
    starts = np.cumsum(sizes) - sizes

    def over_cuts(combine: np.ufunc, of_blocks: Array) -> Array:
        return combine.reduceat(of_blocks[members], starts)

    def anywhere(is_so: Bools) -> Bools:
        return over_cuts(np.logical_or, is_so)

    def varies(kinds: Ints) -> Bools:
        return over_cuts(np.minimum, kinds) != over_cuts(np.maximum, kinds)

    # Only a cut whose bounding box is too long can be too long itself.
    box = over_cuts(np.maximum, bench.cells) - over_cuts(np.minimum, bench.cells)
    too_long = np.hypot(box[:, 0] * bench.dx, box[:, 1] * bench.dy) > rules.reach
    for cut in np.flatnonzero(too_long):
        too_long[cut] = neighbourhood.span(bench.cells[cuts[cut]], bench.dx, bench.dy) > rules.reach
    tonnes, barred = over_cuts(np.add, bench.tonnes), anywhere(np.isinf(bench.values))
    broken = {
        "size": (sizes < rules.min_size) | (sizes > rules.max_size),
        "neighbours": anywhere(lacks_neighbours(around, rules)),
        "diameter": too_long,
        "connected": varies(neighbourhood.pieces(around)) & rules.connected,
        "width": anywhere(problem.wide & ~neighbourhood.in_squares(around, rules.min_width)),
        "neck": anywhere(neighbourhood.in_necked(around, labels, rules.min_width)) & rules.connected,
        "tonnes": is_outside(tonnes, rules.min_tonnes, rules.max_tonnes),
        "zone": varies(bench.zone),
        "destination": barred.all(axis=1) & (barred.shape[1] > 0),
        "excluded": anywhere(~bench.eligible),
    }
    return [list(compress(broken, row)) for row in np.column_stack(list(broken.values())).tolist()]
