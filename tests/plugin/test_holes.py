"""From blastholes to lines on the muckpile, through Processing."""

import processing
import pytest
from qgis.core import QgsApplication, QgsProcessingContext
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import QCoreApplication

from minecut.minecut_qgis.catalog.colours import LEFTOVER
from support.qgis_runs import Log, opened, rows, run

LINES = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "CUTOFFS": "0.4", "MINING_WIDTH": 10, "EFFORT": 0.1}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The sample's files. Its holes are also two tables, as a spreadsheet with decimal commas saves them."""
    folder = tmp_path_factory.mktemp("site")
    files = {name: folder / f"{name}.gpkg" for name in ("holes", "outlines", "monitors")}
    run("sampledeposit", WIDTH=16, BENCHES=1, **{f"OUTPUT_{name.upper()}": file for name, file in files.items()})
    holes = rows(files["holes"])
    tables = {
        "collars": ["Hole;East;North;Collar RL", *("{hole};{x};{y};{collar_z}".format(**own) for own in holes)],
        "assays": ["Hole;From;To;grade;sio2", *(f"{own['hole']};0;10;{own['grade']};<0.5" for own in holes)],
    }
    for name, lines in tables.items():
        files[name] = folder / f"{name}.csv"
        files[name].write_text("\n".join(lines).replace(".", ","))
    return files


def dialog_of(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"minecut:{name}").createCustomParametersWidget(None)


def test_the_shipped_model_goes_from_collars_and_assays_to_named_blasts(site, project):
    inputs = {"HOLES": site["collars"], "ASSAYS": site["assays"], "BOUNDARY": site["outlines"], "BLAST_FIELD": "blast"}
    inputs = {name: str(value) for name, value in inputs.items()} | {"BENCH_HEIGHT": 10, "DENSITY": 2.5}
    inputs |= {name: LINES[name] for name in ("GRADE_FIELD", "CUTOFFS", "MINING_WIDTH")}
    made = processing.runAndLoadResults(
        "minecut:holestodiglines", inputs | {"grades:blocks": "memory:", "lines:cuts": "memory:"}
    )
    QCoreApplication.processEvents()
    cuts = rows(project.mapLayer(made["lines:cuts"]))
    area = sum(outline.geometry().area() for outline in opened(site["outlines"]).getFeatures())
    assert {cut["name"][:7] for cut in cuts} == {"1005-B1", "1005-B2", "1005-B3"}
    assert sum(cut["tonnes"] for cut in cuts) == pytest.approx(25 * area)
    assert sum(cut["holes"] for cut in cuts) == len(rows(site["holes"]))


def test_the_dialogs_find_their_layers_and_carry_a_blast_through_its_movement(site, project, tmp_path):
    layers = {
        name: project.addMapLayer(opened(site[name])).id() for name in ("collars", "assays", "outlines", "monitors")
    }
    context = QgsProcessingContext()
    context.setProject(project)
    dialog = dialog_of("estimategrades")
    (chooser,) = dialog.findChildren(QgsCheckableComboBox)
    chooser.setCheckedItems(["grade", "sio2"])
    dialog.setParameters({"BENCH_HEIGHT": 10, "DENSITY": 2.5})
    values = dialog.createProcessingParameters()
    assert [values[name] for name in ("INPUT", "ASSAYS", "BOUNDARY")] == [*layers.values()][:3]
    assert dialog.algorithm().checkParameterValues(values, context) == (True, "")
    blocks = run("estimategrades", **values | {"OUTPUT": tmp_path / "blocks.gpkg", "OUTPUT_HTML": None})["OUTPUT"]
    assert {round(block["sio2"], 9) for block in rows(blocks)} == {0.25}

    model = project.addMapLayer(opened(blocks)).id()
    values = dialog_of("moveblocks").createProcessingParameters()
    assert [values[name] for name in ("INPUT", "BOUNDARY", "VECTORS")] == [
        model,
        layers["outlines"],
        layers["monitors"],
    ]
    outputs = {"OUTPUT": tmp_path / "moved.gpkg", "OUTPUT_BOUNDARY": tmp_path / "edge.gpkg"}
    moved = run("moveblocks", **values | outputs | {"BLAST": "B1"})
    limited = LINES | {"BOUNDARY": moved["OUTPUT_BOUNDARY"], "BLAST_FIELD": "blast", "GRADE_LIMITS": "ore: sio2<=0.2"}
    cuts = rows(run("diglines", log := Log(), INPUT=moved["OUTPUT"], **limited)["OUTPUT"])
    assert sum(cut["tonnes"] for cut in cuts) == pytest.approx(moved["TONNES"])
    assert {cut["send_to"] for cut in cuts} == {"waste"}
    assert not [line for line in log.lines if "moved" in line]


def test_ground_with_no_grade_does_not_look_like_waste(site, project):
    given = {"INPUT": str(site["holes"]), "BOUNDARY": str(site["outlines"]), "MAX_DISTANCE": 2, "OUTPUT": "memory:"}
    blocks = project.mapLayer(processing.runAndLoadResults("minecut:estimategrades", given)["OUTPUT"])
    rule = blocks.renderer().rootRule().children()[0].children()[-1]
    assert (rule.label(), rule.symbol().color().name()) == ("no grade", LEFTOVER)
    shown = len(list(blocks.getFeatures(rule.filterExpression())))
    assert 0 < shown == sum(block["grade"] is None for block in rows(blocks))
