"""The report's tables, as text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ..blasts.figures import Figures
from ..blasts.layer import CutLayer
from ..catalog.cut_fields import BY_MODEL, label_of
from ..catalog.field_names import destination_label
from ..model.fields import as_text
from ..tables import Table
from .plan import Key, Plan
from .units import Units, grade_text, number, with_unit

Rows = list[dict[str, Any]]
_ON_THE_PLAN = ("label", "send_to", "tonnes", "grade", "holes", "sent_by")


@dataclass(frozen=True)
class TextTable:
    headings: list[str]
    rows: list[tuple[str, ...]]
    keys: tuple[Key, ...] = ()  # for the first rows
    has_total: bool = False


def _headings(units: Units) -> dict[str, str]:
    return {
        "solution": "Solution",
        "blast": "Blast",
        "label": "Cut",
        "bench": "Bench",
        "state": "Status",
        "weight": "Weight of value",
        "send_to": "Send to",
        "cuts": "Cuts",
        "tonnes": "Tonnes" if units.tonnes == "t" else "Blocks",
        "grade": with_unit("Grade", units.grade),
        "grade_sd": "Grade SD",
        "metal": with_unit("Metal", units.metal),
        "holes": "Holes",
        "rock": "Rock type",
        "left_t": with_unit("Left over", units.tonnes),
        "ore_loss_t": with_unit("Ore loss", units.tonnes),
        "dilution_t": with_unit("Dilution", units.tonnes),
        "value": with_unit("Value", units.money),
        "value_lost": with_unit("Value lost", units.money),
        "send_cost": with_unit("Cost of the choice", units.money),
        "similarity": "Similarity",
        "silhouette": "Silhouette",
        "stopped": "Search",
        "gap": "Gap",
        "sent_by": "Chosen by",
        "broken": "Broken rules",
    }


def text_table(rows: Rows, units: Units, names: Iterable[str] | None = None) -> TextTable:
    """The named fields that hold something; or else all that have a heading."""

    def text(name: str, cell: Any) -> str:
        if cell is None or cell != cell:
            return ""
        if name == "sent_by" and cell == BY_MODEL:
            return ""
        if isinstance(cell, str):
            return destination_label(cell) if name == "send_to" else "time ran out" if cell == "time" else cell
        if name in ("bench", "solution"):
            return f"{cell:.10g}"
        if name == "grade":
            return grade_text(cell)
        if name == "send_cost" and not cell:
            return ""
        return f"{cell:.1%}" if name == "gap" else number(cell * units.metal_factor if name == "metal" else cell)

    headings = _headings(units)
    columns = {name: [text(name, row.get(name)) for row in rows] for name in names or headings}
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    return TextTable([headings[name] for name in columns], list(zip(*columns.values())))


def polygon_table(plan: Plan, names: Iterable[str] = _ON_THE_PLAN) -> TextTable:
    cuts = sorted(plan.figures.cuts.rows(), key=lambda cut: cut["cut_id"])
    return text_table([cut | {"label": label_of(cut)} for cut in cuts], plan.units, names)


def by_destination(blasts: list[Figures], keys: list[Key], units: Units, *, with_money: bool = True) -> TextTable:
    """Where the rock goes, with what is left over in the blasts and the total."""
    cuts = [cut for figures in blasts for cut in figures.cuts.rows()]
    left = [
        (own.totals["left_t"], own.totals["left_grade"]) for own in blasts if (own.totals.get("left_t") or 0) >= 0.5
    ]
    rest = [{"tonnes": tonnes, "metal": None if grade is None else tonnes * grade} for tonnes, grade in left]
    rows, used = _loads(cuts, keys)
    rows += [_sum("left over", rest) | {"cuts": None}] * bool(rest)
    rows += [_sum("Total", cuts + rest) | {"cuts": len(cuts)}] * (has_total := len(rows) > 1)
    table = text_table(rows, units, None if with_money else ("send_to", "cuts", "tonnes", "grade"))
    return TextTable(table.headings, table.rows, tuple(used), has_total)


def all_blasts(layer: CutLayer, keys: list[Key], units: Units) -> TextTable:
    """Each blast of a layer by destination, as its rows stand, and then all of them together."""
    rows: Rows = []
    for blast in layer.blasts:
        status = f"issued, revision {blast.revision}" if blast.issue and blast.revision else blast.status
        first, *others = _loads(layer.table.take(layer.rows_of(blast)).rows(), keys)[0]
        rows += [first | {"blast": blast.full_name or "no name", "state": status}, *others]
    first, *others = _loads(cuts := layer.table.rows(), keys)[0]
    rows += [first | {"blast": "All blasts"}, *others, _sum("Total", cuts)]
    return replace(text_table(rows, units), has_total=True)


def against_today(figures: Figures, keys: list[Key], units: Units) -> TextTable | None:
    """An issued blast's figures beside today's, where the model has changed."""
    if not (figures.blast.issue and figures.today and figures.model_has_changed):
        return None
    sides = []
    for cuts in (figures.cuts.rows(), Table(figures.today.cut_columns).rows()):
        sides.append({row["send_to"]: row for row in [*_loads(cuts, keys)[0], _sum("Total", cuts)]})
    headings, (issued, today) = _headings(units), sides
    columns = {headings["send_to"]: [destination_label(name) for name in issued]}
    for field in ("tonnes", "grade", "value"):
        text = grade_text if field == "grade" else number
        for word, side in (("issued", issued), ("today", today)):
            columns[f"{headings[field]}, {word}"] = [text(side.get(name, {}).get(field)) for name in issued]
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    return TextTable(list(columns), list(zip(*columns.values())), has_total=True)


def _loads(cuts: Rows, keys: list[Key]) -> tuple[Rows, list[Key]]:
    """A row for each destination that is used, and its key."""
    sent = [(key, [cut for cut in cuts if as_text(cut["send_to"]) == key.name]) for key in keys]
    return [_sum(key.name or "cuts", own) for key, own in sent if own], [key for key, own in sent if own]


def _sum(name: str, cuts: Rows) -> dict[str, Any]:
    sums = {field: total(cuts, field) for field in ("tonnes", "metal", "value")}
    return sums | {"send_to": name, "cuts": len(cuts), "grade": sums["metal"] / (sums["tonnes"] or math.nan)}


def total(rows: Rows, field: str) -> float:
    """Of the cells that are known; NaN where none is."""
    known = [row[field] for row in rows if row.get(field) is not None]
    return math.fsum(known) if known else math.nan
