"""Cut layers remember how they were made, and runs spare what a planner has edited."""

import shutil

import processing
import pytest
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    edit,
)

from minecut.processing_provider.blasts.memories import memory_of
from minecut.processing_provider.layers.reading import shape_from
from support.data import ROOT
from support.qgis_runs import QUICK, Log, cluster, layer_of, opened, results_of, rows, run, shell

SETTINGS = QUICK | {"VALUE_FIELDS": ["val_waste", "val_plant"], "MIN_SIZE": 3, "MAX_SIZE": 20}


@pytest.fixture(scope="module")
def made(deposit, tmp_path_factory):
    first = tmp_path_factory.mktemp("first") / "mine"
    first.mkdir()
    results = run("clusterbenchcop", INPUT=shutil.copy(deposit, first), OUTPUT=first / "cuts.gpkg", **SETTINGS)
    return first.rename(first.with_name("moved")), results


@pytest.fixture
def cuts(made, tmp_path):
    """Beside their block model, in another folder than they were made in."""
    return shutil.copytree(made[0], tmp_path / "mine") / "cuts.gpkg"


def halve_a_cut(layer):
    cut = next(layer.getFeatures())
    box = cut.geometry().boundingBox()
    box.setXMaximum(box.center().x() + 1)
    assert layer.changeGeometry(cut.id(), cut.geometry().intersection(QgsGeometry.fromRect(box)))
    return cut


def loaded(project, algorithm, **parameters):
    return project.mapLayer(processing.runAndLoadResults(f"minecut:{algorithm}", parameters)["OUTPUT"])


def test_qgis_process_scores_cuts_with_nothing_retyped(made, cuts):
    scored = results_of(shell("scoreclusters", {"CUTS": cuts, "OUTPUT": cuts.with_name("scored.gpkg")}))
    assert (scored["VALUE"], scored["VIOLATIONS"]) == (made[1]["VALUE"], 0)
    assert memory_of(opened(scored["OUTPUT"])).recipe.algorithm == "clusterbenchcop"


def test_a_typed_setting_wins(cuts):
    scored = run("scoreclusters", CUTS=cuts, MAX_SIZE=8)
    assert scored["VALUE"]
    assert scored["VIOLATIONS"]


def test_cuts_are_never_taken_for_blocks(cuts):
    with pytest.raises(QgsProcessingException, match="a layer of cuts and not of blocks: give it as CUTS"):
        run("scoreclusters", INPUT=cuts)


def test_an_export_scores_a_changed_polygon_again_or_leaves_its_figures_empty(cuts, deposit):
    with edit(layer := opened(cuts)):
        before = halve_a_cut(layer)

    def exported_tonnes(name, log=None):
        run("exportcuts", feedback=log, INPUT=cuts, OUTPUT_CSV=cuts.with_name(name))
        return {row["tonnes"] for row in rows(cuts.with_name(name)) if row["cut_id"] == str(before["cut_id"])}

    (tonnes,) = exported_tonnes("scored.csv")
    assert 0.2 < float(tonnes) / before["tonnes"] < 0.8
    cuts.with_name(deposit.name).unlink()
    assert not any(exported_tonnes("empty.csv", log := Log()))
    assert any("which is gone" in line for line in log.lines)


def test_a_reopened_project_fills_the_dialog(deposit, project, tmp_path):
    model = project.addMapLayer(opened(deposit))
    other = project.addMapLayer(opened(shutil.copy(deposit, tmp_path)))
    path = str(tmp_path / "cuts.shp")  # which has no room for a recipe
    processing.runAndLoadResults("minecut:clusterbenchcop", SETTINGS | {"INPUT": model.id(), "OUTPUT": path})
    model_id, other_id = model.id(), other.id()
    assert project.write(str(tmp_path / "mine.qgs"))
    project.clear()
    assert project.read(str(tmp_path / "mine.qgs"))

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("minecut:scoreclusters")
    dialog = algorithm.createCustomParametersWidget(None)
    values = dialog.createProcessingParameters()
    assert (values["INPUT"], project.mapLayer(values["CUTS"]).source()) == (model_id, path)
    assert all(values[name] == value for name, value in SETTINGS.items() if name != "EFFORT")

    again = algorithm.createCustomParametersWidget(None)
    again.setParameters({"CUTS": None})
    again.setParameters(values | {"INPUT": other_id})
    assert again.createProcessingParameters()["INPUT"] == other_id


