"""The panel's way from blastholes: each blast gets a block model of its own, in the folder grades."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import processing
from qgis.core import QgsMapLayer, QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ...minecut_qgis.blasts.blast import Blast
from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog.algorithms import ESTIMATE
from ...minecut_qgis.catalog.field_names import HOLE_DISTANCE
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import place_of
from ..blasts.memories import SourceIsGone, Values, model_in, parameters_for
from ..blasts.site import GRADES, keep_site, site_of
from ..compat import tr
from ..layers.freshness import catch_up, saved_at
from ..layers.reading import layers_at, places_of, shape_from
from ..layers.sources import origin_of
from ..layers.values import layer_of, read_settings
from ..maps.kinds import fields_of, is_assay_table, is_hole_layer, layers_that
from .cut_layer import CutLayer
from .dock import Panel
from .runs import Estimate, new_context, outline_layer

FOLDER = "grades"
Next = Callable[[QgsVectorLayer], None]


class Grades(QObject):
    def __init__(self, panel: Panel, has_model: Callable[[], bool]) -> None:
        super().__init__(panel)
        self._panel, self._box, self._has_model = panel, panel.ui.holes, has_model
        self._listed: list[str] = []
        self._offered: tuple[str, float] | None = None  # a table of assays, and when it was saved

    @property
    def holes(self) -> QgsVectorLayer | None:
        """None where the block model gives the grades."""
        return QgsProject.instance().mapLayer(self._box.currentData() or "")

    def refresh(self) -> None:
        """A site that draws from holes takes the latest layer of them."""
        project, before = QgsProject.instance(), self._box.currentData()
        site, (known, assays) = site_of(project, GRADES), map(_of_site, ("INPUT", "ASSAYS"))
        layers = list(dict.fromkeys([*layers_that(is_hole_layer), *filter(None, [known])]))
        self._box.clear()
        self._box.addItem(tr("of the block model"))
        for layer in layers:
            source = tr("from the holes in {}").format(layer.name())
            self._box.addItem(tr("{} and {}").format(source, assays.name()) if assays else source, layer.id())
        new = [layer.id() for layer in layers if layer.id() not in self._listed]
        if new and (before or (site and not self._listed)):
            before = known.id() if known and known.id() in new else new[0]
        elif layers and not (before or self._has_model()):
            before = layers[0].id()
        self._box.setCurrentIndex(max(self._box.findData(before), 0) if before else 0)
        self._listed = [layer.id() for layer in layers]
        self._panel.ui.grades.setVisible(bool(layers))

    def estimate(self, blast: Values, file: Path, then: Next, *, with_dialog: bool = False) -> None:
        """`blast` has the parameters that pick its outline."""
        project, context, holes = QgsProject.instance(), new_context(), self.holes
        try:
            file.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise MineCutError(tr("'{}' cannot be made: {}.").format(file.parent, error.strerror)) from None
        output = QgsProcessingOutputLayerDefinition(str(file), None if _loaded(str(file)) else project)
        given = {name: value for name, value in blast.items() if ESTIMATE.takes(name)}
        given |= {"OUTPUT": output, "OUTPUT_HTML": str(file.with_suffix(".html"))}
        given |= {"INPUT": holes.id()} if holes else {}
        if (newer := _newer_assays()) and (state := (newer.id(), saved_at(newer))) != self._offered:
            given["ASSAYS"], with_dialog, self._offered = newer.id(), True, state
        try:
            parameters = (site := site_of(project, GRADES)) and parameters_for(site, ESTIMATE, context, given)
        except SourceIsGone:
            parameters = site and parameters_for(
                site.without_source("ASSAYS").without_source("INPUT"), ESTIMATE, context, given
            )
            with_dialog = True
        if parameters and not with_dialog:
            self._panel.start(run := Estimate(parameters, context))
            run.finished.connect(lambda has_worked, _: self._go_on(str(file), then) if has_worked else None)
            return
        self._dialog = dialog = processing.createAlgorithmDialog(f"minecut:{ESTIMATE.id}", parameters or given)
        dialog.algorithmFinished.connect(
            lambda has_worked, made: self._keep(made["OUTPUT"], then) if has_worked else None
        )
        dialog.show()

    def have_changed_since(self, model: QgsMapLayer | None) -> bool:
        """Whether the holes or their assays are newer than a model that came of them."""
        if HOLE_DISTANCE not in fields_of(model) or not (made := saved_at(model)):
            return False
        sources = filter(None, (self.holes, _of_site("ASSAYS"), _newer_assays()))
        return any(own.isModified() or saved_at(own) > made for own in sources)

    def hold_back(self, cuts: CutLayer, blast: Blast) -> bool:
        """Asks before a blast is issued on grades that are older than its holes."""
        if not self.have_changed_since(model := model_in(blast.recipe, QgsProject.instance())):
            return False
        changed = tr("The holes or their assays have changed since the grades of {} were made.").format(blast.title)
        if blast.in_situ or (file := places_of(model)[0][0]).parent.name != FOLDER or not blast.outline:
            return not self._panel.confirm(changed + " " + tr("Issue it on the old grades?"))
        if not self._panel.confirm(changed + " " + tr("Estimate them again first? Its polygons stay as they are.")):
            return False
        outline = outline_layer(shape_from(blast.outline), blast, cuts)
        self.estimate({"BOUNDARY": outline, "BLAST": blast.name, "BLAST_FIELD": None}, file, lambda _: None)
        return True

    def _keep(self, output: str, then: Next) -> None:
        """The dialog's settings become the site's."""
        values, context = self._dialog.createProcessingParameters(), new_context()
        layers = {name: layer_of(values.get(name), context) for name in ("INPUT", "ASSAYS")}
        origins = {name: origin_of(layer) for name, layer in layers.items() if layer is not None}
        recipe = Recipe.of(ESTIMATE, read_settings(self._dialog.algorithm(), ESTIMATE, values, context), {})
        sources = {name: own.source for name, own in origins.items()}
        links = {name: own.link for name, own in origins.items()}
        keep_site(replace(recipe, sources=sources, links=links), QgsProject.instance(), GRADES)
        self.refresh()
        self._box.setCurrentIndex(max(self._box.findData(links.get("INPUT", {}).get("id")), 0))
        self._go_on(output, then)

    def _go_on(self, output: str, then: Next) -> None:
        def step() -> None:
            if (model := _loaded(output)) is None:
                raise MineCutError(tr("The grades are not in the project: open them, and press Draw."))
            if model.name() == tr(ESTIMATE.title):  # as is every other blast's
                model.setName(place_of(output)[0].stem)
            catch_up(model)
            model.triggerRepaint()
            then(model)

        QTimer.singleShot(0, lambda: self._panel.attempt(step))  # once Processing has loaded them


def grades_file(folder: Path, name: str, bench: float | None) -> Path:
    stem = re.sub(r"[^\w.+-]", lambda found: f"%{ord(found[0]):02X}", name)
    return folder / FOLDER / (f"grades_{stem}.gpkg" if bench is None else f"grades_{bench:.10g}-{stem}.gpkg")


def _of_site(name: str) -> QgsVectorLayer | None:
    site = site_of(project := QgsProject.instance(), GRADES)
    return project.mapLayer(site.links.get(name, {}).get("id", "")) if site else None


def _newer_assays() -> QgsVectorLayer | None:
    """A table that has come from the laboratory since the site's."""
    if (known := _of_site("ASSAYS")) is None:
        return None
    latest = max(layers_that(is_assay_table), key=saved_at, default=known)
    return latest if saved_at(latest) > saved_at(known) else None


def _loaded(output: str) -> QgsMapLayer | None:
    project = QgsProject.instance()
    return project.mapLayer(output) or next(iter(layers_at(place_of(output), project)), None)
