"""What differs between QGIS 3.22 and 4, and between Qt 5 and 6."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import Qgis, QgsField, QgsVectorLayer
from qgis.PyQt import QtGui, QtWidgets
from qgis.PyQt.QtCore import QCoreApplication, QMetaType, QVariant


def _enum(*homes: str) -> Any:
    """The first of these names that this QGIS has. Enums have moved into Qgis one release at a time."""
    for home in homes:
        found: Any = core
        for name in home.split("."):
            found = getattr(found, name, None)
        if found is not None:
            return found
    raise ImportError(f"This QGIS has none of {homes}")


ADVANCED = _enum("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced")
INTEGER = _enum("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer")
DOUBLE = _enum("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double")
FOLDER = _enum("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder")
ANY_TABLE, ANY_SHAPES, POINTS, LINES, POLYGONS = (
    _enum(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")
    for name in ("Vector", "VectorAnyGeometry", "VectorPoint", "VectorLine", "VectorPolygon")
)
SKIP_VALIDITY_CHECKS = _enum(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
FAST_INSERT = _enum("QgsFeatureSink.Flag.FastInsert")
CENTRED_LINES = _enum("Qgis.LabelMultiLineAlignment.Center", "QgsPalLayerSettings.MultiLineAlign.MultiCenter")
NO_FORM = _enum("Qgis.AttributeFormSuppression.On", "QgsEditFormConfig.FeatureFormSuppress.SuppressOn")
MAP_UNITS = _enum("Qgis.RenderUnit.MapUnits", "QgsUnitTypes.RenderUnit.RenderMapUnits")
SNAP_TO_ACTIVE_LAYER = _enum("Qgis.SnappingMode.ActiveLayer", "QgsSnappingConfig.SnappingMode.ActiveLayer")
SNAPPING_TYPES = _enum("Qgis.SnappingTypes", "QgsSnappingConfig.SnappingTypeFlag")
CORNERS, SIDES = (
    _enum(f"Qgis.SnappingType.{name}", f"QgsSnappingConfig.SnappingTypes.{name}Flag") for name in ("Vertex", "Segment")
)
PIXELS = _enum("Qgis.MapToolUnit.Pixels", "QgsTolerance.UnitType.Pixels")
ALLOW_OVERLAPS = _enum(
    "Qgis.AvoidIntersectionsMode.AllowIntersections", "QgsProject.AvoidIntersectionsMode.AllowIntersections"
)
POLYGON_SHAPES = _enum("Qgis.GeometryType.Polygon", "QgsWkbTypes.GeometryType.PolygonGeometry")
KEEP_OTHER_LAYERS = _enum("QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer")
OPTIONAL = _enum("Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional")
OVER_POINT = _enum("Qgis.LabelPlacement.OverPoint", "QgsPalLayerSettings.Placement.OverPoint")
SYMBOL_WIDTH, SYMBOL_HEIGHT = (
    _enum(f"QgsSymbolLayer.Property.{name}", f"QgsSymbolLayer.Property.Property{name}") for name in ("Width", "Height")
)
QAction, QUndoCommand = (getattr(QtGui, name, None) or getattr(QtWidgets, name) for name in ("QAction", "QUndoCommand"))


def wkb_type(name: str) -> Any:
    return _enum(f"Qgis.WkbType.{name}", f"QgsWkbTypes.Type.{name}")


def new_field(name: str, kind: str) -> QgsField:
    """`kind` is NumPy's: f, i or O."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {"f": QMetaType.Type.Double, "i": QMetaType.Type.LongLong, "O": QMetaType.Type.QString}
    else:
        types = {"f": QVariant.Double, "i": QVariant.LongLong, "O": QVariant.String}
    return QgsField(name, types[kind])


def save_default_style(layer: QgsVectorLayer, name: str) -> str:
    """Saves the layer's style in its GeoPackage, over any of that name. Returns the error, if there is one."""
    # QGIS 3.22 would ask in a dialog whether to replace it, and wait for ever where no one sees that.
    own, ids, names, *_ = layer.listStylesInDatabase()
    for style_id, other in zip(ids[: max(own, 0)], names):
        if other == name:
            is_deleted, error = layer.deleteStyleFromDatabase(style_id)
            if not is_deleted:
                return str(error)
    if hasattr(layer, "saveStyleToDatabaseV2"):
        return str(layer.saveStyleToDatabaseV2(name, "", True, "")[1])
    return str(layer.saveStyleToDatabase(name, "", True, ""))


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QVariant) and value.isNull())


def tr(text: str) -> str:
    return QCoreApplication.translate("MineCut", text)
