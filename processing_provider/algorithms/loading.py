"""What happens to a run's layers when Processing has put them in the project."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from ..blasts.recipes import Memory
from ..layers import reading
from ..maps.benches import bench_groups
from ..maps.block_styles import block_entries, style_blocks
from ..maps.styles import style_cuts

Step = Callable[[QgsVectorLayer], None]
# Any projection in metres would do. With a true engineering CRS, QGIS keeps warning that it cannot reach degrees.
LOCAL_GRID = (
    'PROJCS["Local mine grid",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Mercator_1SP"],'
    'PARAMETER["central_meridian",0],PARAMETER["scale_factor",1],PARAMETER["false_easting",1],'
    'PARAMETER["false_northing",1],UNIT["metre",1]]'
)
# Told of each cut layer that a run has loaded.
listeners: list[Step] = []


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, step: Step) -> None:
        super().__init__()
        self._step = step

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._step(layer)


# Processing keeps no Python reference to a post-processor, and would lose its method.
_post_processors: list[_PostProcessor] = []


def when_loaded(destination: str, step: Step, context: QgsProcessingContext, *, on_top: bool) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        _post_processors.append(_PostProcessor(step))
        details.setPostProcessor(_post_processors[-1])
        if hasattr(details, "layerSortKey"):  # since QGIS 3.32
            details.layerSortKey = int(on_top)


def arrive(layer: QgsVectorLayer, style: Step | None, memory: Memory | None) -> None:
    use_local_grid(layer)
    if style:
        style(layer)
        layer.triggerRepaint()
    if memory:
        memory.keep_in_project(layer)
    # By then the run's other layers have come, and a model's block model is among them.
    QTimer.singleShot(0, partial(_settle, layer.id(), memory))


def _settle(layer_id: str, memory: Memory | None) -> None:
    layer = QgsProject.instance().mapLayer(layer_id)
    if layer is not None and memory:
        draw_with_blocks(layer, memory)
        _raise_over_blocks(layer)
        for listener in listeners:
            listener(layer)
    elif layer is not None and bench_groups(layer):
        _fold(layer)


def _fold(blocks: QgsVectorLayer) -> None:
    """Their legend shows blocks at their size on the map, which would crowd out the cuts'."""
    if node := QgsProject.instance().layerTreeRoot().findLayer(blocks):
        node.setExpanded(False)


def draw_with_blocks(cuts: QgsVectorLayer, memory: Memory) -> None:
    """Styles the cuts and their block model, where each is still in the one colour that QGIS gave it."""
    hints, model = memory.recipe.hints, memory.model_in(QgsProject.instance())
    use_local_grid(cuts)
    if hints and _is_plain(cuts) and not cuts.isEditable():
        style_cuts(cuts, hints)
        cuts.triggerRepaint()
    if hints and isinstance(model, QgsVectorLayer) and _is_plain(model):
        style_blocks(model, hints, block_entries(hints))
        model.triggerRepaint()
        _raise_over_blocks(cuts)
        _fold(model)


def _is_plain(layer: QgsVectorLayer) -> bool:
    """A run with no grades leaves its blocks in one colour too."""
    is_ungraded = any(len(group.children()) == 1 for group in bench_groups(layer))
    return is_ungraded or isinstance(layer.renderer(), QgsSingleSymbolRenderer)


def use_local_grid(layer: QgsVectorLayer) -> None:
    """A new project is in degrees, and so is one with no CRS: scales and lengths on a mine grid would be absurd."""
    project = QgsProject.instance()
    if not layer.isSpatial() or reading.crs_of(layer).isValid():
        return
    layers = [own for own in project.mapLayers().values() if own.isSpatial()]
    for own in layers:
        if own.crs().isValid() and not reading.crs_of(own).isValid():
            own.setCrs(QgsCoordinateReferenceSystem())
    is_placed = any(own.crs().isValid() for own in layers)
    if not is_placed and (project.crs().isGeographic() or not reading.crs_of(project).isValid()):
        project.setCrs(QgsCoordinateReferenceSystem.fromWkt(LOCAL_GRID))
        project.setEllipsoid("NONE")


def _raise_over_blocks(cuts: QgsVectorLayer) -> None:
    """Processing loads layers in no useful order, and blocks would hide the cuts."""
    node = QgsProject.instance().layerTreeRoot().findLayer(cuts)
    if node is None:
        return
    group = node.parent()
    node.setExpanded(True)
    for place, other in enumerate(group.children()):
        if other is node:
            return
        if isinstance(other, QgsLayerTreeLayer) and bench_groups(other.layer()):
            group.insertChildNode(place, raised := node.clone())
            group.removeChildNode(node)
            raised.setExpanded(True)
            return
