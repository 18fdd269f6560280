"""What a least and a most mean, for every kind of cut."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Bools, Floats
from ..catalog.grade_limits import GradeLimit
from ..errors import MineCutError

# Limits are inclusive, and sums of floats must not tip a cut over one.
SLACK = 1e-9


def is_outside(amounts: Array, least: float | Array | None, most: float | Array | None) -> Bools:
    least, most = 0 if least is None else least, math.inf if most is None else most
    return (amounts < least * (1 - SLACK)) | (amounts > most * (1 + SLACK))


def check_range(name: str, least: float, most: float) -> None:
    """`name` is what follows MIN_ and MAX_ in the two parameters."""
    if least > most:
        raise MineCutError(
            f"MIN_{name} ({least:,.10g}) is above MAX_{name} ({most:,.10g}): lower the minimum or raise the maximum."
        )


def excess(limit: GradeLimit, grades: Floats) -> Floats:
    """How far each grade lies on the wrong side. One that is missing counts for nothing."""
    return np.nan_to_num(grades - limit.grade) * (1 if limit.is_upper else -1)
