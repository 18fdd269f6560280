"""Draws a block model as blocks of their true size, a bench at a time."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import (
    QgsEllipseSymbolLayer,
    QgsExpression,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...minecut_qgis.catalog.colours import GRADE_RAMP, LEFTOVER, along
from ...minecut_qgis.catalog.field_names import HOLE_DISTANCE
from ...minecut_qgis.tables import Table
from .. import compat
from ..compat import tr
from .benches import View, has_polygons
from .legend import Entry, group_of, made_of, period_entries, rules_for, set_legend

PLAIN = "#e6e8ea"
# A block model keeps the hints about its grades in this property.
GRADING = "minecut/grading"
_GRADE_HINTS = ("grade_field", "grade_classes", "grade_colours", "grade_destinations")


def block_entries(hints: dict[str, Any], added: Table | None = None) -> list[Entry]:
    """`added` holds the fields that an algorithm has added to the blocks."""
    columns = {} if added is None else added.columns
    if added is not None and "period" in columns:
        return period_entries(added.cells("period"))
    if "in_pit" in columns:
        inside = 'to_int("in_pit") = 1'
        return [Entry(tr("in the pit"), inside, GRADE_RAMP[3]), Entry(tr("outside"), f"NOT ({inside})", PLAIN)]
    leftover = [Entry(tr("leftover"), '"cut_id" IS NULL', LEFTOVER)] if "cut_note" in columns else []
    return [*_grade_entries(hints), *leftover]


def _grade_entries(hints: dict[str, Any]) -> list[Entry]:
    field, edges = hints.get("grade_field"), hints.get("grade_classes") or []
    if not field or len(edges) < 2:
        return [Entry(tr("block"), "", PLAIN)]
    grade, entries = f"try(to_real({QgsExpression.quotedColumnRef(field)}))", list[Entry]()
    colours = hints.get("grade_colours") or along(GRADE_RAMP, len(edges) - 1)
    for low, high, colour, sent in zip(edges, edges[1:], colours, hints.get("grade_destinations") or [""] * len(edges)):
        # The ends are open, for merged sub-blocks and missing grades lie beyond them.
        limits = [f"coalesce({grade}, {edges[0] - 1!r}) < {high!r}"] * (len(entries) < len(edges) - 2)
        limits += [f"{grade} >= {low!r}"] * bool(entries)
        label = tr("{} {} to {}").format(field, *(f"{float(f'{edge:.4g}'):.10g}" for edge in (low, high)))
        entries.append(Entry(f"{label} ({sent})" if sent else label, " AND ".join(limits), colour))
    return entries


def style_model(layer: QgsVectorLayer, hints: dict[str, Any]) -> None:
    """By grade. What an earlier run knew of grades and cut-offs stays, where these hints know less."""
    earlier = json.loads(layer.customProperty(GRADING) or "{}")
    given = {name: hints.get(name) for name in _GRADE_HINTS}
    field = given["grade_field"] = hints.get("grade_field") or hints.get("likely_grade")
    has_lost_cutoffs = earlier.get("grade_destinations") and not given["grade_destinations"]
    if not field or layer.fields().lookupField(field) < 0 or (has_lost_cutoffs and field == earlier["grade_field"]):
        given = earlier
    layer.setCustomProperty(GRADING, json.dumps(given))
    entries = _grade_entries(given)
    if given.get("grade_field") and layer.fields().lookupField(HOLE_DISTANCE) >= 0:  # which must not look like waste
        entries.append(
            Entry(tr("no grade"), f"{QgsExpression.quotedColumnRef(given['grade_field'])} IS NULL", LEFTOVER)
        )
    style_blocks(layer, hints, entries)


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
    set_legend(layer, groups)


def _block(layer: QgsVectorLayer, colour: str, size: dict[str, Any] | None) -> QgsSymbol:
    if has_polygons(layer):
        return QgsFillSymbol.createSimple({"color": colour, "outline_color": colour, "outline_width": "0"})
    square = QgsEllipseSymbolLayer.create({"symbol_name": "rectangle", "symbol_width": "2", "symbol_height": "2"})
    square.setFillColor(QColor(colour))
    square.setStrokeColor(QColor(colour))  # a hairline, which closes the seams between neighbours
    if size:
        square.setSymbolWidth(size["dx"])
        square.setSymbolHeight(size["dy"])
        square.setSymbolWidthUnit(compat.MAP_UNITS)
        square.setSymbolHeightUnit(compat.MAP_UNITS)
        square.setAngle(-size["degrees"])
        for side, field in zip((compat.SYMBOL_WIDTH, compat.SYMBOL_HEIGHT), size.get("size_fields", ())):
            square.setDataDefinedProperty(side, QgsProperty.fromField(field))
    return made_of(QgsMarkerSymbol(), square)
