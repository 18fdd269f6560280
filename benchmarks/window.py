"""Runs inside QGIS: opens, redraws and issues the blast of MINECUT_CUTS in the panel, and notes what each took."""

from __future__ import annotations

import json
import os
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from qgis import utils
from qgis.PyQt.QtCore import QCoreApplication, QTimer

PATIENCE = 300  # seconds


def measured(start: Callable[[], object]) -> tuple[float, float]:
    """Seconds until the panel and the map are up to date, and the peak of QGIS and the engine in megabytes."""
    panel, canvas, qgis = utils.plugins["minecut"].desktop.panel, utils.iface.mapCanvas(), psutil.Process()
    started, peak = time.perf_counter(), 0
    start()
    while not peak or panel.is_busy or not panel.is_up_to_date or canvas.isDrawing():
        if time.perf_counter() - started > PATIENCE:
            raise TimeoutError(panel.ui.status.text())
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(process.memory_info().rss for process in (qgis, *qgis.children())))
        time.sleep(0.02)
        QCoreApplication.processEvents()
    return time.perf_counter() - started, peak / 1e6


def work(model: str, cuts: str) -> dict[str, tuple[float, float]]:
    iface, panel = utils.iface, utils.plugins["minecut"].desktop.panel

    def open_both() -> None:
        layer = iface.addVectorLayer(cuts, "", "ogr")
        iface.mapCanvas().setExtent(layer.extent())
        iface.addVectorLayer(model, "", "ogr")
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
    try:
        cuts.with_suffix(".json").write_text(json.dumps(work(os.environ["MINECUT_MODEL"], str(cuts))))
    except Exception:
        cuts.with_suffix(".json").write_text(json.dumps({"error": traceback.format_exc()}))
    finally:
        os._exit(0)


QTimer.singleShot(0, main)
