"""Blasts through Processing, with no window."""

import shutil

import pytest
from qgis.core import QgsApplication, QgsProcessingException, QgsVectorLayer, edit

from support.qgis_runs import QUICK, layer_of, opened, results_of, rows, run, shell

SITE = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "MINING_WIDTH": 12, "MAX_TONNES": 30_000, "EFFORT": 0.1}
VALUES = {"VALUE_FIELDS": ["val_waste", "val_plant"]}


def square(row):
    west, east, south, north = 500_030 + row["left"], 500_060 + row["left"], 7_400_030, 7_400_090
    return f"Polygon(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def outlines():
    return layer_of([{"left": 0, "shot": "B1"}, {"left": 30, "shot": "B2"}], "Polygon", square)


def draw(model, output, blast, **settings):
    given = {"INPUT": model, "BOUNDARY": outlines(), "BLAST_FIELD": "shot", "BLAST": blast, "BENCH": 1005}
    return run("diglines", APPEND=True, OUTPUT=output, **given | SITE | VALUES | settings)


def dialog_of(algorithm):
    return (
        QgsApplication.processingRegistry()
        .createAlgorithmById(f"minecut:{algorithm}")
        .createCustomParametersWidget(None)
    )


def test_blasts_are_added_and_issued_in_the_models_own_geopackage(deposit, tmp_path, project):
    path = shutil.copy(deposit, tmp_path / "pit.gpkg")
    place = f"{path}|layername=blasts"
    assert draw(str(path), place, "B1")["OUTPUT"] == place
    layer = project.addMapLayer(opened(place))
    issued = results_of(shell("issueblast", {"INPUT": place}))
    assert issued == {"REVISION": 1, "OUTPUT_FOLDER": str(tmp_path / "issued")}
    first = rows(place)
    added = draw(str(path), place, "B2")["CUTS"]
    assert (rows(layer)[: len(first)], layer.featureCount()) == (first, len(first) + added)
    assert (layer.crs().authid(), layer.extent().width(), first[0]["status"]) == ("EPSG:32719", 60, "issued")
    with pytest.raises(QgsProcessingException, match="record of an issue"):
        run("clusterbenchcop", INPUT=deposit, OUTPUT=place, REPLACE_EDITS=True, **QUICK)
    with edit(layer):
        layer.changeAttributeValue(len(first) + 1, layer.fields().lookupField("send_to"), "elsewhere")
        with pytest.raises(QgsProcessingException, match="not saved yet"):
            run("issueblast", INPUT=layer.id(), BLAST="B2")


def test_temporary_cuts_are_not_issued(deposit):
    cuts = run("diglines", INPUT=deposit, BENCH=1005, **SITE | VALUES)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="must be in a GeoPackage"):
        run("issueblast", INPUT=cuts)


def test_a_copied_folder_scores_against_its_own_delimited_text(tmp_path, project):
    (first := tmp_path / "año 1").mkdir()
    run("sampledeposit", WIDTH=12, BENCHES=1, OUTPUT=first / "model.csv")
    model = QgsVectorLayer(f"{(first / 'model.csv').as_uri()}?type=csv&xField=x&yField=y", "model", "delimitedtext")
    drawn = draw(project.addMapLayer(model).id(), first / "cuts.gpkg", "B1")
    copy = shutil.copytree(first, tmp_path / "copy")
    run("sampledeposit", WIDTH=12, BENCHES=1, SEED=1, OUTPUT=copy / "model.csv")
    values = [run("scoreclusters", CUTS=folder / "cuts.gpkg")["VALUE"] for folder in (first, copy)]
    assert values[0] == pytest.approx(drawn["VALUE"]) != values[1]


def test_dialogs_pick_the_name_field_and_never_a_pits_outlines_as_the_model(deposit, project):
    model = project.addMapLayer(opened(deposit))
    project.addMapLayer(run("ultimatepit", INPUT=deposit, TONNAGE_FIELD="tonnes", **VALUES)["OUTPUT"])
    assert dialog_of("schedulecuts").createProcessingParameters()["INPUT"] == model.id()
    dialog = dialog_of("diglines")
    dialog.setParameters({"BOUNDARY": project.addMapLayer(outlines()).id(), "MINING_WIDTH": 9})
    assert dialog.createProcessingParameters()["BLAST_FIELD"] == "shot"
