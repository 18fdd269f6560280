"""Keeps and finds a cut layer's memory, and the layers that its recipes name.

A GeoPackage holds the memory in the layer's metadata. For any other layer, the project does.
"""

from __future__ import annotations

import json
import warnings
from contextlib import suppress
from dataclasses import replace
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

from ...minecut_qgis.blasts.memory import KEY, Memory
from ...minecut_qgis.blasts.recipe import Recipe, file_of
from ...minecut_qgis.catalog.declaration import Algorithm
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import Place
from ..compat import tr
from ..layers.reading import places_of
from ..layers.sources import source_of

PROPERTY = "minecut/recipe"
_GDAL_FAILURES = (RuntimeError, AttributeError)  # it raises or returns None, as other plugins have set it
Values = dict[str, Any]


class SourceIsGone(MineCutError):
    pass


def memory_of(cuts: QgsMapLayer | None) -> Memory | None:
    if not isinstance(cuts, QgsVectorLayer):
        return None
    place, kept = next(iter(places_of(cuts)), None), json.loads(cuts.customProperty(PROPERTY, "{}"))
    kept = kept if kept.get("owner") == cuts.id() else {}
    memory = (place and memory_at(place)) or Memory.from_json(kept.get("recipe"), place and place[0].absolute().parent)
    if memory and kept.get("links") and not memory.recipe.links:  # where version 1.1 kept them
        recipe = replace(memory.recipe, links=kept["links"])
        blasts = (replace(own, recipe=recipe) if own.recipe == memory.recipe else own for own in memory.blasts)
        return replace(memory, recipe=recipe, blasts=tuple(blasts))
    return memory


def memory_if_readable(cuts: QgsMapLayer | None) -> Memory | None:
    """For the map and for dialogs. A run says why it is not."""
    with suppress(MineCutError):
        return memory_of(cuts)
    return None


def memory_at(place: Place) -> Memory | None:
    path, name = place
    if path.suffix.lower() == ".gpkg" and name and path.is_file():
        with suppress(*_GDAL_FAILURES):
            dataset = _open(path)
            return Memory.from_json(dataset.GetLayerByName(name).GetMetadataItem(KEY), path.absolute().parent)
    return None


def keep_in_file(memory: Memory, place: Place) -> bool:
    with suppress(*_GDAL_FAILURES):
        dataset, text = _open(place[0], to_write=True), memory.to_json(place[0].absolute().parent)
        return not dataset.GetLayerByName(place[1]).SetMetadataItem(KEY, text)
    return False


def keep_in_project(memory: Memory, cuts: QgsVectorLayer) -> None:
    place = next(iter(places_of(cuts)), None)
    if place is None or not memory_at(place):
        # Pasting a style copies its layer's properties, so this one names its owner.
        kept = {"owner": cuts.id(), "recipe": memory.to_json(place and place[0].absolute().parent)}
        cuts.setCustomProperty(PROPERTY, json.dumps(kept))


def _open(path: Path, *, to_write: bool = False) -> Any:
    from osgeo import gdal

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # it asks for a choice that would bind every other plugin
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE * to_write)


def parameters_for(recipe: Recipe, algorithm: Algorithm, context: QgsProcessingContext, given: Values) -> Values:
    """The given parameters, and the remembered ones for all the rest."""
    remembered = recipe.parameters_for(algorithm)
    for name in (remembered.keys() & recipe.sources.keys()) - given.keys():
        try:
            remembered[name] = find(recipe, name, context)
        except SourceIsGone:
            if name != "BOUNDARY":  # which older cuts remember by its layer, and can do without
                raise
            del remembered[name]
    return remembered | given


def model_in(recipe: Recipe, project: QgsProject) -> QgsMapLayer | None:
    return _in_project(recipe.sources.get("INPUT"), project) or project.mapLayer(
        recipe.links.get("INPUT", {}).get("id", "")
    )


def find(recipe: Recipe, name: str, context: QgsProcessingContext) -> Any:
    """The source comes before the link, whose layer may have been filtered or pointed elsewhere since."""
    source, link, project = recipe.sources[name], recipe.links.get(name, {}), context.project()
    is_deleted = (file := file_of(source)) and not file.exists()
    if not is_deleted and (layer := _in_project(source, project)):
        return layer.id()
    if source and not is_deleted and QgsProcessingUtils.mapLayerFromString(source, context):
        return source
    layer = context.getMapLayer(link["id"]) if link else None
    layer = layer if all(path.exists() for path, _ in places_of(layer)) else None
    if isinstance(layer, QgsVectorLayer) and link.get("features"):
        layer = layer.materialize(QgsFeatureRequest().setFilterFids(link["features"]))
        context.temporaryLayerStore().addMapLayer(layer)
    # A temporary layer is empty once its project has been closed.
    if layer is not None and layer.isValid() and (not isinstance(layer, QgsVectorLayer) or layer.featureCount()):
        return layer.id() if project and project.mapLayer(layer.id()) else layer
    what = f"'{file or source}'" if source else tr("a temporary layer")
    role = {"SIMILARITY_TABLE": tr("similarity table"), "BOUNDARY": tr("outline")}.get(name, tr("block model"))
    raise SourceIsGone(
        tr("The {} of these cuts was {}, which is gone: give it to Score clusters again.").format(role, what)
    )


def _in_project(source: str | None, project: QgsProject | None) -> QgsMapLayer | None:
    # A script may give a GeoPackage by its path alone.
    same = (source, f"{source}|layername={Path(source).stem}") if source else ()
    layers = project.mapLayers().values() if project and same else ()
    return next((layer for layer in layers if layer.isValid() and source_of(layer) in same), None)
