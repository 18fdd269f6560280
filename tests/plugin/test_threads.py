"""QGIS 3.22 can deadlock when two threads open layers of one file, so runs open few, and none on their own thread."""

import shutil
import sqlite3
import sys
from contextlib import closing

import processing
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProviderRegistry,
)

from minecut.processing_provider.layers.freshness import catch_up
from minecut.processing_provider.layers.reading import places_of
from support.qgis_runs import QUICK, Log, opened, rows, run, set_transactions

LINES = {"VALUE_FIELDS": ["val_waste", "val_plant"], "MINING_WIDTH": 20, "EFFORT": 0.01, "APPEND": True}
FOR_THE_MAIN_THREAD = {"mapLayers", "isModified", "querySublayers", "opened", "listStylesInDatabase", "parameterAsSink"}


def calls_in(step, *arguments):
    """The names of the functions that it calls, in Python and in QGIS."""
    names = set()
    sys.setprofile(lambda frame, event, own: names.add(own.__name__ if event == "c_call" else frame.f_code.co_name))
    try:
        step(*arguments)
    finally:
        sys.setprofile(None)
    return names


def prepared(name, parameters, project):
    algorithm, context = QgsApplication.processingRegistry().createAlgorithmById(name), QgsProcessingContext()
    context.setProject(project)
    log = Log()
    assert algorithm.prepare(parameters, context, log)
    return algorithm, context, log


def test_a_runs_thread_leaves_the_project_and_its_layers_alone(deposit, project, tmp_path):
    model = project.addMapLayer(opened(path := shutil.copy(deposit, tmp_path / "pit.gpkg")))
    output = QgsProcessingOutputLayerDefinition(place := f"{path}|layername=blasts", project)
    drawing = LINES | {"INPUT": model.id(), "BENCH": 995, "BLAST": "B1", "OUTPUT": output}
    for name, given in (("diglines", drawing), ("scoreclusters", {"CUTS": place, "OUTPUT": output})):
        algorithm, context, log = prepared(f"minecut:{name}", given, project)
        calls = calls_in(algorithm.runPrepared, given, context, log)
        assert "amend" in calls
        assert not calls & FOR_THE_MAIN_THREAD
        algorithm.postProcess(context, log)
        assert list(context.layersToLoadOnCompletion()) == [place] * (name == "diglines")
        assert project.addMapLayer(opened(place)).renderer().type() == "RuleRenderer"


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_new_layer_is_loaded_beside_one_that_was_opened_by_its_path(deposit, project, tmp_path, is_edited):
    model = project.addMapLayer(opened(path := shutil.copy(deposit, tmp_path / "pit.gpkg")))
    assert not is_edited or model.startEditing()
    made = processing.runAndLoadResults("minecut:sampledeposit", {"WIDTH": 6, "OUTPUT": f"{path}|layername=more"})
    (loaded,) = (layer for layer in project.mapLayers().values() if layer is not model)
    assert (loaded.isValid(), len(rows(loaded))) == (True, made["BLOCKS"])
    model.rollBack()


def test_a_new_file_has_its_style_though_its_task_is_cancelled(deposit, project, tmp_path):
    """Processing does not post-process such a task."""
    given = QUICK | {"INPUT": str(deposit), "BENCH": 995, "OUTPUT": str(tmp_path / "cuts.gpkg")}
    algorithm, context, log = prepared("minecut:clusterbenchcop", given, project)
    sys.setprofile(lambda frame, *_: frame.f_code.co_name == "_write_layer" and log.cancel())
    try:
        algorithm.runPrepared(given, context, log)
    finally:
        sys.setprofile(None)
    assert opened(given["OUTPUT"]).renderer().type() == "RuleRenderer"
    algorithm.postProcess(context, log)


def test_layers_are_numbered_as_gdal_numbers_them(tmp_path):
    file = gdal.GetDriverByName("GPKG").Create(path := str(tmp_path / "site.gpkg"), 0, 0, 0, gdal.GDT_Unknown)
    for name in ("notes", "z", "gone", "costs", "b", "m"):
        file.CreateLayer(name, geom_type=ogr.wkbNone if name in ("notes", "costs") else ogr.wkbPoint).SyncToDisk()
    file.DeleteLayer(2)
    del file
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
    names = {own.layerNumber(): own.name() for own in found}
    assert {number: places_of(opened(f"{path}|layerid={number}"))[0][1] for number in range(5)} == names
    layer = opened(path)
    assert places_of(layer)[0][1] == "z"
    assert not calls_in(places_of, layer) & FOR_THE_MAIN_THREAD


@pytest.mark.parametrize("change", ["in the log", "replaced"])
def test_a_layer_is_read_again_only_when_its_file_has_changed(deposit, tmp_path, change):
    layer = opened(path := shutil.copy(deposit, tmp_path / "pit.gpkg"))
    other = shutil.copy(deposit, tmp_path / "other.gpkg") if change == "replaced" else path
    with closing(sqlite3.connect(other, isolation_level=None)) as editor:
        editor.execute(f"PRAGMA journal_mode={'DELETE' if change == 'replaced' else 'WAL'}")
        catch_up(layer)
        assert rows(layer)
        assert "reloadData" not in calls_in(catch_up, layer)
        editor.execute(f'ALTER TABLE "{deposit.stem}" ADD COLUMN gold REAL')
        if change == "replaced":
            other.replace(path)
        catch_up(layer)
        assert "gold" in layer.fields().names()


def test_a_model_in_a_transaction_is_read_with_a_cursor_of_its_own(deposit, project, tmp_path):
    set_transactions(project, True)
    project.addMapLayer(layer := opened(shutil.copy(deposit, tmp_path / "mine.gpkg")))
    try:
        layer.startEditing()
        assert layer.dataProvider().transaction()
        drawn = layer.getFeatures()  # as the map would
        next(drawn)
        run("clusterbenchcop", INPUT=layer.id(), **QUICK)
        assert 1 + len(list(drawn)) == layer.featureCount()
    finally:
        layer.rollBack()
        set_transactions(project, False)
