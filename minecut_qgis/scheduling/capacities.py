"""The limits as the user gives them, and the refusal of those that no schedule can use."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..catalog.algorithms.scheduling import Scheduling
from ..catalog.named_entries import named_entries
from ..clustering.problem.rules import Rules
from ..errors import MineCutError
from ..model.block_model import BlockModel
from ..model.routing import find_destination
from ..runtime.feedback import Feedback
from .mine import SLACK, Limits, Mine


def read_limits(given: Scheduling, model: BlockModel, feedback: Feedback) -> Limits:
    names, most = model.routing.own.names, {}
    for name, amount in named_entries(given.capacities or "", names):
        try:
            tonnes = float(amount)
        except ValueError:
            tonnes = math.nan
        if not (name and tonnes >= 0):
            raise MineCutError(
                f"CAPACITIES cannot be '{given.capacities}': give a value field and its tonnes, with no separator "
                f"of thousands, as in {names[-1]}=1100000."
            )
        if (destination := find_destination(names, name)) is None:
            raise MineCutError(f"CAPACITIES names '{name}', which is no value field: choose among {', '.join(names)}.")
        if destination in most:
            raise MineCutError(f"CAPACITIES names '{name}' twice: keep one.")
        most[destination] = tonnes
    if not (most or given.mining_capacity):
        feedback.warn("With no MINING_CAPACITY or CAPACITIES, the whole pit is mined in the first period.")
    elif not model.has_tonnes:
        raise MineCutError("MINING_CAPACITY and CAPACITIES need the blocks' tonnes: give TONNAGE_FIELD or a density.")
    destinations = tuple(most.get(destination, math.inf) for destination in range(len(names)))
    return Limits(given.periods, given.discount_rate, given.mining_capacity or math.inf, destinations)


def fitted(mine: Mine, limits: Limits, names: list[str], unit_name: Callable[[int], str], feedback: Feedback) -> Mine:
    """The mine with each unit barred from the destinations that could never take it."""
    _check_rings(mine, limits, unit_name)
    too_heavy = mine.tonnes[:, None] > limits.capacities * (1 + SLACK)
    if not too_heavy.any():
        return mine
    for column, (limit, users) in enumerate(_users(mine, limits, names)):
        if len(heavy := users[too_heavy[users, column]]):
            unit = int(heavy[mine.tonnes[heavy].argmax()])
            cause = f"{unit_name(unit)} weighs {mine.tonnes[unit]:,.0f} t, more than {limit} allows in a period"
            if limits.capacities[column] and (column == len(names) or len(heavy) == len(users)):
                raise MineCutError(f"{cause}: raise the limit, or use longer periods or smaller units.")
            feedback.warn(f"{cause}. {len(heavy):,} unit(s) that would do best there go elsewhere, or stay unmined.")
    return replace(mine, values=np.where(too_heavy[:, :-1] | too_heavy[:, -1:], -np.inf, mine.values))


def _check_rings(mine: Mine, limits: Limits, unit_name: Callable[[int], str]) -> None:
    sizes, tonnes = np.bincount(mine.leader), np.bincount(mine.leader, mine.tonnes)
    for unit in np.flatnonzero((sizes > 1) & (tonnes > limits.mining * (1 + SLACK))).tolist():
        if mine.pit[unit]:
            raise MineCutError(
                f"{unit_name(unit)} must be dug with {sizes[unit] - 1:,} other unit(s), as they hold each other down. "
                f"They weigh {tonnes[unit]:,.0f} t, more than MINING_CAPACITY ({limits.mining:,.0f} t) allows in a "
                "period: raise the limit, or use longer periods or smaller units."
            )


def check_smallest_cut(mine: Mine, limits: Limits, names: list[str], rules: Rules) -> None:
    blocks = max(rules.min_size, rules.min_width**2)
    for most, (limit, users) in zip(limits.capacities, _users(mine, limits, names)):
        tonnes: Floats = mine.tonnes[users][mine.tonnes[users] > 0]
        if len(tonnes) and most and (least := max(blocks * np.median(tonnes), rules.min_tonnes)) > most * (1 + SLACK):
            rule = (
                "MIN_TONNES" if least == rules.min_tonnes else "MIN_SIZE" if blocks == rules.min_size else "MIN_WIDTH"
            )
            raise MineCutError(
                f"By {rule}, a cut weighs about {least:,.0f} t or more, which is more than {limit} allows in a period: "
                f"raise the limit, or lower {rule}."
            )


def _users(mine: Mine, limits: Limits, names: list[str]) -> list[tuple[str, np.ndarray]]:
    """Each limit in words, and the units of the pit that would best use it."""
    pit, best = np.flatnonzero(mine.pit), mine.values[mine.pit].argmax(axis=1)
    sent = [
        (f"CAPACITIES ({name}={most:,.0f} t)", pit[best == column])
        for column, (name, most) in enumerate(zip(names, limits.destinations))
    ]
    return [*sent, (f"MINING_CAPACITY ({limits.mining:,.0f} t)", pit)]
