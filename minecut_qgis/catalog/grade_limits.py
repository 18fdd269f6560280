"""Limits on a polygon's mean grades at a destination, such as silica at the plant. QGIS reads them too."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import MineCutError

_ENTRY = re.compile(
    r"(?:(?P<destination>[^:<>]+?)\s*:\s*)?(?P<field>[^:<>]+?)\s*(?P<sign>[<>])=?\s*"
    r"(?P<grade>\d+(?:[.,]\d*)?|[.,]\d+)\s*(?:%|g/t|oz/t|ppm)?"
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2},\d{3}")


class GradeLimit(NamedTuple):
    destination: str  # as it was typed
    field: str
    is_upper: bool
    grade: float

    def __str__(self) -> str:
        """As a polygon's field `broken` names it."""
        return f"{self.field}{'<=' if self.is_upper else '>='}{self.grade:.10g}"


def parse_grade_limits(text: str | None) -> list[GradeLimit]:
    """A destination holds until the next is named, and the decimal mark may be a comma."""
    limits, destination = [], None
    text = (text or "").replace("\u2264", "<=").replace("\u2265", ">=")
    for entry in filter(None, map(str.strip, re.split(r"[;\n]|,(?!\d)|(?<!\d),", text))):
        found = _ENTRY.fullmatch(entry)
        destination = found and (found["destination"] or destination)
        if not (found and destination) or _THOUSANDS_OR_DECIMALS.fullmatch(found["grade"]):
            raise MineCutError(
                f"GRADE_LIMITS cannot hold '{entry}': name a destination and then its limits, with no mark for "
                "thousands, as in val_plant: sio2<=4, fe>=58."
            )
        grade = float(found["grade"].replace(",", "."))
        limits.append(GradeLimit(destination, found["field"], found["sign"] == "<", grade))
    return limits
