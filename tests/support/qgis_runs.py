"""Real QGIS, in this process and as qgis_process."""

import json
import os
import subprocess
import time
from pathlib import Path

import processing
from qgis.core import NULL, Qgis, QgsFeature, QgsGeometry, QgsProcessingFeedback, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication

from support.data import ROOT

FIELDS = {"GRADE_FIELD": "grade", "ROCK_FIELD": "rock", "DESTINATION_FIELD": "dest", "TONNAGE_FIELD": "tonnes"}
QUICK = FIELDS | {"EFFORT": 0.02}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines = []

    def pushInfo(self, line):
        self.lines.append(line)

    pushWarning = setProgressText = pushInfo

    @property
    def text(self):
        return "\n".join(self.lines)

    @property
    def is_solving(self):
        return any(line.startswith("Clustering") for line in self.lines)


def run(algorithm, feedback=None, context=None, **parameters):
    parameters = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    return processing.run(f"minecut:{algorithm}", {"OUTPUT": "memory:"} | parameters, None, feedback, context)


def cluster(blocks, **parameters):
    return run("clusterbenchcop", **{"INPUT": blocks, "OUTPUT_BLOCKS": "memory:"} | QUICK | parameters)


def wait_until(condition):
    deadline = time.monotonic() + float(os.environ.get("MINECUT_PATIENCE", 300))
    while not condition():
        assert time.monotonic() < deadline
        QCoreApplication.processEvents()
        time.sleep(0.05)


def flags(parameters):
    return [f"--{name}={value}" for name, value in parameters.items()]


def shell(algorithm, parameters, command=ROOT / "scripts" / "qgis-process", **options):
    arguments = [command, "run", f"minecut:{algorithm}", "--json", *flags(parameters)]
    return subprocess.run(arguments, capture_output=True, text=True, check=False, **options)


def results_of(finished):
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)["results"]


def opened(layer):
    return layer if isinstance(layer, QgsVectorLayer) else QgsVectorLayer(str(layer), "layer", "ogr")


def rows(layer):
    layer = opened(layer)
    names = layer.fields().names()
    return [
        {name: None if value == NULL else value for name, value in zip(names, feature.attributes())}
        for feature in layer.getFeatures()
    ]


def outlines(layer):
    """The cuts, in a form that ignores their numbers and order."""
    shapes = [feature.geometry() for feature in opened(layer).getFeatures()]
    return sorted((shape.centroid().asWkt(3), round(shape.area(), 3)) for shape in shapes)


def layer_of(blocks, shape="Point", wkt=lambda row: f"Point({row['x']} {row['y']})", crs="EPSG:32719"):
    types = {float: "double", int: "integer", str: "string"}
    fields = "".join(f"&field={name}:{types[type(value)]}" for name, value in blocks[0].items())
    layer = QgsVectorLayer(f"{shape}?crs={crs}{fields}", "blocks", "memory")
    for row in blocks:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(list(row.values()))
        if shape != "None":
            feature.setGeometry(QgsGeometry.fromWkt(wkt(row)))
        assert layer.dataProvider().addFeature(feature)
    return layer


def engines_running(marker):
    """The engine's processes that were started with this text in their command or environment."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            command, environment = (process / "cmdline").read_bytes(), (process / "environ").read_bytes()
        except OSError:
            continue
        if b"child.py" in command and marker.encode() in command + environment:
            found.append(int(process.name))
    return found


def set_transactions(project, is_on):
    if hasattr(project, "setTransactionMode"):
        project.setTransactionMode(Qgis.TransactionMode.AutomaticGroups if is_on else Qgis.TransactionMode.Disabled)
    else:
        project.setAutoTransaction(is_on)
