"""Cut-off grades, as people type them."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import MineCutError
from .fields import Categories

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_ENTRY = re.compile(rf"(?:(?P<name>[^=:>]*[^=:>\s])\s*(?:>=|[=:>]|\s)\s*)?(?P<grade>{_NUMBER})\s*(?:%|g/t|oz/t|ppm)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Cutoffs:
    names: list[str]
    grades: Floats  # rising

    def classify(self, grades: Floats) -> Categories:
        """A grade on a cut-off reaches it. Grades below them all go with the lowest."""
        reached = np.searchsorted(self.grades - 1e-12 * np.abs(self.grades), np.nan_to_num(grades), "right")
        return Categories(np.maximum(reached - 1, 0), self.names)

    def gains(self, grades: Floats, tonnes: Floats) -> Floats:
        """They stand for values where none are given: a tonne gains its grade's excess over each one that it passes.

        The best destination of any set of blocks is then the one that their mean grade reaches.
        """
        return np.cumsum(np.nan_to_num(grades[:, None] - self.grades) * tonnes[:, None], axis=1)

    def __str__(self) -> str:
        return ", ".join(f"{name} from {grade:g}" for name, grade in zip(self.names, self.grades))


def parse_cutoffs(text: str) -> Cutoffs:
    """Names are optional, and the decimal mark may be a comma."""
    refusal = MineCutError(f"CUTOFFS cannot be '{text}': give distinct names and grades, as in waste=0, mill=0.6.")
    pairs = []
    for entry in _entries(text):
        if not (found := _ENTRY.fullmatch(entry)):
            raise refusal
        if _THOUSANDS_OR_DECIMALS.fullmatch(found["grade"]):
            raise MineCutError(f"In CUTOFFS, {found['grade']} may have decimals or thousands: write it with no comma.")
        if entry == text.strip() and _may_be_two_grades(entry):
            whole, part = entry.split(",")
            raise MineCutError(
                f"In CUTOFFS, {entry} may be one grade or two: "
                f"write {whole}.{part} for one, or {whole}; {part} for two."
            )
        pairs.append((float(found["grade"].replace(",", ".")), found["name"] or ""))
    pairs.sort()
    if pairs and pairs[0][0] > 0 and "waste" not in dict(pairs).values():
        pairs.insert(0, (0.0, "waste"))
    grades = [grade for grade, _ in pairs]
    usual = ["waste", *(["ore"] if len(pairs) == 2 else (f"ore{rank}" for rank in range(1, len(pairs))))]
    names = [name or fallback for (_, name), fallback in zip(pairs, usual)]
    if not pairs or len(set(names)) < len(names) or len(set(grades)) < len(grades):
        raise refusal
    return Cutoffs(names, np.array(grades))


def _may_be_two_grades(entry: str) -> bool:
    """80,85 may, and so may 5,10. But 0,6 and 62,5 and 1,25 are too far apart for that, and 1,5 is a usual grade."""
    found = re.fullmatch(r"([1-9]\d*),([1-9]\d*)", entry)
    if not found:
        return False
    low, high = sorted(map(int, found.groups()))
    return high >= 10 and high <= 5 * low and (low >= 10 or low == int(found[1]))


def _entries(text: str) -> list[str]:
    """A comma between digits is a decimal mark, unless its entry would then hold two grades."""
    entries: list[str] = []
    for entry in re.split(r"[;\n]|,(?!\d)|(?<![\d=:>\s]),", text):
        is_list = re.fullmatch(r"[-+.,\d\s]+", entry) is not None
        for part in entry.split() if is_list else [entry.strip()]:
            has_two = len(re.findall("[=:]", part)) > 1 or (is_list and "." in part)
            entries += part.split(",") if has_two else [part]
    return [entry.strip() for entry in entries if entry.strip()]
