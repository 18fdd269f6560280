"""A blast: named ground on one bench, with how its cuts were drawn and whether they have been issued."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..catalog.cut_fields import DRAFT, ISSUED
from .recipe import Recipe

SAME_BENCH = 0.0001


@dataclass(frozen=True)
class Issue:
    """The record of a blast's latest issue. Its figures stay in the layer's rows."""

    date: str = ""
    seals: list[str] | None = None  # of each polygon; None in a copy of the layer that has lost its record
    fingerprint: str = ""  # of the blocks under it
    totals: dict[str, Any] = field(default_factory=dict)
    accepted: list[str] = field(default_factory=list)  # its faults


@dataclass(frozen=True)
class Blast:
    """Cuts that were given no blast name are one blast on each bench, whose name is empty."""

    name: str
    bench: float
    recipe: Recipe
    outline: str | None = None  # as hexadecimal WKB
    in_situ: str | None = None  # likewise, where its rock lay before it moved
    is_flat: bool = False  # its model has no elevations, so its bench has no name
    floor: float | None = None  # of its bench, where that is known
    fingerprint: str = ""  # of the blocks under it when it was drawn
    drawn: dict[str, Any] = field(default_factory=dict)  # its totals, as the solver left them
    was_edited: bool = False  # before its stamps were last renewed
    last_number: int = 0  # no new polygon takes a number that another has had
    revision: int = 0  # of its latest issue
    stakes: list[list[float]] = field(default_factory=list)  # every one that it has issued, by number
    issue: Issue | None = None  # None for a draft

    @property
    def status(self) -> str:
        return ISSUED if self.issue else DRAFT

    @property
    def level(self) -> str:
        return "" if self.is_flat else f"{self.bench:.10g}"

    @property
    def full_name(self) -> str:
        """Such as 1005-B12. The names of its polygons and files begin with it."""
        return "-".join(filter(None, [self.level, self.name]))

    @property
    def title(self) -> str:
        return f"Blast {self.full_name}" if self.name else f"Bench {self.level}" if self.level else "The blast"

    def lies_on(self, bench: float) -> bool:
        return abs(self.bench - bench) < SAME_BENCH

    def is_at(self, name: str, bench: float) -> bool:
        return self.lies_on(bench) and name_key(self.name) == name_key(name)

    def answers_to(self, name: str | None, bench: float | None) -> bool:
        """To BLAST and BENCH as a user gives them. One that is left empty fits any blast."""
        by_floor = "" if self.floor is None else f"{self.floor:.10g}-{self.name}"
        is_named = not name or name_key(name) in map(name_key, (self.name, self.full_name, by_floor))
        return is_named and (
            bench is None or any(abs(own - bench) <= 0.01 for own in (self.bench, self.floor) if own is not None)
        )


def name_key(name: str) -> str:
    """Names that differ only in case or spaces are one."""
    return "".join(str(name).split()).casefold()
