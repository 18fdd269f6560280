"""Scripts, models and layers from a release still work in QGIS."""

import shutil

import processing
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from minecut.processing_provider.blasts.memories import memory_of
from support.qgis_interface import toolbox_interface
from support.qgis_runs import opened, rows, run
from support.released import FORMAT_2, each_format, pinned


@each_format
def test_every_released_algorithm_parameter_and_result_is_kept(stored):
    assert set(pinned(stored)["toolbox"]) - set(toolbox_interface()) == set()


@each_format
def test_a_saved_model_is_valid_and_runs(stored, tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(stored / "saved.model3"))
    assert model.validate() == (True, [])
    steps = [output.name().partition(":")[0] for output in model.destinationParameterDefinitions()]
    paths = {step: tmp_path / f"{step}.{'csv' if step == 'exportcuts' else 'gpkg'}" for step in steps}
    processing.run(model, {f"{step}:kept": str(path) for step, path in paths.items()})
    made = {step: rows(path) for step, path in paths.items()}
    assert all(made.values())
    assert all(corner["tonnes"] for corner in made["exportcuts"])
    assert {int(corner["cut_id"]) for corner in made["exportcuts"]} == {cut["cut_id"] for cut in made["scoreclusters"]}


@each_format
def test_a_stored_cut_layer_opens_with_its_style(stored, tmp_path):
    layer = opened(shutil.copy(stored / "cuts.gpkg", tmp_path))
    assert layer.featureCount() == pinned(stored)["results"]["CUTS"]
    assert layer.renderer().type() == "RuleRenderer"


def test_edited_dig_lines_score_as_they_did(tmp_path):
    folder = shutil.copytree(FORMAT_2, tmp_path / "mine")
    scored = run("scoreclusters", CUTS=folder / "lines.gpkg")
    assert scored["VALUE"] == pytest.approx(pinned(FORMAT_2)["results"]["EDITED_VALUE"])
    assert [cut["send_to"] for cut in rows(scored["OUTPUT"])] == [cut["send_to"] for cut in rows(folder / "scored.csv")]


def test_a_stored_project_still_remembers_how_its_shapefile_was_made(tmp_path, project):
    folder = shutil.copytree(FORMAT_2, tmp_path / "mine")
    assert project.read(str(folder / "mine.qgz"))
    (cuts,) = project.mapLayers().values()
    (blast,) = memory_of(cuts).blasts
    assert (blast.status, blast.bench, blast.recipe.settings["MINING_WIDTH"]) == ("draft", 1005, 15)
    run("exportcuts", INPUT=cuts.id(), BLOCKS=folder / "deposit.csv", OUTPUT_CSV=folder / "corners.csv")
    exported = {row["cut_id"]: float(row["tonnes"]) for row in rows(folder / "corners.csv")}
    assert list(exported.values()) == pytest.approx([cut["tonnes"] for cut in rows(cuts)])
