"""The panel's list of outlines, which follows their layers and says what has become of each."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import (
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer

from ...minecut_qgis.catalog.algorithms import DIG_LINES
from ...minecut_qgis.errors import MineCutError
from ..compat import tr
from ..layers.freshness import catch_up
from ..layers.reading import places_of
from .cut_layer import CutLayer, Part
from .dock import Panel
from .model_watch import ModelWatch
from .outlines import Outline, has_moved, outline_layers, outlines_in


class OutlineList(QObject):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self._panel, self._box = panel, panel.ui.outlines
        self.outlines, self.layers = list[Outline](), list[QgsVectorLayer]()
        self._watch: ModelWatch | None = None
        self.soon = QTimer(self, singleShot=True, interval=0, timeout=self.refresh)

    def close(self) -> None:
        self.soon.stop()
        self._follow([])

    def refresh(self) -> None:
        """The shown draft's is chosen if it has changed, and else one that has not been drawn yet."""
        box, layers, before = self._box, outline_layers(QgsProject.instance()), self.chosen
        self._follow(layers)
        self.outlines = [outline for layer in layers for outline in outlines_in(layer)]
        cuts, pairs = self.target, ((outline, self.drawn_as(outline)) for outline in self.outlines)
        self._panel.show_moved([part for own, part in pairs if cuts and part and has_moved(own, part, cuts)])
        box.clear()
        box.addItems([self._label(outline, len(layers) > 1) for outline in self.outlines] or [tr("none yet")])
        waiting = [at for at, outline in enumerate(self.outlines) if not self.drawn_as(outline)]
        same = [at for at, outline in enumerate(self.outlines) if outline == before]
        shown = [at for at, outline in enumerate(self.outlines) if self.drawn_as(outline) == self._panel.part]
        moved = shown if self._panel.is_outdated else []
        box.setCurrentIndex(next(iter(moved or [at for at in same if at in waiting] or waiting or same), 0))
        box.setEnabled(bool(self.outlines))

    @property
    def chosen(self) -> Outline | None:
        at = self._box.currentIndex()
        return self.outlines[at] if 0 <= at < len(self.outlines) else None

    def _follow(self, layers: list[QgsVectorLayer]) -> None:
        for is_followed, own in ((False, self.layers), (True, layers)):
            for layer in (layer for layer in own if not sip.isdeleted(layer)):
                for signal, slot in (
                    (layer.editingStopped, self.soon.start),
                    (layer.afterCommitChanges, self.soon.start),
                    (layer.selectionChanged, self._choose_selected),
                ):
                    (signal.connect if is_followed else signal.disconnect)(slot)
        self.layers = layers
        if self._watch:
            self._watch.close()
        self._watch = ModelWatch(layers) if layers else None
        if self._watch:
            self._watch.changed.connect(self._read_again)

    def _read_again(self) -> None:
        """Another program or an import has saved over the outlines."""
        for layer in (layer for layer in self.layers if not sip.isdeleted(layer)):
            with suppress(MineCutError):
                catch_up(layer)
            layer.triggerRepaint()
        self.soon.start()

    def _choose_selected(self, selected: list[int], *_: object) -> None:
        for at, outline in enumerate(self.outlines):
            if outline.layer_id == self.sender().id() and set(outline.features) & set(selected):
                self._box.setCurrentIndex(at)

    def _label(self, outline: Outline, with_layer: bool) -> str:
        label = outline.name or f"#{outline.features[0]}"
        label += "" if outline.bench is None else tr(" on {}").format(f"{outline.bench:.10g}")
        label += f" ({QgsProject.instance().mapLayer(outline.layer_id).name()})" * with_layer
        part = self.drawn_as(outline)
        if part in self._panel.moved:
            return f"{label}: {tr('changed since it was drawn')}"
        return label if part is None else f"{label}: {tr('issued') if part.is_issued else tr('drawn')}"

    def drawn_as(self, outline: Outline) -> Part | None:
        parts = self.target.parts if self.target and outline.name else []
        return next((own for own in parts if own.blast and own.blast.answers_to(outline.name, outline.bench)), None)

    @property
    def target(self) -> CutLayer | None:
        """The panel's layer, if blasts can be added to it: dig lines in a GeoPackage, that leave ground to draw on."""
        cuts = self._panel.cuts
        if not (cuts and cuts.memory and cuts.memory.recipe.algorithm == DIG_LINES.id):
            return None
        leaves_ground = all(own.outline or "BOUNDARY" in own.recipe.sources for own in cuts.memory.blasts)
        return (
            cuts if leaves_ground and any(path.suffix.lower() == ".gpkg" for path, _ in places_of(cuts.layer)) else None
        )

    def names(self) -> list[str]:
        drawn = [part.name for part in self.target.parts] if self.target else []
        return [name for name in (*drawn, *(outline.name for outline in self.outlines)) if name]

    def choose_new(self) -> None:
        """The one that has just been added."""
        known = self.outlines
        self.refresh()
        for at, outline in enumerate(self.outlines):
            if outline not in known:
                self._box.setCurrentIndex(at)