def test_temporary_layers_and_a_selected_outline_are_remembered(bench, project):
    model, middle = project.addMapLayer(layer_of(bench)), max(row["x"] for row in bench) - 25
    halves = [{"left": middle - 500}, {"left": middle}]
    blasts = layer_of(
        halves,
        "Polygon",
        lambda row: "Polygon(({0} 0, {1} 0, {1} 1e8, {0} 1e8, {0} 0))".format(row["left"], row["left"] + 500),
    )
    project.addMapLayer(blasts).selectByIds([1])
    blast = QgsProcessingFeatureSourceDefinition(blasts.id(), True)
    cuts = loaded(project, "clusterbenchcop", INPUT=model.id(), BOUNDARY=blast, OUTPUT="memory:", **SETTINGS)
    blasts.selectByIds([2])
    scored = run("scoreclusters", CUTS=cuts.id())
    assert (scored["VALUE"], scored["VIOLATIONS"]) == (sum(cut["value"] for cut in rows(cuts)), 0)
    assert shape_from(memory_of(cuts).blasts[0].outline).isGeosEqual(blasts.getFeature(1).geometry())

    pasted = QgsVectorLayer("Polygon", "another layer, with the same style", "memory")
    pasted.setCustomProperties(cuts.customProperties())
    assert memory_of(pasted) is None
    project.removeMapLayer(model)
    with pytest.raises(QgsProcessingException, match="a temporary layer, which is gone"):
        run("scoreclusters", CUTS=cuts.id())


@pytest.mark.parametrize(
    "change",
    [
        halve_a_cut,
        lambda layer: layer.deleteFeature(1),
        lambda layer: layer.changeAttributeValue(1, layer.fields().lookupField("send_to"), "stockpile"),
    ],
    ids=["reshaped", "deleted", "sent elsewhere"],
)
def test_a_run_stops_before_it_replaces_edits(cuts, deposit, project, change):
    layer = project.addMapLayer(opened(cuts))
    with edit(layer):
        change(layer)
        with pytest.raises(QgsProcessingException, match="not saved yet"):
            cluster(deposit, OUTPUT=cuts)
    edited = rows(cuts)
    with pytest.raises(QgsProcessingException, match=r"edited by hand.*REPLACE_EDITS"):
        cluster(deposit, OUTPUT=cuts)
    with pytest.raises(QgsProcessingException, match="edited by hand"):
        run("sampledeposit", OUTPUT=cuts)
    assert rows(cuts) == edited


def test_untouched_cuts_are_replaced_and_edited_ones_when_asked(cuts, deposit):
    assert cluster(deposit, BENCH=995, OUTPUT=cuts)["CUTS"] == len(rows(cuts))
    with edit(layer := opened(cuts)):
        halve_a_cut(layer)
    cluster(deposit, BENCH=1005, OUTPUT=cuts, REPLACE_EDITS=True)
    assert {cut["bench"] for cut in rows(cuts)} == {1005}


def test_edits_are_found_in_cuts_of_the_first_release(deposit, tmp_path):
    path = shutil.copy(ROOT / "tests/released/format1/cuts.gpkg", tmp_path)
    with pytest.raises(QgsProcessingException, match="no bench"):
        cluster(deposit, BENCH=3, OUTPUT=path)
    with edit(layer := opened(path)):
        halve_a_cut(layer)
    with pytest.raises(QgsProcessingException, match="edited by hand"):
        cluster(deposit, OUTPUT=path)
