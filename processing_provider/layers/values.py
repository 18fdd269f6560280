"""What a run's parameters hold, whatever form Processing gives them in."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ...minecut_qgis.catalog.declaration import LAYER_KINDS, OUTPUT_KINDS, RASTER_KINDS, Algorithm, Kind
from ...minecut_qgis.files.outlines import is_survey_file
from .. import compat


def is_given(values: dict[str, Any], name: str) -> bool:
    value = values.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition) and value.sink.staticValue() == "":
        return False  # an empty cell in batch mode
    return not compat.is_null(value) and not (isinstance(value, (str, list)) and not value)


def layer_of(value: Any, context: QgsProcessingContext) -> QgsMapLayer | None:
    """The layer behind a parameter's value, whatever form that has."""
    if isinstance(value := _bare(value, context), str):
        return (
            QgsProcessingUtils.mapLayerFromString(value, context)
            if value and not survey_file_of(value, context)
            else None
        )
    return value if isinstance(value, QgsMapLayer) else None


def survey_file_of(value: Any, context: QgsProcessingContext) -> str | None:
    """The path of strings or a DXF, which the engine reads better than QGIS can."""
    return value if is_survey_file(value := _bare(value, context)) and Path(value).is_file() else None


def _bare(value: Any, context: QgsProcessingContext) -> Any:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return value


def read_settings(
    algorithm: QgsProcessingAlgorithm, declared: Algorithm, values: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for parameter in declared.parameters:
        name, kind = parameter.name, parameter.kind
        if not is_given(values, name) or kind in (*LAYER_KINDS, *RASTER_KINDS, *OUTPUT_KINDS, Kind.CRS):
            continue
        if kind is Kind.FLAG:
            given[name] = algorithm.parameterAsBoolean(values, name, context)
        elif kind is Kind.FIELDS:
            # Renamed in QGIS 3.32.
            given[name] = (getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields)(
                values, name, context
            )
        else:
            given[name] = algorithm.parameterAsString(values, name, context)
    return declared.settings(given)
