"""The limits on tonnes, as the user gives them."""

from __future__ import annotations

import math
import re
from itertools import product

import numpy as np

from ..catalog.algorithms.scheduling import Scheduling
from ..catalog.named_entries import named_entries
from ..errors import MineCutError
from ..model.block_model import BlockModel
from ..model.routing import find_destination
from ..runtime.feedback import Feedback
from .mine import Limits

MINING = "mining"  # in CAPACITIES_BY_PERIOD, beside the destinations
_PERIODS = re.compile(r"(?:^|[,;\n])\s*(?:periods?\s*)?(\d+)(?:\s*(?:[-\u2013]|to)\s*(\d+))?\s*:", re.IGNORECASE)


def read_limits(given: Scheduling, model: BlockModel, feedback: Feedback) -> Limits:
    names = model.routing.own.names
    capacities = np.tile([*[math.inf] * len(names), given.mining_capacity or math.inf], (given.periods, 1))
    for column, tonnes in _amounts("CAPACITIES", given.capacities or "", names).items():
        capacities[:, column] = tonnes
    for (period, column), tonnes in _by_period(given, names).items():
        capacities[period, column] = tonnes
    is_free = np.isinf(capacities).all(axis=1)
    if not (is_free.all() or model.has_tonnes):
        raise MineCutError("MINING_CAPACITY and CAPACITIES need the blocks' tonnes: give TONNAGE_FIELD or a density.")
    if is_free.all():
        feedback.warn("With no MINING_CAPACITY or CAPACITIES, the whole pit is mined in the first period.")
    elif is_free.any():
        feedback.warn(
            f"Period {is_free.argmax() + 1} has no limit, so all that is left may be mined in it. MINING_CAPACITY and "
            "CAPACITIES hold for the periods that CAPACITIES_BY_PERIOD leaves out."
        )
    if given.capacities_by_period:
        for tiny in capacities[(capacities > 0) & (capacities < np.median(model.attributes.tonnes))][:1]:
            feedback.warn(f"A limit of {tiny:g} t is less than one block: write tonnes with no separator of thousands.")
    return Limits(given.discount_rate, capacities)


def _amounts(parameter: str, text: str, names: list[str]) -> dict[int, float]:
    amounts: dict[int, float] = {}
    for name, amount in named_entries(text, names):
        try:
            tonnes = float(amount)
        except ValueError:
            tonnes = math.nan
        if not (name and tonnes >= 0):
            raise MineCutError(
                f"{parameter} cannot be '{text.strip()}': give a value field and its tonnes, with no separator of "
                f"thousands, as in {names[-1]}=1100000."
            )
        if (column := find_destination(names, name)) is None:
            raise MineCutError(f"{parameter} names '{name}', which is no value field: choose among {', '.join(names)}.")
        if column in amounts:
            raise MineCutError(f"{parameter} names '{name}' twice: keep one.")
        amounts[column] = tonnes
    return amounts


def _by_period(given: Scheduling, names: list[str]) -> dict[tuple[int, int], float]:
    """By period, from 0, and column."""
    before, *parts = _PERIODS.split(given.capacities_by_period or "")
    if before.strip() or not all(text.strip(" ,;\n") for text in parts[2::3]):
        raise MineCutError(
            f"CAPACITIES_BY_PERIOD cannot be '{given.capacities_by_period}': give periods and then their limits, as in "
            f"1: {MINING}=900000, {names[-1]}=0; 2-3: {names[-1]}=500000."
        )
    found: dict[tuple[int, int], float] = {}
    for first, last, text in zip(parts[::3], parts[1::3], parts[2::3]):
        if not 1 <= int(first) <= int(last or first) <= given.periods:
            span = f"{first}-{last}" if last else first
            raise MineCutError(f"CAPACITIES_BY_PERIOD names period {span}: give periods from 1 to {given.periods}.")
        amounts = _amounts("CAPACITIES_BY_PERIOD", text, [*names, MINING])
        for period, column in product(range(int(first) - 1, int(last or first)), amounts):
            if found.setdefault((period, column), amounts[column]) != amounts[column]:
                name = [*names, MINING][column]
                raise MineCutError(f"CAPACITIES_BY_PERIOD has two limits for {name} in period {period + 1}: keep one.")
    return found
