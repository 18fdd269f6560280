"""A cut layer's memory of the block model and settings that made it.

A GeoPackage keeps the recipe in the layer's metadata. The project keeps it too, for every format, along with links
to sources that have no file.
"""

from __future__ import annotations

import json
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from ...minecut_qgis.blasts import recipe as recipes
from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog.declaration import Algorithm
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import Place
from ..compat import tr
from ..layers import reading
from ..layers.sources import Link, source_of

PROPERTY = "minecut/recipe"
_GDAL_FAILURES = (RuntimeError, AttributeError)  # it raises or returns None, as other plugins have set it
Values = dict[str, Any]


@dataclass(frozen=True)
class Memory:
    recipe: Recipe
    links: dict[str, Link] = field(default_factory=dict)

    def keep_in_project(self, cuts: QgsVectorLayer) -> None:
        # Pasting a style copies its layer's properties, so this one names its owner.
        kept = {"owner": cuts.id(), "recipe": self.recipe.to_json(), "links": self.links}
        cuts.setCustomProperty(PROPERTY, json.dumps(kept))

    def keep_in_file(self, place: Place) -> bool:
        with suppress(*_GDAL_FAILURES):
            dataset, text = _open(place[0], to_write=True), self.recipe.to_json(place[0].absolute().parent)
            return not dataset.GetLayerByName(place[1]).SetMetadataItem(recipes.KEY, text)
        return False

    def parameters_for(self, algorithm: Algorithm, context: QgsProcessingContext, given: Values) -> Values:
        """The given parameters, and the remembered ones for all the rest."""
        remembered = self.recipe.parameters_for(algorithm)
        for name in (remembered.keys() & self.recipe.sources.keys()) - given.keys():
            remembered[name] = self.find(name, context)
        return remembered | given

    def model_in(self, project: QgsProject) -> QgsMapLayer | None:
        return self._in_project("INPUT", project) or project.mapLayer(self.links.get("INPUT", {}).get("id", ""))

    def _in_project(self, name: str, project: QgsProject | None) -> QgsMapLayer | None:
        source, layers = self.recipe.sources.get(name), project.mapLayers().values() if project else ()
        # A script may give a GeoPackage by its path alone.
        same = (source, f"{source}|layername={Path(source).stem}") if source else ()
        return next((layer for layer in layers if layer.isValid() and source_of(layer) in same), None)

    def find(self, name: str, context: QgsProcessingContext) -> Any:
        """The source comes before the link, whose layer may have been filtered or pointed elsewhere since."""
        source, link, project = self.recipe.sources[name], self.links.get(name, {}), context.project()
        if layer := self._in_project(name, project):
            return layer.id()
        if source and QgsProcessingUtils.mapLayerFromString(source, context):
            return source
        layer = context.getMapLayer(link["id"]) if link else None
        if isinstance(layer, QgsVectorLayer) and link.get("features"):
            layer = layer.materialize(QgsFeatureRequest().setFilterFids(link["features"]))
            context.temporaryLayerStore().addMapLayer(layer)
        # A temporary layer is empty once its project has been closed.
        if layer is not None and layer.isValid() and (not isinstance(layer, QgsVectorLayer) or layer.featureCount()):
            return layer.id() if project and project.mapLayer(layer.id()) else layer
        what = f"'{source.partition('|')[0]}'" if source else tr("a temporary layer")
        raise MineCutError(
            tr("The {} of these cuts was {}, which is gone: give it to Score clusters again.").format(name, what)
        )


def memory_of(cuts: QgsMapLayer | None) -> Memory | None:
    if not isinstance(cuts, QgsVectorLayer):
        return None
    in_file, kept = (
        next(map(_recipe_in_file, reading.places_of(cuts)), None),
        json.loads(cuts.customProperty(PROPERTY, "{}")),
    )
    in_project = Recipe.from_json(kept["recipe"]) if kept.get("owner") == cuts.id() else None
    # A later run may have replaced the file under the layer.
    if in_project and (not in_file or (in_file.settings, in_file.totals) == (in_project.settings, in_project.totals)):
        return Memory(in_file or in_project, kept["links"])
    return Memory(in_file) if in_file else None


def _recipe_in_file(place: Place) -> Recipe | None:
    path, name = place
    if path.suffix.lower() == ".gpkg" and name:
        with suppress(*_GDAL_FAILURES):
            dataset = _open(path)
            return Recipe.from_json(dataset.GetLayerByName(name).GetMetadataItem(recipes.KEY), path.absolute().parent)
    return None


def _open(path: Path, *, to_write: bool = False) -> Any:
    from osgeo import gdal

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it asks for a choice that would bind every other plugin
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE * to_write)
