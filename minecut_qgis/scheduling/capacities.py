"""Refuses the limits that no schedule can use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..clustering.problem.rules import Rules
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from .limits import MINING
from .mine import SLACK, Limits, Mine


def fitted(mine: Mine, limits: Limits, names: list[str], unit_name: Callable[[int], str], feedback: Feedback) -> Mine:
    """The mine with each unit barred from the destinations that could never take it."""
    _check_rings(mine, limits, unit_name)
    too_heavy = mine.tonnes[:, None] > limits.largest * (1 + SLACK)
    if not too_heavy.any():
        return mine
    for column, (limit, users) in enumerate(_users(mine, limits, names)):
        if len(heavy := users[too_heavy[users, column]]):
            unit = int(heavy[mine.tonnes[heavy].argmax()])
            cause = f"{unit_name(unit)} weighs {mine.tonnes[unit]:,.0f} t, more than {limit} allows in a period"
            if limits.largest[column] and (column == len(names) or len(heavy) == len(users)):
                raise MineCutError(f"{cause}: raise the limit, or use longer periods or smaller units.")
            feedback.warn(f"{cause}. {len(heavy):,} unit(s) that would do best there go elsewhere, or stay unmined.")
    return replace(mine, values=np.where(too_heavy[:, :-1] | too_heavy[:, -1:], -np.inf, mine.values))


def _check_rings(mine: Mine, limits: Limits, unit_name: Callable[[int], str]) -> None:
    sizes, tonnes = np.bincount(mine.leader), np.bincount(mine.leader, mine.tonnes)
    for unit in np.flatnonzero((sizes > 1) & (tonnes > limits.largest[-1] * (1 + SLACK))).tolist():
        if mine.pit[unit]:
            raise MineCutError(
                f"{unit_name(unit)} must be dug with {sizes[unit] - 1:,} other unit(s), as they hold each other down. "
                f"They weigh {tonnes[unit]:,.0f} t, more than {_worded(limits)} allows in a "
                "period: raise the limit, or use longer periods or smaller units."
            )


def check_smallest_cut(mine: Mine, limits: Limits, names: list[str], rules: Rules) -> None:
    blocks = max(rules.min_size, rules.min_width**2)
    for most, (limit, users) in zip(limits.largest, _users(mine, limits, names)):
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
    sent = [(_worded(limits, column, name), pit[best == column]) for column, name in enumerate(names)]
    return [*sent, (_worded(limits), pit)]


def _worded(limits: Limits, column: int = -1, name: str = MINING) -> str:
    most = f"{limits.largest[column]:,.0f} t"
    if (limits.capacities[:, column] < limits.largest[column]).any() or not limits.largest[-1]:
        return f"the largest limit on {name} ({most})"
    return f"MINING_CAPACITY ({most})" if column < 0 else f"CAPACITIES ({name}={most})"
