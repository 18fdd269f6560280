"""Writing into a GeoPackage that exists, and may be open."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import processing
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProject

from minecut.minecut_qgis.files import databases
from support.qgis_runs import Log, cluster, opened, results_of, rows, run, shell


@pytest.fixture
def pit(deposit, tmp_path):
    """A GeoPackage with one layer, which is not named after it."""
    return shutil.copy(deposit, tmp_path / "pit's.gpkg")


def into(path, layer):
    return "ogr:dbname='{}' table=\"{}\" (geom)".format(str(path).replace("'", "\\'"), layer)


def sample(place, width):
    return run("sampledeposit", WIDTH=width, BENCHES=1, CRS="EPSG:32719", OUTPUT=place)


def test_a_second_run_replaces_its_layer_and_its_style(deposit, pit):
    given = {"INPUT": pit, "BENCH": 995, "EFFORT": 0.02, "OUTPUT": into(pit, "cuts")}
    cluster(pit, **given)
    second = results_of(shell("clusterbenchcop", given | {"BENCH": 1005}, timeout=300))["CUTS"]
    assert [cut["bench"] for cut in rows(f"{pit}|layername=cuts")] == [1005] * second
    assert rows(f"{pit}|layername={deposit.stem}") == rows(deposit)
    (style,) = rows(f"{pit}|layername=layer_styles")
    assert "Bench 1005" in style["styleQML"]


@pytest.mark.parametrize(("suffix", "layer"), [("", "pit's"), ("|layername=new", "new")])
def test_a_plain_path_adds_a_layer_and_the_result_names_it(deposit, pit, suffix, layer):
    for width in (9, 6):
        made = sample(f"{pit}{suffix}", width)
        assert made["OUTPUT"] == f"{pit}|layername={layer}"
        assert len(rows(made["OUTPUT"])) == made["BLOCKS"]
    assert rows(f"{pit}|layername={deposit.stem}") == rows(deposit)


def test_a_loaded_output_is_replaced_and_loaded_again(deposit, project, tmp_path):
    path = tmp_path / "cuts.gpkg"
    project.addMapLayer(opened(sample(path, 6)["OUTPUT"]))
    made = processing.runAndLoadResults(
        "minecut:clusterbenchcop", {"INPUT": str(deposit), "EFFORT": 0.02, "OUTPUT": str(path)}
    )
    assert made["OUTPUT"] == str(path)
    (loaded,) = (layer for layer in QgsProject.instance().mapLayers().values() if layer.name() != "layer")
    assert [row["cut_id"] for row in rows(loaded)] == [row["cut_id"] for row in rows(path)]
    assert loaded.featureCount() == made["CUTS"]
    assert loaded.labelsEnabled()


def test_a_raster_is_kept_and_never_replaced(tmp_path):
    path = tmp_path / "site.gpkg"
    raster = gdal.GetDriverByName("GPKG").Create(str(path), 4, 4, 1, options=["RASTER_TABLE=photo"])
    raster.SetGeoTransform([0, 1, 0, 0, 0, -1])
    del raster
    sample(path, 6)
    with pytest.raises(QgsProcessingException, match=r"'photo' .* is a raster"):
        sample(into(path, "photo"), 6)
    assert databases.layers_of(path) == {"photo": "tiles", "site": "features"}


def test_the_layer_that_is_read_is_not_replaced(deposit, pit):
    with pytest.raises(QgsProcessingException, match="overwrite an input"):
        cluster(pit, OUTPUT=into(pit, deposit.stem))


def test_a_locked_file_is_refused_before_solving(deposit, pit, monkeypatch):
    monkeypatch.setattr(databases, "SECONDS_TO_WAIT_FOR_A_LOCK", 0.1)
    log = Log()
    with closing(sqlite3.connect(pit, isolation_level=None)) as editor:
        editor.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match="is locked"):
            cluster(deposit, feedback=log, OUTPUT=pit)
    assert not log.is_solving
    assert rows(pit) == rows(deposit)


def test_the_locks_of_a_file_under_edit_outlast_a_run(deposit, pit):
    """A program that finds no lock takes itself for the last user, and deletes the -wal file under the others."""
    visit = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('SELECT * FROM gpkg_contents'); c.close()"
    edited = opened(f"{pit}|layername={deposit.stem}")
    assert edited.startEditing() and edited.deleteFeature(1)
    sample(into(pit, "more"), 6)
    subprocess.run([sys.executable, "-c", visit, pit], check=True)
    assert pit.with_name(f"{pit.name}-wal").exists()
    assert edited.commitChanges()
    assert len(rows(edited.source())) == len(rows(deposit)) - 1


def test_a_model_saved_over_a_renamed_file_warns_that_the_old_one_stays(tmp_path):
    run("sampledeposit", WIDTH=6, BENCHES=1, OUTPUT=tmp_path / "sent.gpkg")
    file = (tmp_path / "sent.gpkg").rename(tmp_path / "model.gpkg")
    run("sampledeposit", log := Log(), WIDTH=6, BENCHES=1, OUTPUT=f"{file}|layername=sent")
    assert "still has" not in log.text
    run("sampledeposit", log, WIDTH=6, BENCHES=1, OUTPUT=file)
    assert "still has its layer 'sent'" in log.text
