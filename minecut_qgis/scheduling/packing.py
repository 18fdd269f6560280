"""A schedule of a few units, as a mixed-integer programme. Where a handful fill a period, annealing fits them badly."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ..runtime.control import Control
from .mine import Limits, Mine, Plan

MOST_CHOICES = 400  # of a period and a destination, over all units
NODES = 1000  # times EFFORT. They are counted in place of seconds, so that a run repeats.


def best_packing(mine: Mine, limits: Limits, control: Control) -> Plan | None:
    """None for more units, or where none was found. A load may be over its limit by the solver's tolerance."""
    (units, destinations), periods = mine.values.shape, limits.periods
    if mine.values.size * periods > MOST_CHOICES or control.stopped:
        return None
    # The variables go by unit, then period, then destination.
    is_open = np.repeat(np.isfinite(mine.values)[:, None], periods, axis=1)
    worth = limits.discounts[:-1, None] * np.nan_to_num(mine.values, neginf=0.0)[:, None]
    each, tonne = sparse.eye_array(units, format="csr"), mine.tonnes.max() or 1.0
    out_by = np.kron(np.tri(periods), np.ones(destinations))
    takes = np.kron(np.eye(periods), np.vstack([np.eye(destinations), np.ones(destinations)]))
    rules = [
        LinearConstraint(sparse.kron(each, out_by[-1:]), ub=1),
        LinearConstraint(np.kron(mine.tonnes / tonne, takes), ub=limits.capacities.ravel() / tonne),
    ]
    if len(mine.arcs):
        rules.append(LinearConstraint(sparse.kron(each[mine.arcs[:, 0]] - each[mine.arcs[:, 1]], out_by), ub=0))
    options = {"node_limit": int(NODES * control.effort) + 1, "time_limit": min(control.seconds_left, 1e9)}
    found = milp(
        -worth.ravel() / worth.max(),
        integrality=1,
        bounds=Bounds(0, is_open.ravel()),
        constraints=rules,
        options=options,
    ).x
    if found is None:
        return None
    chosen = found.reshape(units, -1)
    period, destination = np.divmod(chosen.argmax(axis=1), destinations)
    is_mined = chosen.max(axis=1) > 0.5
    return Plan(np.where(is_mined, period, periods), np.where(is_mined, destination, mine.values.argmax(axis=1)))
