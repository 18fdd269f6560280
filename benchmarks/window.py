"""Runs inside QGIS: opens, redraws and issues the blast of MINECUT_CUTS in the panel, and notes what each took."""

from __future__ import annotations

import faulthandler
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from qgis import utils
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QTimer

PATIENCE = 60  # seconds; a question would wait for ever


def measured(start: Callable[[], object]) -> tuple[float, float]:
    """Seconds until the panel and the map are up to date, and the peak of QGIS and the engine in megabytes."""
    panel, canvas, qgis = utils.plugins["minecut"].desktop.panel, utils.iface.mapCanvas(), psutil.Process()
    started, peak = time.perf_counter(), 0
    start()
    while not peak or panel.is_busy or not panel.is_up_to_date or canvas.isDrawing():
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(process.memory_info().rss for process in (qgis, *qgis.children())))
        time.sleep(0.02)
        QCoreApplication.processEvents()
    return time.perf_counter() - started, peak / 1e6


def work(model: str, cuts: str) -> dict[str, tuple[float, float]]:
    iface, panel = utils.iface, utils.plugins["minecut"].desktop.panel

    def open_both() -> None:
        QgsProject.instance().addMapLayer(QgsVectorLayer(cuts, "cuts"))
        QCoreApplication.processEvents()  # in which the map zooms to its first layer
        QgsProject.instance().addMapLayer(QgsVectorLayer(model, "model"))
        panel.setUserVisible(True)

    figures = {"Opening": measured(open_both)}
    measured(panel.ui.edit.click)
    figures["Redrawing"] = measured(panel.ui.redraw.click)
    if "were drawn" not in " ".join([panel.ui.status.text(), *(own.text() for own in iface.messageBar().items())]):
        raise RuntimeError(panel.ui.status.text())
    measured(panel.cuts.layer.rollBack)
    figures["Issuing"] = measured(panel.ui.issue.click)
    if not panel.part.is_issued:
        raise RuntimeError(panel.ui.status.text())
    return figures


def main() -> None:
    cuts = Path(os.environ["MINECUT_CUTS"])
    faulthandler.dump_traceback_later(PATIENCE, exit=True, file=2)
    try:
        cuts.with_suffix(".json").write_text(json.dumps(work(os.environ["MINECUT_MODEL"], str(cuts))))
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)


QTimer.singleShot(0, main)
