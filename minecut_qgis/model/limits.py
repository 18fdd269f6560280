"""What a least and a most mean, for every kind of cut."""

from __future__ import annotations

import math

from ..arrays import Array, Bools
from ..errors import MineCutError

# Limits are inclusive, and sums of floats must not tip a cut over one.
SLACK = 1e-9


def is_outside(amounts: Array, least: float | None, most: float | None) -> Bools:
    return (amounts < (least or 0) * (1 - SLACK)) | (amounts > (most or math.inf) * (1 + SLACK))


def check_range(name: str, least: float, most: float) -> None:
    """`name` is what follows MIN_ and MAX_ in the two parameters."""
    if least > most:
        raise MineCutError(
            f"MIN_{name} ({least:,.10g}) is above MAX_{name} ({most:,.10g}): lower the minimum or raise the maximum."
        )
