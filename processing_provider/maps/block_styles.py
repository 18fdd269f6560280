"""Draws a block model as blocks of their true size, a bench at a time."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsEllipseSymbolLayer,
    QgsExpression,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...minecut_qgis.catalog.colours import GRADE_RAMP, LEFTOVER
from ...minecut_qgis.tables import Table
from .. import compat
from ..compat import tr
from .benches import View, has_polygons
from .legend import Entry, along, group_of, made_of, period_entries, rules_for

PLAIN = "#e6e8ea"


def block_entries(hints: dict[str, Any], added: Table | None = None) -> list[Entry]:
    """`added` holds the fields that an algorithm has added to the blocks."""
    columns = {} if added is None else added.columns
    if added is not None and "period" in columns:
        return period_entries(added.cells("period"))
    if "in_pit" in columns:
        inside = 'to_int("in_pit") = 1'
        return [Entry(tr("in the pit"), inside, GRADE_RAMP[3]), Entry(tr("outside"), f"NOT ({inside})", PLAIN)]
    leftover = [Entry(tr("leftover"), '"cut_id" IS NULL', LEFTOVER)] if "cut_note" in columns else []
    return [*_grade_entries(hints.get("grade_field"), hints.get("grade_classes") or []), *leftover]


def _grade_entries(field: str | None, edges: list[float]) -> list[Entry]:
    if not field or len(edges) < 2:
        return [Entry(tr("block"), "", PLAIN)]
    grade, entries = f"try(to_real({QgsExpression.quotedColumnRef(field)}))", list[Entry]()
    for low, high, colour in zip(edges, edges[1:], along(GRADE_RAMP, len(edges) - 1)):
        # The ends are open, for merged sub-blocks and missing grades lie beyond them.
        limits = [f"coalesce({grade}, {edges[0]!r}) < {high!r}"] * (len(entries) < len(edges) - 2)
        limits += [f"{grade} >= {low!r}"] * bool(entries)
        entries.append(Entry(tr("{} {:.3g} to {:.3g}").format(field, low, high), " AND ".join(limits), colour))
    return entries


def style_blocks(layer: QgsVectorLayer, hints: dict[str, Any], entries: list[Entry]) -> None:
    has_field = hints["z_field"] and layer.fields().lookupField(hints["z_field"]) >= 0
    z = f"to_real({QgsExpression.quotedColumnRef(hints['z_field'])})" if has_field else "z(start_point($geometry))"
    is_output = layer.fields().lookupField("cut_note") >= 0
    levels, groups = hints.get("levels") or hints["benches"], []
    for place, bench in reversed(list(enumerate(levels))):
        limits = ["""coalesce("cut_note", '') <> 'other bench'"""] * is_output
        limits += [f"{z} > {(bench + lower) / 2!r}" for lower in levels[max(place - 1, 0) : place]]
        limits += [f"{z} <= {(bench + upper) / 2!r}" for upper in levels[place + 1 : place + 2]]
        rules = rules_for(entries, lambda colour: _block(layer, colour, hints.get("block")))
        groups.append(group_of(rules, View(bench).label, " AND ".join(limits), is_on=bench == hints["shown"]))
    layer.setRenderer(QgsRuleBasedRenderer(group_of(groups)))


def _block(layer: QgsVectorLayer, colour: str, size: dict[str, float] | None) -> QgsSymbol:
    if has_polygons(layer):
        return QgsFillSymbol.createSimple({"color": colour, "outline_color": colour, "outline_width": "0"})
    square = QgsEllipseSymbolLayer.create({"symbol_name": "rectangle"})
    square.setFillColor(QColor(colour))
    square.setStrokeColor(QColor(colour))  # a hairline, which closes the seams between neighbours
    if size:
        square.setSymbolWidth(size["dx"])
        square.setSymbolHeight(size["dy"])
        square.setSymbolWidthUnit(compat.MAP_UNITS)
        square.setSymbolHeightUnit(compat.MAP_UNITS)
        square.setAngle(-size["degrees"])
    return made_of(QgsMarkerSymbol(), square)
