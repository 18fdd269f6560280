"""The panel's way from blastholes: each blast gets a block model of its own, in the folder grades."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import processing
from qgis.core import QgsMapLayer, QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog.algorithms import ESTIMATE
from ...minecut_qgis.errors import MineCutError
from ...minecut_qgis.files.outputs import place_of
from ..blasts.memories import SourceIsGone, Values, parameters_for
from ..blasts.site import GRADES, keep_site, site_of
from ..compat import tr
from ..layers.freshness import catch_up
from ..layers.reading import layers_at
from ..layers.sources import origin_of
from ..layers.values import layer_of, read_settings
from ..maps.kinds import is_hole_layer, layers_that
from .dock import Panel
from .runs import Estimate, new_context

Next = Callable[[QgsVectorLayer], None]


class Grades(QObject):
    def __init__(self, panel: Panel, has_model: Callable[[], bool]) -> None:
        super().__init__(panel)
        self._panel, self._box, self._has_model = panel, panel.ui.holes, has_model
        self._listed: list[str] = []

    @property
    def holes(self) -> QgsVectorLayer | None:
        """None where the block model gives the grades."""
        return QgsProject.instance().mapLayer(self._box.currentData() or "")

    def refresh(self) -> None:
        """A site that draws from holes takes the latest layer of them."""
        project, before = QgsProject.instance(), self._box.currentData()
        site = site_of(project, GRADES)
        known = project.mapLayer(site.links.get("INPUT", {}).get("id", "")) if site else None
        layers = list(dict.fromkeys([*layers_that(is_hole_layer), *filter(None, [known])]))
        self._box.clear()
        self._box.addItem(tr("of the block model"))
        for layer in layers:
            self._box.addItem(tr("from the holes in {}").format(layer.name()), layer.id())
        new = [layer.id() for layer in layers if layer.id() not in self._listed]
        if new and (before or (not self._listed and (site or not self._has_model()))):
            before = known.id() if known and known.id() in new else new[0]
        self._box.setCurrentIndex(max(self._box.findData(before), 0) if before else 0)
        self._listed = [layer.id() for layer in layers]
        self._panel.ui.grades.setVisible(bool(layers))

    def estimate(self, blast: Values, folder: Path, then: Next, *, with_dialog: bool) -> None:
        """`blast` has the parameters that pick its outline."""
        project, context, holes = QgsProject.instance(), new_context(), self.holes
        stem = re.sub(r"[^\w.+-]", lambda found: f"%{ord(found[0]):02X}", str(blast["BLAST"]))
        stem += f"_{blast['BENCH']:.10g}" if "BENCH" in blast else ""
        try:
            (folder := folder / "grades").mkdir(exist_ok=True)
        except OSError as error:
            raise MineCutError(tr("'{}' cannot be made: {}.").format(folder, error.strerror)) from None
        file = folder / f"grades_{stem}.gpkg"
        output = QgsProcessingOutputLayerDefinition(str(file), None if _loaded(str(file)) else project)
        given = {name: value for name, value in blast.items() if ESTIMATE.takes(name)}
        given |= {"OUTPUT": output, "OUTPUT_HTML": str(file.with_suffix(".html"))}
        given |= {"INPUT": holes.id()} if holes else {}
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


def _loaded(output: str) -> QgsMapLayer | None:
    project = QgsProject.instance()
    return project.mapLayer(output) or next(iter(layers_at(place_of(output), project)), None)
