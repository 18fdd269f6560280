"""What happens to a run's layers when Processing has put them in the project."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from ..blasts.recipes import Memory
from ..maps.arranging import draw_with_blocks, fold, raise_over_blocks
from ..maps.benches import bench_groups
from ..maps.crs import use_local_grid

Step = Callable[[QgsVectorLayer], None]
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
        draw_with_blocks(layer, memory.model_in(QgsProject.instance()), memory.recipe.hints)
        raise_over_blocks(layer)
        for listener in listeners:
            listener(layer)
    elif layer is not None and bench_groups(layer):
        fold(layer)
