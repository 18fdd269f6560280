"""The parts from which the styles build a legend, and the signature that tells whether the user has changed it."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from qgis.core import QgsRuleBasedRenderer, QgsSymbol, QgsSymbolLayer, QgsVectorLayer

from ...minecut_qgis.catalog.colours import along
from ..compat import tr

Rule = QgsRuleBasedRenderer.Rule
EARLY_TO_LATE = ("#a0da39", "#35b779", "#26828e", "#3e4989", "#440154")  # viridis, less the yellow of a selection
SIGNATURE = "minecut/signature"
# The properties of symbols that every version of QGIS keeps alike.
_LOOKS = (
    *("color", "style", "outline_color", "outline_style", "outline_width", "line_color", "line_style", "line_width"),
    *("name", "size", "symbol_name", "symbol_width", "symbol_height", "offset", "geometryModifier"),
)


class Entry(NamedTuple):
    label: str
    condition: str
    colour: str


def made_of(symbol: QgsSymbol, first: QgsSymbolLayer, *more: QgsSymbolLayer) -> QgsSymbol:
    """A symbol's constructor would leave its layers to Python's garbage collector."""
    symbol.changeSymbolLayer(0, first)
    for layer in more:
        symbol.appendSymbolLayer(layer)
    return symbol


def rules_for(entries: Iterable[Entry], symbol: Callable[[str], QgsSymbol]) -> list[QgsRuleBasedRenderer.Rule]:
    return [Rule(symbol(entry.colour), 0, 0, entry.condition, entry.label) for entry in entries]


def group_of(
    rules: Iterable[QgsRuleBasedRenderer.Rule], label: str = "", condition: str = "", *, is_on: bool = True
) -> QgsRuleBasedRenderer.Rule:
    group = Rule(None, 0, 0, condition, label)
    group.setActive(is_on)
    for rule in rules:
        group.appendChild(rule)
    return group


def period_entries(periods: Iterable[int | None]) -> list[Entry]:
    """A period has one colour on every bench, and in every layer of a schedule."""
    last = int(max((period for period in periods if isinstance(period, (int, float))), default=0))
    entries = [
        Entry(tr("period {}").format(period), f'"period" = {period}', colour)
        for period, colour in enumerate(along(EARLY_TO_LATE, last), 1)
    ]
    return [*entries, Entry(tr("not mined"), 'coalesce("period", 0) < 1', "#e6e8ea")]


def set_legend(layer: QgsVectorLayer, rules: Iterable[QgsRuleBasedRenderer.Rule]) -> None:
    """The signature is saved with the style, in a project or a GeoPackage."""
    root = group_of(rules)
    layer.setCustomProperty(SIGNATURE, _signature(root))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def is_as_signed(layer: QgsVectorLayer) -> bool:
    """Ticking a bench or a class is no change."""
    renderer = layer.renderer()
    is_ruled = isinstance(renderer, QgsRuleBasedRenderer)
    return is_ruled and layer.customProperty(SIGNATURE) == _signature(renderer.rootRule())


def _signature(root: QgsRuleBasedRenderer.Rule) -> str:
    rules = [
        (own.label(), own.filterExpression(), own.minimumScale(), own.maximumScale(), looks_of(own.symbol()))
        for own in root.descendants()
    ]
    return hashlib.sha256(repr(rules).encode()).hexdigest()[:16]


def looks_of(symbol: QgsSymbol | None, *, without: str = "") -> list[Any]:
    if symbol is None:
        return []
    looks: list[Any] = [round(symbol.opacity(), 3)]
    for part in symbol.symbolLayers():
        stated = part.properties()
        # Newer versions write more after a colour's four numbers.
        looks += [str(stated.get(name, "")).split(",")[:4] for name in _LOOKS if name != without]
        looks += [part.layerType(), part.enabled(), part.hasDataDefinedProperties(), looks_of(part.subSymbol())]
    return looks
