"""A cut layer in the project: its benches, the one that is shown, and a fence around it while it is edited."""

from __future__ import annotations

from qgis.core import QgsDefaultValue, QgsFeature, QgsFeatureRequest, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..maps import benches
from ..maps.benches import OWN_FILTER, View


class CutLayer(QObject):
    """QGIS's tools also split and reshape what a style hides, so only a filter keeps them off the other benches.

    The filter stays only while the layer is edited, as it hides those benches from Processing too.
    """

    view_changed = pyqtSignal()

    def __init__(self, layer: QgsVectorLayer) -> None:
        super().__init__()
        self.layer, self.views, self._highest_id = layer, list[View](), 0
        self.view: View | None = None
        self._take_fence_down()  # the project may have been saved in the middle of an edit
        layer.beforeEditingStarted.connect(self._put_fence_up)
        layer.editingStopped.connect(self._take_fence_down)
        layer.styleChanged.connect(self.follow_legend)

    def close(self) -> None:
        self.layer.beforeEditingStarted.disconnect(self._put_fence_up)
        self.layer.editingStopped.disconnect(self._take_fence_down)
        self.layer.styleChanged.disconnect(self.follow_legend)

    @property
    def is_fenced(self) -> bool:
        return benches.is_fenced(self.layer)

    def follow_legend(self) -> None:
        """The user may tick a bench there too."""
        labels = benches.ticked(self.layer)
        ticked = [view for view in self.views if view.label in labels] or self.views
        if self.view not in ticked and not self.is_fenced:
            self.view = next(iter(ticked), None)
            self.view_changed.emit()

    def show(self, view: View) -> None:
        """In every layer that has MineCut's legend, but for those being edited on another bench."""
        self.view = view
        for layer in QgsProject.instance().mapLayers().values():
            if layer is self.layer or not benches.is_fenced(layer):
                benches.tick(layer, view)
        self.view_changed.emit()

    def cuts(self) -> list[QgsFeature]:
        """Those of the shown bench, oldest first: unsaved ones count down from -1."""
        condition = f'({self.view.condition}) OR "bench" IS NULL' if self.view else "TRUE"
        found = self.layer.getFeatures(QgsFeatureRequest().setFilterExpression(condition))
        return sorted(found, key=lambda cut: (cut.id() < 0, abs(cut.id())))

    @property
    def free_id(self) -> int:
        """A cut_id above all others, those of the hidden benches included."""
        ids = self.layer.uniqueValues(self.layer.fields().lookupField("cut_id"))
        return int(max([self._highest_id, *(own for own in ids if isinstance(own, (int, float)))])) + 1

    def _put_fence_up(self) -> None:
        self.look_again()
        if self.view is None:
            return
        layer, own = self.layer, self.layer.subsetString()
        self._highest_id = self.free_id - 1
        selected = {cut.id() for cut in self.cuts()} & set(layer.selectedFeatureIds())
        if layer.setSubsetString(f"({own}) AND {self.view.condition}" if own else self.view.condition):
            layer.setCustomProperty(OWN_FILTER, own)
            self._set_defaults(self.view)
            layer.selectByIds([*selected])  # a new filter clears the selection

    def _take_fence_down(self) -> None:
        if self.is_fenced and not self.layer.isEditable():
            self.layer.setSubsetString(self.layer.customProperty(OWN_FILTER) or "")
            self.layer.removeCustomProperty(OWN_FILTER)
            self._set_defaults(None)
        self.look_again()

    def look_again(self) -> None:
        if not self.is_fenced:
            self.views = benches.views_of(self.layer)
        self.follow_legend()

    def _set_defaults(self, view: View | None) -> None:
        """A new polygon belongs to the shown bench."""
        for name, value in zip(View._fields, view or (None, None)):
            if (field := self.layer.fields().lookupField(name)) >= 0:
                self.layer.setDefaultValueDefinition(field, QgsDefaultValue("" if value is None else repr(value)))
