"""Numbers as a mine reads them: with their units, and no more digits than mean something."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from ..catalog.settings.writing import Writing

# A grade's unit, its metal's, and the metal in a tonne at a grade of 1.
_GRADES = {
    "percent": ("%", "t", 0.01),
    "gpt": ("g/t", "oz", 1 / 31.1034768),
    "ozt": ("oz/t", "oz", 1.0),
    "ppm": ("ppm", "t", 1e-6),
}
_SPELLINGS = {
    "percent": r"%|pct|perc",
    "gpt": r"g/t|gpt|(^|[\W_])g_?t($|[\W_])",
    "ozt": r"oz/?t|oz_t|(^|[\W_])opt($|[\W_])",
    "ppm": r"ppm",
}


@dataclass(frozen=True)
class Units:
    """Each is empty where it is not known."""

    tonnes: str = "t"
    grade: str = ""
    metal: str = ""
    metal_factor: float = 1.0
    money: str = ""
    length: str = ""

    @staticmethod
    def of(writing: Writing, grade_field: str | None, has_tonnes: bool, length: str) -> Units:
        named = (unit for unit, spelling in _SPELLINGS.items() if re.search(spelling, (grade_field or "").casefold()))
        unit = next(named, "") if writing.unit_of_grade == "auto" else writing.unit_of_grade
        tonnes = "t" if has_tonnes else "blocks"
        grade, metal, factor = _GRADES.get(unit, ("", "", 1.0))
        if not (unit and has_tonnes):
            metal, factor = f"{tonnes} \N{MULTIPLICATION SIGN} grade", 1.0
        return Units(tonnes, grade, metal, factor, writing.currency or "", length)


def number(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, (bool, str)):
        return ("yes" if value else "no") if isinstance(value, bool) else value
    return f"{value + 0.0:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.3g}"


def grade_text(grade: float | None) -> str:
    """With its closing zeros, so that a column of grades lines up."""
    return number(grade) if grade is None or not 1e-4 <= abs(grade) < 99.95 else f"{grade:#.3g}"


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading
