"""Stores a release's files, saved model and interface: record.py FOLDER"""

import json
import subprocess
import sys
from pathlib import Path

import processing
from processing.core.Processing import Processing
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProject,
    edit,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

import minecut
from support.qgis_interface import toolbox_interface
from support.qgis_runs import FIELDS, opened, run

VALUED = FIELDS | {"VALUE_FIELDS": ["val_waste", "val_plant"]}
TERMS = {"GRADE": "grade", "TONNES": "tonnes", "PRICE": 62, "RECOVERY": 1, "MINING_COST": 2.5, "PROCESS_COST": 22}
PLAIN = {name: VALUED[name] for name in ("GRADE_FIELD", "TONNAGE_FIELD", "VALUE_FIELDS")}
LINES = PLAIN | {"MINING_WIDTH": 15, "MAX_TONNES": 50_000, "EFFORT": 0.2}
SCHEDULE = PLAIN | {"PERIODS": 3, "CAPACITIES": "val_plant=90000", "MAX_SIZE": 9, "EFFORT": 0.1}
OUTLINE = "POLYGON ((500022 7400024, 500097 7400021, 500103 7400088, 500061 7400099, 500019 7400083, 500022 7400024))"
# Each step's settings, and the earlier outputs that it reads.
STEPS = {
    "sampledeposit": ({"WIDTH": 7, "BENCHES": 2}, {}),
    "blockvalues": (TERMS, {"INPUT": "sampledeposit.OUTPUT"}),
    "buildsimilarity": (FIELDS, {"INPUT": "blockvalues.OUTPUT"}),
    "clusterbenchcop": (VALUED, {"INPUT": "blockvalues.OUTPUT", "SIMILARITY_TABLE": "buildsimilarity.OUTPUT"}),
    "enumeratecsp": (FIELDS | {"MAX_SOLUTIONS": 5}, {"INPUT": "blockvalues.OUTPUT"}),
    "exploretradeoff": (VALUED | {"STEPS": 2, "EFFORT": 0.1}, {"INPUT": "blockvalues.OUTPUT"}),
    "scoreclusters": (VALUED, {"INPUT": "blockvalues.OUTPUT", "CUTS": "clusterbenchcop.OUTPUT"}),
    "cutprecedence": ({}, {"INPUT": "clusterbenchcop.OUTPUT_BLOCKS"}),
    "exportcuts": ({}, {"INPUT": "scoreclusters.OUTPUT"}),
    "diglines": (LINES, {"INPUT": "blockvalues.OUTPUT"}),
    "ultimatepit": (PLAIN, {"INPUT": "blockvalues.OUTPUT"}),
    "schedulecuts": (SCHEDULE, {"INPUT": "blockvalues.OUTPUT"}),
}
KEPT = {"scoreclusters": "OUTPUT", "cutprecedence": "OUTPUT", "exportcuts": "OUTPUT_CSV"}
KEPT |= {"diglines": "OUTPUT", "schedulecuts": "OUTPUT"}


def saved_model():
    """As the modeller saves it, with a value for every parameter."""
    model = QgsProcessingModelAlgorithm("Every step", "Released")
    for name, (settings, inputs) in STEPS.items():
        step = QgsProcessingModelChildAlgorithm(f"minecut:{name}")
        step.setChildId(name)
        step.setDescription(name)
        for parameter in step.algorithm().parameterDefinitions():
            if parameter.name() in inputs:
                step.addParameterSources(
                    parameter.name(), [Source.fromChildOutput(*inputs[parameter.name()].split("."))]
                )
            elif not parameter.isDestination():
                value = settings.get(parameter.name(), parameter.defaultValue())
                step.addParameterSources(parameter.name(), [Source.fromStaticValue(value)])
        if name in KEPT:
            output = QgsProcessingModelOutput("kept", "kept")
            output.setChildId(name)
            output.setChildOutputName(KEPT[name])
            step.setModelOutputs({"kept": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    return model


def edit_by_hand(layer):
    """Moves a corner that polygons share, and sends the richest polygon to waste."""
    cuts = list(layer.getFeatures())
    corners = [(corner.x(), corner.y()) for cut in cuts for corner in list(cut.geometry().vertices())[1:]]
    x, y = min(corners, key=lambda corner: abs(complex(*corner) - (500060 + 7400060j)))
    with edit(layer):
        for cut in cuts:
            _, number, *_, distance = cut.geometry().closestVertex(QgsPointXY(x, y))
            if not distance:
                assert layer.moveVertex(x + 2, y - 1, cut.id(), number)
        richest = max(cuts, key=lambda cut: cut["value"])
        layer.changeAttributeValue(richest.id(), layer.fields().lookupField("send_to"), "val_waste")


def record_a_shift(folder):
    """Edited dig lines, a schedule, and a project that alone remembers how a shapefile was made."""
    blocks, outline = folder / "deposit.csv", folder / "outline.csv"
    run("sampledeposit", WIDTH=12, BENCHES=2, OUTPUT=blocks)
    outline.write_text(f'bench,WKT\n1005,"{OUTLINE}"\n')
    lines = {"INPUT": str(blocks), "BOUNDARY": str(outline), "BENCH": 1005, **LINES}
    run("diglines", OUTPUT=folder / "lines.gpkg", **lines)
    edit_by_hand(opened(folder / "lines.gpkg"))
    edited = run("scoreclusters", CUTS=folder / "lines.gpkg", OUTPUT=folder / "scored.csv")
    outputs = {"OUTPUT": folder / "schedule.gpkg", "OUTPUT_PERIODS": folder / "periods.csv"}
    scheduled = run("schedulecuts", INPUT=blocks, **SCHEDULE, **outputs)
    processing.runAndLoadResults("minecut:diglines", lines | {"OUTPUT": str(folder / "lines.shp")})
    QgsProject.instance().write(str(folder / "mine.qgz"))
    QgsProject.instance().clear()
    return {"EDITED_VALUE": edited["VALUE"], "NPV": scheduled["NPV"]}


def record(folder):
    blocks, pairs = folder / "blocks.csv", folder / "similarity.csv"
    run("sampledeposit", WIDTH=7, BENCHES=2, OUTPUT=blocks)
    run("buildsimilarity", INPUT=blocks, OUTPUT=pairs, **FIELDS, MAX_SIZE=9)
    outputs = {"OUTPUT": folder / "cuts.gpkg", "OUTPUT_BLOCKS": folder / "labelled.csv"}
    made = run("clusterbenchcop", INPUT=blocks, SIMILARITY_TABLE=pairs, METHOD="exact", MAX_SIZE=9, **VALUED, **outputs)
    saved_model().toFile(str(folder / "saved.model3"))
    command = [
        Path(minecut.__file__).resolve().parent / "scripts/python",
        Path(__file__).parents[1] / "support/interface.py",
    ]
    interface = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    interface["toolbox"] = toolbox_interface()
    interface["results"] = {name: made[name] for name in ("STATUS", "SIMILARITY", "VALUE", "CUTS", "LEFTOVER")}
    interface["results"] |= record_a_shift(folder)
    sections = (f"{json.dumps(name)}: {json.dumps(part, indent=0)}" for name, part in interface.items())
    (folder / "interface.json").write_text("{" + ",\n".join(sections) + "}\n")


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    Processing.initialize()
    plugin = minecut.classFactory(None)
    plugin.initProcessing()
    record(Path(sys.argv[1]).resolve())
    plugin.unload()
