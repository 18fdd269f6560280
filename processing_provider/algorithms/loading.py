"""What happens to a run's layers when Processing has put them in the project."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from ...minecut_qgis.blasts.memory import Memory
from ...minecut_qgis.catalog.algorithms import DIG_LINES
from ..blasts.memories import keep_in_project, model_in
from ..blasts.site import keep_site
from ..maps.arranging import draw_outlines, draw_with_blocks, fold, raise_over_blocks, renew_legend
from ..maps.benches import bench_groups
from ..maps.crs import use_local_grid
from ..maps.outlines import blast_field_of
from ..maps.pits import style_pit

Step = Callable[[QgsVectorLayer], None]
# Told of each cut layer that a run has loaded or amended, and whether the run drew on it.
listeners: list[Callable[[QgsVectorLayer, bool], None]] = []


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


@dataclass(frozen=True)
class Arrival:
    style: Step | None
    memory: Memory | None  # of a cut layer
    has_drawn: bool  # dig lines, whose settings are then the site's
    outlines_id: str

    def await_loading(self, destination: str, context: QgsProcessingContext) -> None:
        if context.willLoadLayerOnCompletion(destination):
            details = context.layerToLoadOnCompletionDetails(destination)
            _post_processors.append(_PostProcessor(self._arrive))
            details.setPostProcessor(_post_processors[-1])
            if hasattr(details, "layerSortKey"):  # since QGIS 3.32
                details.layerSortKey = int(self.memory is not None or self.style is style_pit)

    def renew(self, cuts: QgsVectorLayer) -> None:
        """For a layer that was in the project while its file was amended."""
        cuts.reload()
        cuts.updateExtents()
        renew_legend(cuts, self.memory.hints if self.memory else {})
        cuts.triggerRepaint()
        self._settle(cuts.id(), is_new=False)

    def _arrive(self, layer: QgsVectorLayer) -> None:
        use_local_grid(layer)
        if self.style:
            self.style(layer)
            layer.triggerRepaint()
        if self.memory:
            keep_in_project(self.memory, layer)
        # By then the run's other layers have come, and a model's block model is among them.
        QTimer.singleShot(0, partial(self._settle, layer.id(), is_new=True))

    def _settle(self, layer_id: str, *, is_new: bool) -> None:
        project = QgsProject.instance()
        if (layer := project.mapLayer(layer_id)) is None:
            return
        if self.memory is None:
            if self.style is style_pit:
                raise_over_blocks(layer)
            elif bench_groups(layer):
                fold(layer)
            return
        # Blasts that have moved to another model take the site with them.
        if self.has_drawn or (not is_new and self.memory.recipe.algorithm == DIG_LINES.id):
            keep_site(self.memory.recipe, project)
        draw_with_blocks(layer, model_in(self.memory.recipe, project), self.memory.hints)
        raise_over_blocks(layer)
        if outlines := project.mapLayer(self.outlines_id):
            draw_outlines(outlines, blast_field_of(outlines))
        for listener in listeners:
            listener(layer, is_new or self.has_drawn)
