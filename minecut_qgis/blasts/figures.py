"""A blast's figures, as the panel, the plan and every export get them."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Ints
from ..catalog.cut_fields import label_of
from ..catalog.field_names import destination_label
from ..results.balance import amount
from ..results.scores import ScoredBench
from ..tables import Table
from .blast import Blast
from .faults import Fault, some_of

MOST_POINTS_TO_WIDEN = 5000  # a traced outline of more would take longer than its dig lines


class BetterElsewhere(NamedTuple):
    """An issued polygon that today's model would send elsewhere."""

    label: str
    issued_to: str
    best_to: str
    cost: float | None

    def __str__(self) -> str:
        cost = "" if self.cost is None else f", by {amount(self.cost)}"
        return f"{self.label} would do better at {destination_label(self.best_to)}{cost}"


@dataclass(frozen=True)
class Figures:
    blast: Blast
    rows: Ints  # of its polygons in the layer
    cuts: Table  # those rows as they stand: a draft's on today's model, and an issued blast's as they were issued
    today: ScoredBench | None  # with the destinations that stand; None where there is no model to score on
    faults: list[Fault]
    stale: list[str] = field(default_factory=list)  # the polygons whose rows in the layer say otherwise
    rerouted: list[str] = field(default_factory=list)  # in words: those of them that now go elsewhere
    unscored: str = ""  # why there is no `today`

    @property
    def totals(self) -> dict[str, Any]:
        """Those of `cuts`, as a bench's row has them."""
        return self.blast.issue.totals if self.blast.issue else self.todays_totals

    @property
    def todays_totals(self) -> dict[str, Any]:
        return totals_of(self.today) if self.today else {}

    @property
    def staleness(self) -> list[str]:
        stale = f"The stored figures of {len(self.stale)} polygon(s) are stale ({some_of(self.stale)})"
        return [stale, *self.rerouted] if self.stale else []

    @property
    def model_has_changed(self) -> bool:
        """Since it was issued, or else drawn."""
        known = (self.blast.issue or self.blast).fingerprint
        return bool(known and self.today and known != fingerprint_of(self.today))

    @property
    def better_elsewhere(self) -> list[BetterElsewhere]:
        if not (self.blast.issue and self.today):
            return []
        issued, today = self.cuts.take(self.today.cuts.row).rows(), Table(self.today.cut_columns).rows()
        return [
            BetterElsewhere(label_of(then), then["send_to"], now["best_to"], now["send_cost"])
            for then, now in zip(issued, today)
            if now["best_to"] not in (then["send_to"], then.get("best_to"), None)
        ]

    @property
    def notice(self) -> str:
        """Of a change in the model."""
        if not self.model_has_changed:
            return ""
        if not self.blast.issue:
            return "The model has changed since this was drawn. Its figures and destinations follow today's model."
        changed, elsewhere = "The model has changed since this was issued", self.better_elsewhere
        if not elsewhere:
            return f"{changed}, but no polygon would go elsewhere."
        cost = math.fsum(own.cost or 0 for own in elsewhere)
        price = f", which costs {amount(cost)}" if cost else ""
        return f"{changed}. Its destinations stay{price}: {some_of(list(map(str, elsewhere)), '; ')}."


def totals_of(scored: ScoredBench) -> dict[str, Any]:
    """The blast's row as JSON can hold it."""
    return {name: None if cell != cell else cell for name, cell in scored.as_blast().summary.items()}


def fingerprint_of(scored: ScoredBench) -> str:
    """Of the blocks under the outline, in single precision, so that a change of file format is none of the model."""
    bench, outline = scored.bench, scored.model.boundary_on(scored.bench.z)
    grade = np.zeros(len(bench)) if bench.grade is None else np.nan_to_num(bench.grade)
    blocks = np.column_stack([bench.centres.round(6).round(2), bench.tonnes, grade, bench.values]).astype("<f4") + 0
    if outline is not None:
        if shapely.get_num_coordinates(outline) > MOST_POINTS_TO_WIDEN:
            outline = outline.simplify(min(bench.dx, bench.dy) / 10)
        blocks = blocks[shapely.intersects_xy(outline.buffer(math.hypot(bench.dx, bench.dy) / 2), *bench.centres.T)]
    return hashlib.sha256(blocks[np.lexsort(blocks.T)].tobytes()).hexdigest()[:16]
