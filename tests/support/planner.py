"""Works the QGIS desktop as a planner does: with its own tools, by mouse and keys."""

from contextlib import contextmanager

from qgis import utils
from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QLabel

from support.qgis_runs import rows, wait_until

LEFT, RIGHT, PLAIN = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.KeyboardModifier.NoModifier


class Planner:
    def __init__(self, folder):
        self.folder, self.iface, self.canvas = folder, utils.iface, utils.iface.mapCanvas()

    @property
    def panel(self):
        return utils.plugins["minecut"].desktop.panel

    @property
    def layer(self):
        return self.panel.cuts.layer

    def cuts(self):
        return rows(self.layer)

    def totals(self):
        """Each row's figures: now, as drawn or issued, and the change, as the panel shows them."""
        table = self.panel.ui.totals
        items = [table.topLevelItem(row) for row in range(table.topLevelItemCount())]
        return {item.text(0): [float(item.text(at).replace(",", "") or 0) for at in (1, 2, 3)] for item in items}

    def faults(self):
        return [self.panel.ui.faults.item(row) for row in range(self.panel.ui.faults.count())]

    def wait_for_scores(self):
        wait_until(lambda: self.panel.is_up_to_date)

    def finish(self):
        """Waits for what the panel has started, and for the figures that follow."""
        wait_until(lambda: not self.panel.is_busy)
        QTest.qWait(50)
        self.wait_for_scores()

    def choose(self, box, text):
        (place,) = (at for at in range(box.count()) if text in box.itemText(at))
        box.setCurrentIndex(place)
        box.activated.emit(place)

    def run_dialog(self, **values):
        """The Processing dialog that is open."""
        (dialog,) = (own for own in QApplication.allWidgets() if hasattr(own, "runAlgorithm") and own.isVisible())
        dialog.setParameters(values)
        dialog.runAlgorithm()
        wait_until(dialog.wasExecuted)
        dialog.close()
        QTest.qWait(50)

    def messages(self):
        """Those of the bar, which is then cleared."""
        texts = [item.text() for item in self.iface.messageBar().items()]
        self.iface.messageBar().clearWidgets()
        return " ".join(texts)

    def zoom_to_all(self, layer=None):
        self.canvas.setExtent((layer or self.layer).extent().buffered(20))
        self.canvas.refresh()
        QCoreApplication.processEvents()
        self.canvas.waitWhileRendering()

    def press(self, widget, place=None):
        QTest.mouseClick(widget, LEFT, PLAIN, place or widget.rect().center())

    def press_with_control(self, key):
        QApplication.setActiveWindow(self.iface.mainWindow())
        QTest.keyClick(self.canvas, key, Qt.KeyboardModifier.ControlModifier)

    def point_at(self, x, y):
        place = self.canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        pixel, nothing = QPointF(place.x(), place.y()), Qt.MouseButton.NoButton
        move = QMouseEvent(QEvent.Type.MouseMove, pixel, pixel, nothing, nothing, PLAIN)
        QCoreApplication.sendEvent(self.canvas.viewport(), move)
        QTest.qWait(50)
        return pixel.toPoint()

    def click(self, x, y, button=LEFT):
        QTest.mouseClick(self.canvas.viewport(), button, PLAIN, self.point_at(x, y))

    def draw(self, tool, *points):
        tool.trigger()
        for point in points:
            self.click(*point)
        self.click(*points[-1], RIGHT)

    def move_corner(self, start, end):
        self.iface.actionVertexToolActiveLayer().trigger()
        self.point_at(*start)
        wait_until(lambda: not self.canvas.snappingUtils().locatorForLayer(self.layer).isIndexing())
        self.click(*start)
        self.click(*end)

    @contextmanager
    def answering(self, button):
        """Presses this button of the dialog that comes up, and gives its words."""
        said = []

        def answer():
            forms = (
                own for own in QApplication.topLevelWidgets() if own.inherits("QgsAttributeDialog") and own.isVisible()
            )
            if dialog := QApplication.activeModalWidget() or next(forms, None):
                timer.stop()
                said.extend(label.text() for label in dialog.findChildren(QLabel))
                dialog.findChild(QDialogButtonBox).button(button).click()

        timer = QTimer(interval=50, timeout=answer)
        timer.start()
        yield said
        wait_until(lambda: not timer.isActive())
