"""The schedule in which units may be split, by the method of Bienstock and Zuckerberg.

A small linear programme treats whole classes of (unit, period) alike, and gives capacity its prices.
The best schedule at those prices then splits the classes, until that gains nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..arrays import Array, Floats, Ints, row_labels
from ..model.arcs import between
from ..model.attributes import sums
from ..runtime.control import Control
from .mine import Limits, Mine
from .pricing import Pricing

MOST_ROUNDS = 40
CLOSE_ENOUGH = 3e-4
MOST_CLASSES_A_PERIOD = 60
MOST_MATERIALS = 64
MOST_ARCS_EACH_ROUND = 200_000


@dataclass(frozen=True)
class Relaxation:
    shares: Floats  # [unit, period]: how much of it is out by the period's end
    prices: Floats  # [period, destination and last the mine]: of a tonne of capacity


def relax(mine: Mine, limits: Limits, control: Control) -> Relaxation:
    """For a mine that is its own ultimate pit."""
    periods = np.arange(limits.periods)
    materials = _Materials(mine, limits)
    # Units that have always had the same periods form a group, and classes are made of (group, period).
    group: Array = np.zeros(len(mine), np.int64)
    classes: Array = periods[None, :]
    # In a large mine a unit moves by a period in each round, or else far enough to pass any with a lower limit.
    before, stride = np.inf, 1 + int((limits.capacities < limits.largest).any(axis=1).sum())
    for done in range(MOST_ROUNDS):
        worth, shares, prices = _solve_classes(mine, limits, materials, group, classes)
        of_units = shares[group]
        if control.stopped:
            break
        pricing = Pricing(mine, limits, prices)
        if pricing.arcs <= MOST_ARCS_EACH_ROUND:
            period = pricing.best_periods()
        else:
            first, last = (of_units < 1e-6).sum(axis=1), (of_units < 1 - 1e-6).sum(axis=1)
            period = pricing.best_periods((np.maximum(first - stride, 0), np.minimum(last + stride, limits.periods)))
        estimate = pricing.worth(period)
        # Sending rock on by kinds leaves a little gap that no round closes.
        if min(estimate - worth, 10 * abs(estimate - before)) <= CLOSE_ENOUGH * worth:
            break
        before = estimate
        control.report(1 - 0.85 ** (done + 1))
        if classes.max() > MOST_CLASSES_A_PERIOD * limits.periods:
            kinds, kind = np.unique(shares.round(7), axis=0, return_inverse=True)
            group = kind.ravel()[group]
            classes = row_labels(np.tile(periods, len(kinds)), kinds.ravel()).reshape(kinds.shape)
        parent, group = group, row_labels(group, period)
        sample = np.unique(group, return_index=True)[1]
        split = 2 * classes[parent[sample]] + (period[sample, None] <= periods)
        classes = row_labels(split.ravel()).reshape(split.shape)
    return Relaxation(of_units, prices)


class _Materials:
    """Kinds of rock that lose about the same a tonne at each destination. They are sent on as one."""

    def __init__(self, mine: Mine, limits: Limits) -> None:
        self.best = mine.values.max(axis=1)
        loss = (self.best[:, None] - mine.values) / np.where(mine.tonnes > 0, mine.tonnes, 1.0)[:, None]
        # Rock whose best destination has no limit never goes elsewhere.
        own = loss.argmin(axis=1)
        is_settled = np.isinf(limits.capacities.min(axis=0))[own]
        loss[is_settled[:, None] & (own[:, None] != np.arange(loss.shape[1]))] = np.inf
        for bins in (48, 24, 12, 6, 3, 1):
            self.kind = row_labels(*(_binned(column, bins) for column in loss.T))
            if self.kind.max() < MOST_MATERIALS:
                break
        weights = mine.tonnes + 1e-12 * (mine.tonnes.max() or 1.0)
        self.loss = sums(self.kind, loss * weights[:, None]) / np.bincount(self.kind, weights)[:, None]


def _binned(loss: Floats, bins: int) -> Ints:
    """No loss and a barred destination each have a bin of their own."""
    some = loss[(loss > 0) & np.isfinite(loss)]
    edges = np.quantile(some, np.arange(1, bins) / bins) if len(some) else some
    return np.searchsorted([0.0, *edges, np.finfo(float).max], loss)


def _solve_classes(
    mine: Mine, limits: Limits, materials: _Materials, group: Ints, classes: Ints
) -> tuple[float, Floats, Floats]:
    """The best worth, the share of each (group, period) that is out, and the prices.

    The variables are each class's share, then the tonnes of each (period, material, destination).
    """
    periods, count, (kinds, destinations) = limits.periods, int(classes.max()) + 1, materials.loss.shape
    tonne, money = mine.tonnes.sum() / periods or 1.0, np.abs(materials.best).sum() / periods
    cells = (classes.ravel(), np.repeat(np.arange(len(classes)), periods))
    members = sparse.csr_array((np.ones(classes.size), cells))
    period = np.empty(count, np.int64)
    period[classes] = np.arange(periods)

    gains = members @ np.bincount(group, materials.best) * -np.diff(limits.discounts)[period] / money
    is_open = np.tile(np.isfinite(materials.loss).ravel(), periods)
    losses = np.outer(limits.discounts[:-1], np.nan_to_num(materials.loss, posinf=0.0)).ravel() * tonne / money

    # What is out by the end of a period, and was not by the end of the one before, is sent somewhere.
    held = (members @ sparse.csr_array((mine.tonnes / tonne, (group, materials.kind)))).tocoo()
    out = sparse.csr_array((held.data, (period[held.row] * kinds + held.col, held.row)), (periods * kinds, count))
    each = sparse.eye_array(periods * kinds)
    dug = (each - sparse.eye_array(periods * kinds, k=-kinds)) @ out
    balance = sparse.hstack([dug, -sparse.kron(each, np.ones((1, destinations)))])

    is_limited = np.isfinite(limits.capacities)
    takes = np.tile(np.vstack([np.eye(destinations), np.ones(destinations)]), kinds)
    takes = sparse.kron(sparse.eye_array(periods), takes, "csr")[np.flatnonzero(is_limited)]
    slopes = classes[between(mine.arcs, group)].transpose(0, 2, 1).reshape(-1, 2)
    waits = np.column_stack([classes[:, :-1].ravel(), classes[:, 1:].ravel()])
    arcs, shares = between(np.vstack([slopes, waits]), np.arange(count)), sparse.eye_array(count, format="csr")
    rows = sparse.block_diag([shares[arcs[:, 0]] - shares[arcs[:, 1]], takes])
    room = np.append(np.zeros(len(arcs)), limits.capacities[is_limited] / tonne)

    most = np.append(np.ones(count), np.where(is_open, np.inf, 0.0))
    solved = linprog(
        np.append(-gains, losses), rows, room, balance, np.zeros(periods * kinds), [(0, top) for top in most]
    )
    if not solved.success:
        raise RuntimeError(f"The relaxed schedule was not solved: {solved.message}")
    prices = np.zeros(is_limited.shape)
    prices[is_limited] = np.maximum(-solved.ineqlin.marginals[len(arcs) :], 0)
    return -solved.fun * money, solved.x[classes], prices * money / tonne
