"""The field `stamp` of a cut layer, which shows whether a cut's figures belong to its outline.

It holds a fingerprint of the cut as it was scored, a slash, and the number of cuts that were written with it, or
"edited" where the panel has scored it since. QGIS imports this module too, so it needs NumPy alone.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

FIELD, EDITED = "stamp", "edited"


def fingerprint(corners: Any, bench: Any, send_to: Any) -> str:
    """Of a polygon's (x, y) corners in any order, to a thousandth of a map unit, with its bench and destination."""

    def rounded(numbers: Any) -> Any:
        # Off the round numbers where corners tend to lie, so that a file format's last digit does not tip them.
        return np.floor(np.asarray(numbers, float) * 1000 + 0.382)

    places = np.unique(rounded(corners).reshape(-1, 2) @ [1, 1j]).astype("<c16") + 0
    level = rounded(np.nan if bench is None else bench) + 0
    return format(zlib.crc32(places.tobytes() + f"{level} {send_to or ''}".encode()), "08x")


def stamp(print_now: str, origin: int | str) -> str:
    return f"{print_now}/{origin}"


def is_current(stored: Any, print_now: str) -> bool:
    return str(stored).partition("/")[0] == print_now


def has_hand_edits(stored: Sequence[Any], prints_now: Sequence[str]) -> bool:
    """Whether any cut of a whole layer was changed, added or deleted since an algorithm wrote it."""
    return any(own != stamp(now, len(stored)) for own, now in zip(stored, prints_now))
