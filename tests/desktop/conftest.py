import sys

import processing
import pytest
from qgis import utils
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QLabel

from support.planner import Planner
from support.qgis_runs import run, wait_until

SETTINGS = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "VALUE_FIELDS": ["val_waste", "val_plant"]}


@pytest.fixture(autouse=True)
def no_error_in_a_slot(monkeypatch):
    """QGIS would only show it in a bar."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: errors.append(error))
    yield
    if errors:
        raise errors[0]


@pytest.fixture(scope="session", autouse=True)
def no_question_left_unanswered():
    """It would wait for ever."""
    seen = []

    def look():
        if (dialog := QApplication.activeModalWidget()) and seen == [dialog]:
            dialog.reject()
            raise AssertionError([dialog.windowTitle(), *(own.text() for own in dialog.findChildren(QLabel))])
        seen[:] = [dialog]

    timer = QTimer(interval=5000, timeout=look)
    timer.start()
    yield
    timer.stop()


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """Dig lines on two benches of a local grid, made and loaded as a dialog does."""
    folder = tmp_path_factory.mktemp("mine")
    utils.iface.mainWindow().setGeometry(0, 0, 1400, 900)
    run("sampledeposit", WIDTH=16, BENCHES=2, OUTPUT=folder / "deposit.gpkg")
    model = utils.iface.addVectorLayer(str(folder / "deposit.gpkg"), "", "ogr")
    rules = {"MINING_WIDTH": 15, "MAX_TONNES": 70_000, "EFFORT": 0.2, "THREADS": 1}
    processing.runAndLoadResults(
        "minecut:diglines", SETTINGS | rules | {"INPUT": model.id(), "OUTPUT": str(folder / "cuts.gpkg")}
    )
    wait_until(utils.plugins["minecut"].desktop.panel.isVisible)
    return folder


@pytest.fixture
def planner(first_run):
    """At the top bench, with its scores shown. What a test leaves unsaved is discarded."""
    planner = Planner(first_run)
    planner.wait_for_scores()
    planner.zoom_to_all()
    yield planner
    if "minecut" in utils.plugins:
        planner.layer.rollBack()
        planner.layer.removeSelection()
        planner.panel.ui.blasts.activated.emit(0)
