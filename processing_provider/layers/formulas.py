"""A QGIS expression as a column, in which a missing number is never reckoned with."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import (
    NULL,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)

from ...minecut_qgis.errors import MineCutError
from ..compat import is_null
from .reading import Formula

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_HUGE = 0.99e30


def formula_for(
    name: str,
    text: str,
    source: QgsProcessingFeatureSource,
    scope: QgsExpressionContext,
    missing_values: str,
    feedback: QgsProcessingFeedback,
) -> Formula:
    """A field's bare name counts as that field, whatever characters it has."""
    fields = source.fields()
    expression = QgsExpression(QgsExpression.quotedColumnRef(text) if text in fields.names() else text)
    if expression.hasParserError():
        raise MineCutError(
            f"{name} is not a number or an expression ({expression.parserErrorString().strip()}): correct it."
        )
    used = sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES})
    for field in used:
        if fields.lookupField(field) < 0:
            raise MineCutError(
                f"{name} uses the field '{field}', which the input lacks: put text in single quotes, or correct it."
            )
    expression.prepare(scope)
    places = [fields.lookupField(field) for field in used]
    # An expression that names such a number, as in "au" = -99, sees to it by itself.
    sentinels = _numbers_in(missing_values) - _numbers_in(text.replace(" ", ""))
    warned = set[int]()

    def evaluate(feature: QgsFeature, changes: dict[int, Any]) -> Any:
        if changes:
            feature = QgsFeature(feature)
            for place, cell in changes.items():
                feature.setAttribute(place, cell)
        scope.setFeature(feature)
        value = expression.evaluate(scope)
        if expression.hasEvalError():
            raise MineCutError(f"{name} fails on feature {feature.id()} ({expression.evalErrorString()}): correct it.")
        return value

    def without_missing(feature: QgsFeature) -> Any:
        cells = {place: feature.attribute(place) for place in places}
        marked = {place: float(cell) for place, cell in cells.items() if _is_marked(cell, sentinels)}
        empty = {place: NULL for place, cell in cells.items() if is_null(cell) or cell == "" or cell != cell}
        value = evaluate(feature, empty)
        # Where another such number gives the same, as in max("au", 0), this one has not been reckoned with.
        if marked and value != evaluate(feature, empty | {place: 1.5 * cell for place, cell in marked.items()}):
            empty |= dict.fromkeys(marked, NULL)
            value = evaluate(feature, empty)
        if name != "GRADE" or not is_null(value) or len(empty) in (0, len(places)):
            return value
        for place in empty.keys() - warned:
            feedback.pushWarning(f"Some blocks have a missing grade in '{fields.at(place).name()}', which counts as 0.")
            warned.add(place)
        return evaluate(feature, dict.fromkeys(empty, 0))

    return (lambda feature: evaluate(feature, {})) if expression.isField() else without_missing


def _numbers_in(text: str) -> set[float]:
    return set(map(float, _NUMBER.findall(text)))


def _is_marked(cell: Any, sentinels: set[float]) -> bool:
    """A CSV's numbers may have come as text."""
    try:
        number = float(cell)
    except (TypeError, ValueError):
        return False
    return abs(number) >= _HUGE or any(math.isclose(number, own, rel_tol=1e-7) for own in sentinels)
