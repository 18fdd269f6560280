"""The top of the panel: choose or digitise an outline, and draw its blast with the site's settings."""

from __future__ import annotations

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
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog

from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog.algorithms import DIG_LINES
from ...minecut_qgis.catalog.declaration import Kind
from ...minecut_qgis.errors import MineCutError
from ..blasts.memories import SourceIsGone, Values, model_in, parameters_for
from ..blasts.site import home_of, keep_site, site_of
from ..compat import tr
from ..dialogs.filling import likely_model
from ..layers.reading import places_of
from ..maps.benches import levels_of, ticked_bench
from ..maps.crs import crs_of, use_local_grid
from ..maps.kinds import is_moved_outline, moved_model_of
from ..maps.outlines import blast_field_of
from .digitising import Digitising
from .dock import Panel
from .grades import Grades, grades_file
from .outline_list import OutlineList
from .outlines import Outline, new_outline_layer, next_name, suggest
from .runs import Draw, new_context


class Drawing(QObject):
    def __init__(self, iface: QgisInterface, panel: Panel) -> None:
        super().__init__(panel)
        self._iface, self._panel, self._ui = iface, panel, panel.ui
        self.list, self._digitising = OutlineList(panel), Digitising(iface)
        self.grades = Grades(panel, lambda: self._model is not None)
        self.list.soon.timeout.connect(self.grades.refresh)
        self._ui.grade_settings.triggered.connect(lambda: panel.attempt(lambda: self._draw(with_grades_dialog=True)))
        self._digitising.saved.connect(self._choose_digitised)
        self._ui.digitise.clicked.connect(lambda: panel.attempt(self._digitise))
        self._ui.draw.clicked.connect(lambda: panel.attempt(self._draw))
        self._ui.settings.triggered.connect(lambda: panel.attempt(lambda: self._draw(with_dialog=True)))

    def close(self) -> None:
        self.list.close()
        self._digitising.end()

    @property
    def _site(self) -> Recipe | None:
        """The layer's own comes first, as a script may have moved its blasts to another model."""
        memory = self.list.target and self.list.target.memory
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
        files = places_of(self.list.target and self.list.target.layer)
        known = [*(path.parent for path, _ in files), home_of(QgsProject.instance())]
        known += [
            path.parent
            for path, _ in places_of(self.grades.holes or self._model)
            if "processing_" not in str(path.parent)
        ]
        if folder := next(filter(None, known), None):
            return folder
        chosen = QFileDialog.getExistingDirectory(self._panel, tr("Choose a folder for the outlines and the blasts"))
        return Path(chosen) if chosen else None

    def _digitise(self) -> None:
        project, model = QgsProject.instance(), self.grades.holes or self._model
        if not self._panel.set_editing(False):
            return
        layer = project.mapLayer(self.list.chosen.layer_id) if self.list.chosen else next(iter(self.list.layers), None)
        if not (layer and blast_field_of(layer) and layer.supportsEditing()) or is_moved_outline(layer):
            if model is None:
                raise MineCutError(tr("Open the block model or the holes first, so that the outline gets its CRS."))
            if not (folder := self._folder()):
                return
            use_local_grid(model)
            layer = new_outline_layer(folder, crs_of(model))
        suggest(layer, next_name(self.list.names()), self._bench or None)
        if self._digitising.start(layer):
            self._ui.status.setText(tr("Click the outline's corners on the map, and right-click to end."))

    def _choose_digitised(self) -> None:
        self.list.choose_new()
        self._ui.status.setText(tr("Press Draw to draw its dig lines."))

    def _draw(self, *, with_dialog: bool = False, with_grades_dialog: bool = False) -> None:
        if (outline := self.list.chosen) is None:
            raise MineCutError(tr("There is no outline yet: press New to digitise one, or open a layer of them."))
        layer = QgsProject.instance().mapLayer(outline.layer_id)
        from_holes = bool(self.grades.holes or with_grades_dialog) and not is_moved_outline(layer)
        if not self._panel.set_editing(False) or not (blast := self._blast_of(outline, from_holes=from_holes)):
            return

        def draw_on(model: QgsVectorLayer | None) -> None:
            self._draw_lines(outline, blast | ({"INPUT": model.id()} if model else {}), model, with_dialog)

        if from_holes:
            if folder := self._folder():
                file = grades_file(folder, blast["BLAST"], outline.bench)
                self.grades.estimate(blast, file, draw_on, with_dialog=with_grades_dialog)
            return
        moved = moved_model_of(layer) if is_moved_outline(layer) else None
        question = tr(
            "The holes or their assays have changed since this rock was moved. To take that in, draw its first "
            "outline and move it again. Draw on the old grades?"
        )
        if not self.grades.have_changed_since(moved) or self._panel.confirm(question):
            draw_on(moved)

    def _draw_lines(self, outline: Outline, given: Values, model: QgsVectorLayer | None, with_dialog: bool) -> None:
        """`model` takes the place of the site's."""
        if not (output := self._output()):
            return
        given |= {"APPEND": True, "OUTPUT": QgsProcessingOutputLayerDefinition(output, QgsProject.instance())}
        context, site = new_context(), self._site
        try:
            parameters = site and parameters_for(site, DIG_LINES, context, given)
        except SourceIsGone as error:
            self._iface.messageBar().pushWarning("MineCut", tr("{} Or choose it here.").format(error))
            parameters = None
        with_dialog |= bool(model and site and not _fields_named(site) <= set(model.fields().names()))
        if not parameters or with_dialog:
            if site:
                keep_site(site, QgsProject.instance())  # which the dialog starts from
            self._dialog = processing.createAlgorithmDialog("minecut:diglines", given)
            self._dialog.show()
            return
        part = self.list.drawn_as(outline)
        if (
            part is None
            or part.is_issued
            or self._panel.confirm(tr("Draw {} afresh? Any edits to it will be lost.").format(outline.name))
        ):
            self._panel.start(Draw(parameters | {"REPLACE_EDITS": bool(part)}, context))

    def _blast_of(self, outline: Outline, *, from_holes: bool) -> Values | None:
        layer, name = QgsProject.instance().mapLayer(outline.layer_id), outline.name
        given: dict[str, Any] = {"BOUNDARY": layer.id(), "BLAST_FIELD": blast_field_of(layer)}
        if not name:
            name, is_named = QInputDialog.getText(
                self._panel, "MineCut", tr("Name of the blast"), text=next_name(self.list.names())
            )
            if not (is_named and name.strip()):
                return None
            layer.selectByIds(outline.features)
            given = {"BOUNDARY": QgsProcessingFeatureSourceDefinition(layer.id(), True), "BLAST_FIELD": None}
        # An outline's own level chooses its bench, and need only be given where its name recurs on another.
        recurs = sum(own.name == outline.name for own in self.list.outlines) > 1 and bool(outline.name)
        is_open = outline.bench is None and not from_holes  # holes show their own bench
        bench = self._bench if is_open else outline.bench if recurs else None
        if bench is None and is_open and len(levels := levels_of(self._model)) > 1:
            question, texts = tr("Which bench is {} on?").format(name), [f"{level:.10g}" for level in levels]
            text, is_chosen = QInputDialog.getItem(self._panel, "MineCut", question, texts, editable=False)
            if not is_chosen:
                return None
            bench = float(text)
        return given | {"BLAST": name} | ({} if bench is None else {"BENCH": bench})

    def _output(self) -> str | None:
        if self.list.target:
            path, name = places_of(self.list.target.layer)[0]
            return str(path) if name == path.stem else f"{path}|layername={name}"
        return str(folder / "blasts.gpkg") if (folder := self._folder()) else None


def _fields_named(site: Recipe) -> set[str]:
    """Of the block model."""
    named = (site.settings.get(own.name, []) for own in DIG_LINES.of_kind(Kind.FIELD, Kind.FIELDS))
    return {name for own in named for name in ([own] if isinstance(own, str) else own)}
