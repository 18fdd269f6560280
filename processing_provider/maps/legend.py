"""The parts from which the styles build a legend."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from qgis.core import QgsGradientColorRamp, QgsGradientStop, QgsRuleBasedRenderer, QgsSymbol, QgsSymbolLayer
from qgis.PyQt.QtGui import QColor

from ..compat import tr

Rule = QgsRuleBasedRenderer.Rule
EARLY_TO_LATE = ("#a0da39", "#35b779", "#26828e", "#3e4989", "#440154")  # viridis, less the yellow of a selection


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


def along(ramp: tuple[str, ...], count: int) -> list[str]:
    """So many colours, evenly spread from the ramp's first to its last."""
    stops = [QgsGradientStop(place / (len(ramp) - 1), QColor(colour)) for place, colour in enumerate(ramp)]
    gradient = QgsGradientColorRamp(QColor(ramp[0]), QColor(ramp[-1]), False, stops[1:-1])
    return [gradient.color(place / max(count - 1, 1)).name() for place in range(count)]


def period_entries(periods: Iterable[int | None]) -> list[Entry]:
    """A period has one colour on every bench, and in every layer of a schedule."""
    last = int(max((period for period in periods if isinstance(period, (int, float))), default=0))
    entries = [
        Entry(tr("period {}").format(period), f'"period" = {period}', colour)
        for period, colour in enumerate(along(EARLY_TO_LATE, last), 1)
    ]
    return [*entries, Entry(tr("not mined"), 'coalesce("period", 0) < 1', "#e6e8ea")]
