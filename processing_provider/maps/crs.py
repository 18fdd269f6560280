"""Coordinate systems, where most mines have only a local grid."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer

# Any projection in metres would do. With a true engineering CRS, QGIS keeps warning that it cannot reach degrees.
LOCAL_GRID = (
    'PROJCS["Local mine grid",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Mercator_1SP"],'
    'PARAMETER["central_meridian",0],PARAMETER["scale_factor",1],PARAMETER["false_easting",1],'
    'PARAMETER["false_northing",1],UNIT["metre",1]]'
)


def crs_of(source: Any) -> QgsCoordinateReferenceSystem:
    """A GeoPackage with no CRS states an undefined one, which may claim to be in degrees."""
    crs = source.sourceCrs() if hasattr(source, "sourceCrs") else source.crs()
    return QgsCoordinateReferenceSystem() if '["undefined ' in crs.toWkt().lower()[:40] else crs


def use_local_grid(layer: QgsVectorLayer) -> None:
    """A new project is in degrees, and so is one with no CRS: scales and lengths on a mine grid would be absurd."""
    project = QgsProject.instance()
    if not layer.isSpatial() or crs_of(layer).isValid():
        return
    layers = [own for own in project.mapLayers().values() if own.isSpatial()]
    for own in layers:
        if own.crs().isValid() and not crs_of(own).isValid():
            own.setCrs(QgsCoordinateReferenceSystem())
    is_placed = any(own.crs().isValid() for own in layers)
    if not is_placed and (project.crs().isGeographic() or not crs_of(project).isValid()):
        project.setCrs(QgsCoordinateReferenceSystem.fromWkt(LOCAL_GRID))
        project.setEllipsoid("NONE")


def was_digitised_over(source: Any, model: Any, map_crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether only the map's CRS brings these shapes onto a model that has none. `model` may be None."""
    own, extent = crs_of(source), source.sourceExtent()
    if not (own.isValid() and map_crs.isValid()) or own == map_crs or map_crs.isGeographic():
        return False
    if own.isGeographic():
        return bool(QgsRectangle(-360, -90, 360, 90).contains(extent))
    return model is not None and not model.sourceExtent().isEmpty() and not model.sourceExtent().intersects(extent)
