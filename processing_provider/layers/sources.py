"""Where a layer comes from, in words that open it again."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProcessingFeatureSource, QgsProviderRegistry

from .reading import places_of

Link = dict[str, Any]  # a layer's `id`, and its `features` where only some were used


class Origin(NamedTuple):
    """Where an input came from."""

    source: str
    link: Link


def origin_of(layer: QgsMapLayer, part: QgsProcessingFeatureSource | None = None) -> Origin:
    """`part` is a selection, such as one blast among many outlines."""
    if part is None or part.featureCount() == layer.featureCount():
        is_filtered = layer.providerType() == "memory" and layer.subsetString()
        features = sorted(layer.allFeatureIds()) if is_filtered else None
    else:
        features = sorted(part.allFeatureIds())
    return Origin(source_of(layer, features), {"id": layer.id(), "features": features})


def source_of(layer: QgsMapLayer, features: list[int] | None = None) -> str:
    """What opens these features again from any folder, or "" if nothing can."""
    provider, places = layer.providerType(), places_of(layer)
    if provider in ("ogr", "gdal") and places:
        registry = QgsProviderRegistry.instance()
        parts = registry.decodeUri(provider, layer.source())
        number = None if places[0][1] else parts.get("layerId") or None
        parts |= {"path": str(Path(places[0][0]).absolute()), "layerName": places[0][1], "layerId": number}
        if features:
            parts["subset"] = f"FID IN ({','.join(map(str, features))})"
        return str(registry.encodeUri(provider, {key: value for key, value in parts.items() if value is not None}))
    if provider == "memory" or features:
        return ""
    return f"{provider}://{QgsDataSourceUri.removePassword(layer.source())}"
