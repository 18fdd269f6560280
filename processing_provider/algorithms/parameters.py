"""Processing parameters from the catalogue's declarations."""

from __future__ import annotations

import math

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...minecut_qgis.catalog.declaration import (
    OUTPUT_KINDS,
    Kind,
    Parameter,
    Result,
)
from .. import compat
from ..compat import tr

_SHAPES = {
    "polygons": compat.POLYGONS,
    "lines": compat.LINES,
    "points": compat.POINTS,
    "blocks": compat.ANY_SHAPES,
    "table": compat.ANY_TABLE,
}
_RESULT_TYPES = {str: QgsProcessingOutputString, bool: QgsProcessingOutputBoolean}


def as_help(text: str) -> str:
    """QGIS shows it as HTML."""
    return tr(text).replace("<", "&lt;")


def definition_of(parameter: Parameter) -> QgsProcessingParameterDefinition:
    definition = _bare_definition(parameter)
    definition.setHelp(as_help(parameter.help))
    if parameter.advanced and parameter.kind not in OUTPUT_KINDS:
        definition.setFlags(definition.flags() | compat.ADVANCED)
    if parameter.kind in (Kind.INTEGER, Kind.NUMBER, Kind.DISTANCE):
        low, high = parameter.limits
        if low > -math.inf:
            # A spin box would round a tiny minimum down, and the catalogue checks it anyway.
            definition.setMinimum(low if abs(low) > 1e-4 else 0)
        if high < math.inf:
            definition.setMaximum(min(high, 2**31 - 3))
    return definition


def _bare_definition(p: Parameter) -> QgsProcessingParameterDefinition:
    named = (p.name, tr(p.label))
    # The modeller wants a value for each parameter that is not optional, so a new one would break saved models.
    usual = {
        "defaultValue": None if p.default == () else p.default,
        "optional": not p.required and (p.advanced or p.default in (None, ()) or p.kind is Kind.FLAG),
    }
    written = {"optional": not p.required, "createByDefault": p.by_default}
    makers = {
        Kind.LAYER: lambda: QgsProcessingParameterFeatureSource(*named, [compat.ANY_TABLE], **usual),
        Kind.POLYGONS: lambda: QgsProcessingParameterFeatureSource(*named, [compat.POLYGONS, compat.LINES], **usual),
        Kind.RASTER: lambda: QgsProcessingParameterRasterLayer(*named, **usual),
        Kind.FIELD: lambda: QgsProcessingParameterField(*named, parentLayerParameterName=p.parent, **usual),
        Kind.FIELDS: lambda: QgsProcessingParameterField(
            *named, parentLayerParameterName="INPUT", allowMultiple=True, **usual
        ),
        Kind.BAND: lambda: QgsProcessingParameterBand(*named, parentLayerParameterName="INPUT_RASTER", **usual),
        Kind.BANDS: lambda: QgsProcessingParameterBand(
            *named, parentLayerParameterName="INPUT_RASTER", allowMultiple=True, **usual
        ),
        Kind.INTEGER: lambda: QgsProcessingParameterNumber(*named, compat.INTEGER, **usual),
        Kind.NUMBER: lambda: QgsProcessingParameterNumber(*named, compat.DOUBLE, **usual),
        Kind.DISTANCE: lambda: QgsProcessingParameterDistance(*named, parentParameterName="INPUT", **usual),
        Kind.FLAG: lambda: QgsProcessingParameterBoolean(*named, **usual),
        Kind.CHOICE: lambda: QgsProcessingParameterEnum(*named, list(p.choices), usesStaticStrings=True, **usual),
        Kind.TEXT: lambda: QgsProcessingParameterString(*named, **usual),
        Kind.EXPRESSION: lambda: QgsProcessingParameterExpression(*named, parentLayerParameterName="INPUT", **usual),
        Kind.FILE: lambda: QgsProcessingParameterFile(*named, **usual),
        Kind.FOLDER: lambda: QgsProcessingParameterFile(*named, compat.FOLDER, **usual),
        Kind.CRS: lambda: QgsProcessingParameterCrs(*named, **usual),
        Kind.LAYER_OUT: lambda: QgsProcessingParameterFeatureSink(*named, _SHAPES[p.shape], **written),
        Kind.FILE_OUT: lambda: QgsProcessingParameterFileDestination(
            *named, f"{p.extension.upper()} files (*.{p.extension})", **written
        ),
        Kind.FOLDER_OUT: lambda: QgsProcessingParameterFolderDestination(*named, **written),
    }
    return makers[p.kind]()


def result_of(name: str, result: Result) -> QgsProcessingOutputDefinition:
    output = (
        QgsProcessingOutputFolder if name == "FOLDER" else _RESULT_TYPES.get(result.type, QgsProcessingOutputNumber)
    )
    return output(name, tr(result.label))
