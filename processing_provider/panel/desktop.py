"""Puts the panel in QGIS's window, and keeps watch over the project's cut layers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, Qt, QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QDockWidget

from ..algorithms import loading
from ..algorithms.base import ICON
from ..blasts.memories import model_in
from ..compat import tr
from ..layers.reading import layers_at, places_of
from ..maps.arranging import draw_with_blocks
from ..maps.benches import is_cut_layer
from ..maps.crs import use_local_grid
from .buttons import Buttons
from .cut_layer import CutLayer
from .dock import Panel
from .drawing import Drawing

MENU = "&MineCut"
PROCESSING_DOCKS = ("ProcessingToolbox", "ResultsViewer")


class Desktop(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface, self._watched, self.panel = iface, dict[str, CutLayer](), Panel(iface)
        self._added: set[str] = set()
        self.drawing = Drawing(iface, self.panel)
        self._buttons = Buttons(self.panel, self.drawing.grades)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self._toggle, ui = self.panel.toggleViewAction(), self.panel.ui
        self._toggle.setIcon(QIcon(ICON))
        self._toggle.setToolTip(tr("MineCut panel"))
        iface.addToolBarIcon(self._toggle)
        iface.addPluginToVectorMenu(MENU, self._toggle)
        for action, key in ((ui.up, "Ctrl+PgUp"), (ui.down, "Ctrl+PgDown")):
            iface.registerMainWindowAction(action, key)
            iface.addPluginToVectorMenu(MENU, action)
        ui.layers.activated.connect(lambda: self._choose(ui.layers.currentData(), show_its_bench=True))
        for signal, slot in self._connections():
            signal.connect(slot)
        loading.listeners.append(self._greet)
        self._watch(list(QgsProject.instance().mapLayers().values()))

    def _connections(self) -> list[tuple[Any, Any]]:
        return [
            (QgsProject.instance().layersAdded, self._watch),
            (QgsProject.instance().layersWillBeRemoved, self._forget),
            (QgsProject.instance().readProject, self._keep_styles),
            (self._iface.currentLayerChanged, self._follow),
        ]

    def close(self) -> None:
        loading.listeners.remove(self._greet)
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self._forget(list(self._watched))
        self.drawing.close()
        self.panel.marks.close()
        self._iface.removeToolBarIcon(self._toggle)
        for action in (self._toggle, self.panel.ui.up, self.panel.ui.down):
            self._iface.removePluginVectorMenu(MENU, action)
            self._iface.unregisterMainWindowAction(action)
        self._iface.removeDockWidget(self.panel)
        self.panel.deleteLater()

    def _watch(self, layers: list[QgsMapLayer]) -> None:
        for layer in filter(is_cut_layer, layers):
            self._watched[layer.id()] = CutLayer(layer)
            use_local_grid(layer)
            layer.editingStopped.connect(self.drawing.list.soon.start)
            layer.editingStarted.connect(self._show_edited)
            layer.nameChanged.connect(self._list_layers)
        if self._watched:
            self._added |= {layer.id() for layer in layers}
            QTimer.singleShot(0, self._draw_added)
        self._list_layers()

    def _keep_styles(self, *_: object) -> None:
        """A project that was saved has the styles that its user wants."""
        self._added.clear()

    def _draw_added(self) -> None:
        """Cuts from a script have no style, and their block model may be opened after them."""
        added, self._added = self._added, set()
        for cuts in self._watched.values() if added else ():
            if memory := cuts.memory:
                model = model_in(memory.recipe, QgsProject.instance())
                if cuts.layer.id() in added or (model and model.id() in added):
                    draw_with_blocks(cuts.layer, model, memory.hints)
                    cuts.look_again()

    def _forget(self, removed: list[Any]) -> None:
        for layer_id in (own if isinstance(own, str) else own.id() for own in removed):
            if cuts := self._watched.pop(layer_id, None):
                if cuts is self.panel.cuts:
                    self.panel.work_on(None)
                cuts.layer.editingStopped.disconnect(self.drawing.list.soon.start)
                cuts.layer.editingStarted.disconnect(self._show_edited)
                cuts.layer.nameChanged.disconnect(self._list_layers)
                cuts.close()
        self._list_layers()

    def _list_layers(self) -> None:
        box = self.panel.ui.layers
        box.clear()
        for layer_id, cuts in self._watched.items():
            box.addItem(cuts.layer.name(), layer_id)
        self.drawing.list.soon.start()
        box.setCurrentIndex(box.findData(self.panel.cuts.layer.id()) if self.panel.cuts else -1)
        if self.panel.cuts is None and self._watched:
            # A project that is opening or closing has more layers to come or go.
            QTimer.singleShot(0, self._choose_any)

    def _choose_any(self) -> None:
        if self.panel.cuts is None and self._watched:
            self._choose([*self._watched][-1])

    def _choose(self, layer_id: str, *, show_its_bench: bool = False) -> None:
        cuts = self._watched[layer_id]
        if show_its_bench and cuts.part:
            cuts.show(cuts.part)
            self._bring_out(cuts.layer)
        if cuts is not self.panel.cuts:
            self.panel.work_on(cuts)
            self._list_layers()

    def _bring_out(self, chosen: QgsMapLayer) -> None:
        """Two sets of cuts on the same ground cannot be read. Those of a neighbouring blast stay."""
        for layer in (cuts.layer for cuts in self._watched.values()):
            node = QgsProject.instance().layerTreeRoot().findLayer(layer)
            if node and (layer is chosen or layer.extent().contains(chosen.extent().center())):
                node.setItemVisibilityChecked(layer is chosen or layer.isEditable())

    def _follow(self, active: QgsMapLayer | None) -> None:
        is_busy = self.panel.cuts is not None and self.panel.cuts.layer.isEditable()
        if active is not None and active.id() in self._watched and (active.isEditable() or not is_busy):
            self._choose(active.id())

    def _show_edited(self) -> None:
        cuts = self._watched[self.sender().id()]
        self._choose(cuts.layer.id(), show_its_bench=True)
        self._reveal()

    def _greet(self, layer: QgsMapLayer, has_new_cuts: bool) -> None:
        """A run has loaded or amended this layer."""
        twins = [own for place in places_of(layer) for own in layers_at(place, QgsProject.instance())]
        for own in filter(None, map(self._watched.get, {own.id() for own in (layer, *twins)})):
            own.layer.reload()  # the run may have replaced the file of a layer that was open
            own.look_again()
            self.drawing.list.soon.start()
        if (cuts := self._watched.get(layer.id())) and has_new_cuts:
            hints = cuts.memory.hints if cuts.memory else {}
            if not cuts.is_fenced and (drawn := cuts.part_at(hints.get("shown", 0.0), hints.get("shown_blast", ""))):
                cuts.show(drawn)
            self._choose(layer.id(), show_its_bench=True)
            self._iface.setActiveLayer(layer)
            self._reveal()

    def _reveal(self) -> None:
        """Processing's docks become tabs beside the panel, which would have no room below them."""
        window, panel = self._iface.mainWindow(), self.panel
        for name in PROCESSING_DOCKS if not panel.isFloating() else ():
            dock = window.findChild(QDockWidget, name)
            is_beside = dock and not dock.isFloating() and window.dockWidgetArea(dock) == window.dockWidgetArea(panel)
            if is_beside and dock not in window.tabifiedDockWidgets(panel):
                window.tabifyDockWidget(panel, dock)
        panel.setUserVisible(True)
