"""What each row is worth at each destination, and where it may not go."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, by_row
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .fields import numbers, parse_numbers

BARRED = -1e15


def read_values(table: Table, value: Value, sentinels: list[float], is_air: Bools, feedback: Feedback) -> Floats:
    """A column for each destination, in which -inf bars it. A number for a missing grade may be real money here."""
    values = np.array([numbers(table, name) for name in value.value_fields]).reshape(-1, len(table)).T
    barring = parse_numbers(value.barred_values or "", "BARRED_VALUES")
    for name, column in zip(value.value_fields, values.T):
        for number in barring:
            column[np.isclose(column, number, rtol=1e-7, atol=0)] = np.nan
        for number in filter(None, sentinels):
            is_marked = np.isclose(column, number, rtol=1e-7, atol=0)
            column[is_marked & is_air] = np.nan
            if (count := np.count_nonzero(is_marked & ~is_air)) and number < -BARRED and _stands_out(column, number):
                feedback.warn(
                    f"{count:,} block(s) have {number:g} in '{name}', which counts as money. If it means that they "
                    f"cannot go there, set BARRED_VALUES={number:g}."
                )
    if (values >= -BARRED).any():
        raise MineCutError(
            "A value field holds a number of 1e15 or more: correct it, or bar the block by an empty value or by "
            "BARRED_VALUES."
        )
    return np.where(values > BARRED, values, -np.inf)


def _stands_out(column: Floats, number: float) -> bool:
    """Among many whole amounts, some are -99 by chance, and the amounts beside it are then about as common."""
    near, counts = np.unique(column[np.abs(column - number) <= 10], return_counts=True)
    is_own = np.isclose(near, number, rtol=1e-7, atol=0)
    return len(near) < 6 or bool(counts[is_own].sum() > 3 * counts[~is_own].max())


def has_no_value(values: Floats) -> Bools:
    return by_row(np.logical_and, np.isinf(values)) if values.shape[1] else np.zeros(len(values), bool)


def carried(values: Floats) -> Floats:
    """Rock with no value anywhere must still go with the rock around it, so it adds nothing and bars nothing."""
    return np.where(has_no_value(values)[:, None], 0.0, values)
