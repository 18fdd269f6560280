"""Gives leftover blocks to a cut that they touch, at the price of bending a rule."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints, groups
from ..model.neighbourhood import EDGES
from .problem.problem import Problem


def attach_leftover(problem: Problem, labels: Ints) -> Ints:
    """Each block joins the most similar cut across an edge. Zones and barred destinations still hold."""
    bench, labels, cuts = problem.bench, labels.copy(), groups(labels)
    attached = True
    while attached:
        attached = False
        for block in np.flatnonzero((labels < 0) & bench.eligible):
            beside = [other for other in problem.neighbours[block, :EDGES] if other >= 0 and labels[other] >= 0]
            options = sorted({labels[other] for other in beside if bench.zone[other] == bench.zone[block]})
            options = [cut for cut in options if problem.value_of(np.append(cuts[cut], block)) > -np.inf]
            if options:
                gains = [problem.worth_of(np.append(cuts[cut], block)) - problem.worth_of(cuts[cut]) for cut in options]
                labels[block] = best = options[int(np.argmax(gains))]
                cuts[best], attached = np.append(cuts[best], block), True
    return labels
