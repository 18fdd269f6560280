"""The top of the panel: choose or digitise an outline, and draw its blast with the site's settings."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import processing
from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog

from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog.algorithms import DIG_LINES
from ...minecut_qgis.errors import MineCutError
from ..blasts.memories import SourceIsGone, Values, model_in, parameters_for
from ..blasts.site import home_of, keep_site, site_of
from ..compat import tr
from ..dialogs.filling import likely_model
from ..layers.freshness import catch_up
from ..layers.reading import places_of
from ..maps.benches import levels_of, ticked_bench
from ..maps.crs import crs_of, use_local_grid
from ..maps.outlines import blast_field_of
from .aids import EditingAids
from .cut_layer import CutLayer, Part
from .dock import Panel
from .model_watch import ModelWatch
from .outlines import Outline, has_moved, new_outline_layer, next_name, outline_layers, outlines_in, suggest
from .runs import Draw, new_context


class Drawing(QObject):
    def __init__(self, iface: QgisInterface, panel: Panel) -> None:
        super().__init__(panel)
        self._iface, self._panel, self._ui = iface, panel, panel.ui
        self.outlines: list[Outline] = []
        self._followed: list[QgsVectorLayer] = []
        self._watch: ModelWatch | None = None
        self._digitising: tuple[QgsVectorLayer, EditingAids] | None = None
        self.soon = QTimer(self, singleShot=True, interval=0, timeout=self.list_outlines)
        self._ui.digitise.clicked.connect(lambda: panel.attempt(self._digitise))
        self._ui.draw.clicked.connect(lambda: panel.attempt(self._draw))
        self._ui.settings.triggered.connect(lambda: panel.attempt(lambda: self._draw(with_dialog=True)))

    def close(self) -> None:
        self.soon.stop()
        self._follow([])
        self._end_digitising()

    def list_outlines(self) -> None:
        """The shown draft's is chosen if it has changed, and else one that has not been drawn yet."""
        box, layers, before = self._ui.outlines, outline_layers(QgsProject.instance()), self._chosen
        self._follow(layers)
        self.outlines = [outline for layer in layers for outline in outlines_in(layer)]
        cuts, pairs = self._target, ((outline, self._drawn_as(outline)) for outline in self.outlines)
        self._panel.show_moved([part for own, part in pairs if cuts and part and has_moved(own, part, cuts)])
        box.clear()
        box.addItems([self._label(outline, len(layers) > 1) for outline in self.outlines] or [tr("none yet")])
        waiting = [at for at, outline in enumerate(self.outlines) if not self._drawn_as(outline)]
        same = [at for at, outline in enumerate(self.outlines) if outline == before]
        shown = [at for at, outline in enumerate(self.outlines) if self._drawn_as(outline) == self._panel.part]
        moved = shown if self._panel.is_outdated else []
        box.setCurrentIndex(next(iter(moved or [at for at in same if at in waiting] or waiting or same), 0))
        box.setEnabled(bool(self.outlines))

    @property
    def _chosen(self) -> Outline | None:
        at = self._ui.outlines.currentIndex()
        return self.outlines[at] if 0 <= at < len(self.outlines) else None

    def _follow(self, layers: list[QgsVectorLayer]) -> None:
        for is_followed, own in ((False, self._followed), (True, layers)):
            for layer in (layer for layer in own if not sip.isdeleted(layer)):
                for signal, slot in (
                    (layer.editingStopped, self.soon.start),
                    (layer.afterCommitChanges, self.soon.start),
                    (layer.selectionChanged, self._choose_selected),
                ):
                    (signal.connect if is_followed else signal.disconnect)(slot)
        self._followed = layers
        if self._watch:
            self._watch.close()
        self._watch = ModelWatch(layers) if layers else None
        if self._watch:
            self._watch.changed.connect(self._read_again)

    def _read_again(self) -> None:
        """Another program or an import has saved over the outlines."""
        for layer in self._followed:
            with suppress(MineCutError):
                catch_up(layer)
            layer.triggerRepaint()
        self.soon.start()

    def _choose_selected(self, selected: list[int], *_: object) -> None:
        for at, outline in enumerate(self.outlines):
            if outline.layer_id == self.sender().id() and set(outline.features) & set(selected):
                self._ui.outlines.setCurrentIndex(at)

    def _label(self, outline: Outline, with_layer: bool) -> str:
        label = outline.name or f"#{outline.features[0]}"
        label += "" if outline.bench is None else tr(" on {}").format(f"{outline.bench:.10g}")
        label += f" ({QgsProject.instance().mapLayer(outline.layer_id).name()})" * with_layer
        part = self._drawn_as(outline)
        if part in self._panel.moved:
            return f"{label}: {tr('changed since it was drawn')}"
        return label if part is None else f"{label}: {tr('issued') if part.is_issued else tr('drawn')}"

    def _drawn_as(self, outline: Outline) -> Part | None:
        parts = self._target.parts if self._target and outline.name else []
        return next((own for own in parts if own.blast and own.blast.answers_to(outline.name, outline.bench)), None)

    @property
    def _target(self) -> CutLayer | None:
        """The panel's layer, if blasts can be added to it: dig lines in a GeoPackage, that leave ground to draw on."""
        cuts = self._panel.cuts
        if not (cuts and cuts.memory and cuts.memory.recipe.algorithm == DIG_LINES.id):
            return None
        leaves_ground = all(own.outline or "BOUNDARY" in own.recipe.sources for own in cuts.memory.blasts)
        return (
            cuts if leaves_ground and any(path.suffix.lower() == ".gpkg" for path, _ in places_of(cuts.layer)) else None
        )

    @property
    def _site(self) -> Recipe | None:
        """The layer's own comes first, as a script may have moved its blasts to another model."""
        memory = self._target and self._target.memory
        return memory.recipe.without_source("BOUNDARY") if memory else site_of(QgsProject.instance())

    @property
    def _model(self) -> QgsMapLayer | None:
        return (self._site and model_in(self._site, QgsProject.instance())) or likely_model(self._iface.activeLayer())

    @property
    def _bench(self) -> float | None:
        """The one that the map shows."""
        shown, cuts = ticked_bench(self._model), self._panel.cuts
        return cuts.part.view.bench if shown is None and cuts and cuts.part else shown

    def _folder(self) -> Path | None:
        """Where new layers go: beside the cuts, the project or the model."""
        files = places_of(self._target and self._target.layer)
        known = [*(path.parent for path, _ in files), home_of(QgsProject.instance())]
        known += [path.parent for path, _ in places_of(self._model) if "processing_" not in str(path.parent)]
        if folder := next(filter(None, known), None):
            return folder
        chosen = QFileDialog.getExistingDirectory(self._panel, tr("Choose a folder for the outlines and the blasts"))
        return Path(chosen) if chosen else None

    def _names(self) -> list[str]:
        drawn = [part.name for part in self._target.parts] if self._target else []
        return [name for name in (*drawn, *(outline.name for outline in self.outlines)) if name]

    def _digitise(self) -> None:
        project, model = QgsProject.instance(), self._model
        if not self._panel.set_editing(False):
            return
        layer = project.mapLayer(self._chosen.layer_id) if self._chosen else next(iter(self._followed), None)
        if not (layer and blast_field_of(layer) and layer.supportsEditing()):
            if model is None:
                raise MineCutError(tr("Open the block model first, so that the outline gets its CRS."))
            if not (folder := self._folder()):
                return
            use_local_grid(model)
            layer = new_outline_layer(folder, crs_of(model))
        suggest(layer, next_name(self._names()), self._bench or None)
        self._iface.setActiveLayer(layer)
        if layer.isEditable() or self._iface.vectorLayerTools().startEditing(layer):
            self._end_digitising()
            self._digitising = layer, EditingAids(moves_neighbours=False)
            layer.editCommandEnded.connect(self._keep_soon)
            layer.editingStopped.connect(self._end_digitising)
            self._iface.actionAddFeature().trigger()
            self._ui.status.setText(tr("Click the outline's corners on the map, and right-click to end."))

    def _end_digitising(self) -> None:
        if self._digitising:
            (layer, aids), self._digitising = self._digitising, None
            aids.close()
            if not sip.isdeleted(layer):
                layer.editCommandEnded.disconnect(self._keep_soon)
                layer.editingStopped.disconnect(self._end_digitising)

    def _keep_soon(self) -> None:
        QTimer.singleShot(0, self._keep_digitised)  # once QGIS's tool has finished with it

    def _keep_digitised(self) -> None:
        if self._digitising is None:
            return
        layer = self._digitising[0]
        known = [outline.features for outline in self.outlines if outline.layer_id == layer.id()]
        if not layer.commitChanges():
            self._iface.messageBar().pushWarning("MineCut", " ".join(layer.commitErrors()))
        self._iface.actionPan().trigger()
        self.list_outlines()
        for at, outline in enumerate(self.outlines):
            if outline.layer_id == layer.id() and outline.features not in known:
                self._ui.outlines.setCurrentIndex(at)
        self._ui.status.setText(tr("Press Draw to draw its dig lines."))

    def _draw(self, *, with_dialog: bool = False) -> None:
        if (outline := self._chosen) is None:
            raise MineCutError(tr("There is no outline yet: press New to digitise one, or open a layer of them."))
        if (
            not self._panel.set_editing(False)
            or not (given := self._blast_of(outline))
            or not (output := self._output())
        ):
            return
        given |= {"APPEND": True, "OUTPUT": QgsProcessingOutputLayerDefinition(output, QgsProject.instance())}
        context, site = new_context(), self._site
        try:
            parameters = site and parameters_for(site, DIG_LINES, context, given)
        except SourceIsGone as error:
            self._iface.messageBar().pushWarning("MineCut", tr("{} Or choose it here.").format(error))
            parameters = None
        if not parameters or with_dialog:
            if site:
                keep_site(site, QgsProject.instance())  # which the dialog starts from
            self._dialog = processing.createAlgorithmDialog("minecut:diglines", given)
            self._dialog.show()
            return
        part = self._drawn_as(outline)
        if (
            part is None
            or part.is_issued
            or self._panel.confirm(tr("Draw {} afresh? Any edits to it will be lost.").format(outline.name))
        ):
            self._panel.start(Draw(parameters | {"REPLACE_EDITS": bool(part)}, context))

    def _blast_of(self, outline: Outline) -> Values | None:
        layer, name = QgsProject.instance().mapLayer(outline.layer_id), outline.name
        given: dict[str, Any] = {"BOUNDARY": layer.id(), "BLAST_FIELD": blast_field_of(layer)}
        if not name:
            name, is_named = QInputDialog.getText(
                self._panel, "MineCut", tr("Name of the blast"), text=next_name(self._names())
            )
            if not (is_named and name.strip()):
                return None
            layer.selectByIds(outline.features)
            given = {"BOUNDARY": QgsProcessingFeatureSourceDefinition(layer.id(), True), "BLAST_FIELD": None}
        # An outline's own level chooses its bench, and need only be given where its name recurs on another.
        recurs = sum(own.name == outline.name for own in self.outlines) > 1 and bool(outline.name)
        bench = self._bench if outline.bench is None else outline.bench if recurs else None
        if bench is None and outline.bench is None and len(levels := levels_of(self._model)) > 1:
            question, texts = tr("Which bench is {} on?").format(name), [f"{level:.10g}" for level in levels]
            text, is_chosen = QInputDialog.getItem(self._panel, "MineCut", question, texts, editable=False)
            if not is_chosen:
                return None
            bench = float(text)
        return given | {"BLAST": name} | ({} if bench is None else {"BENCH": bench})

    def _output(self) -> str | None:
        if self._target:
            path, name = places_of(self._target.layer)[0]
            return str(path) if name == path.stem else f"{path}|layername={name}"
        return str(folder / "blasts.gpkg") if (folder := self._folder()) else None
