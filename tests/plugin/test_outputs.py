"""What is written, how it looks, and what is never overwritten."""

import shutil

import processing
import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

from minecut.minecut_qgis.catalog.colours import LEFTOVER, WASTE
from support.qgis_runs import FIELDS, QUICK, Log, cluster, layer_of, opened, rows, run


def colours_drawn(*layers):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setExtent(layers[0].extent().buffered(20))
    settings.setOutputSize(QSize(300, 300))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return {image.pixelColor(x, y).name() for x in range(0, 300, 2) for y in range(0, 300, 2)}


def assert_is_styled(cuts):
    benches = {rule.label(): rule.active() for rule in cuts.renderer().rootRule().children()}
    assert benches == {"Bench 1005": True, "Bench 995": False}
    assert cuts.labelsEnabled()
    assert WASTE in colours_drawn(cuts)


def test_loaded_layers_are_styled(deposit, project):
    parameters = {"INPUT": str(deposit), "OUTPUT": "TEMPORARY_OUTPUT", "CUTOFFS": "waste=0, mill=0.6"}
    processing.runAndLoadResults("minecut:clusterbenchcop", parameters | {"GRADE_FIELD": "grade", "EFFORT": 0.02})
    assert_is_styled(*project.mapLayers().values())


def test_a_geopackage_keeps_its_style(deposit, tmp_path):
    cluster(deposit, DESTINATION_FIELD="", CUTOFFS="waste=0, mill=0.6", OUTPUT=tmp_path / "cuts.gpkg")
    assert_is_styled(opened(tmp_path / "cuts.gpkg"))


def test_leftover_blocks_are_plain_to_see(bench, tmp_path):
    lone = bench[0] | {"x": bench[0]["x"] - 100}
    cluster(layer_of([*bench, lone]), OUTPUT_BLOCKS=tmp_path / "blocks.gpkg")
    assert LEFTOVER in colours_drawn(opened(tmp_path / "blocks.gpkg"))


def test_clustering_an_earlier_output_loses_nothing(bench, tmp_path):
    blocks = layer_of([row | {"fid": 7, "cut_id": "old"} for row in bench])
    first = cluster(blocks, OUTPUT_BLOCKS=tmp_path / "first.gpkg")["OUTPUT_BLOCKS"]
    second = rows(cluster(first, MAX_SIZE=9, OUTPUT_BLOCKS=tmp_path / "second.gpkg")["OUTPUT_BLOCKS"])
    assert len(second) == len(bench)
    for earlier, later in zip(rows(first), second):
        assert {7, "old", *earlier.values()} <= set(later.values())
        assert len(later) == len(earlier) + 3


def test_a_shapefile_keeps_every_field_name(deposit, tmp_path):
    settings = {"VALUE_FIELDS": ["val_waste", "val_plant"], "EXTRA_GRADE_FIELDS": ["tonnes"]}
    in_memory, on_disk = (cluster(deposit, OUTPUT=place, **settings) for place in ("memory:", tmp_path / "cuts.shp"))
    assert opened(on_disk["OUTPUT"]).fields().names() == in_memory["OUTPUT"].fields().names()


def test_outputs_may_be_further_layers_of_the_inputs_geopackage(deposit, tmp_path):
    path = shutil.copy(deposit, tmp_path)
    places = {name: f"ogr:dbname='{path}' table=\"{name.lower()}\" (geom)" for name in ("OUTPUT", "OUTPUT_BLOCKS")}
    result = cluster(f"{path}|layername={deposit.stem}", **places)
    assert len(rows(f"{path}|layername=output")) == result["CUTS"]
    assert len(rows(f"{path}|layername=output_blocks")) == len(rows(f"{path}|layername={deposit.stem}")) > 0


@pytest.mark.parametrize(
    ("name", "message"), [("depósito 1.gpkg", "overwrite an input"), ("no/cuts.gpkg", "cannot be")]
)
def test_a_bad_place_is_refused_before_solving(deposit, name, message):
    log, before = Log(), rows(deposit)
    with pytest.raises(QgsProcessingException, match=message):
        cluster(deposit, feedback=log, OUTPUT=deposit.parent / name)
    assert not log.is_solving
    assert rows(deposit) == before


def test_a_failed_run_leaves_an_existing_output(deposit, tmp_path):
    (output := tmp_path / "cuts.gpkg").write_bytes(b"earlier")
    with pytest.raises(QgsProcessingException, match="no bench"):
        cluster(deposit, BENCH=3, OUTPUT=output)
    assert output.read_bytes() == b"earlier"


def test_the_other_algorithms_write_their_outputs(deposit, tmp_path):
    made, valued = (
        cluster(deposit),
        {"INPUT": deposit, "BENCH": 995, "VALUE_FIELDS": ["val_waste", "val_plant"]} | QUICK,
    )
    listed = run("enumeratecsp", MAX_SOLUTIONS=20, KEEP=2, OUTPUT_SOLUTIONS="memory:", **valued)
    assert (len(rows(listed["OUTPUT_SOLUTIONS"])), listed["EXHAUSTED"]) == (20, False)
    assert {row["rank"] for row in rows(listed["OUTPUT"])} == {1, 2}

    front = run("exploretradeoff", STEPS=2, OUTPUT_SOLUTIONS="memory:", OUTPUT_HTML=tmp_path / "chart.html", **valued)
    assert len(rows(front["OUTPUT_SOLUTIONS"])) == front["SOLUTIONS"] > 0
    assert "data:image/" in (tmp_path / "chart.html").read_text()

    arcs = run("cutprecedence", INPUT=made["OUTPUT_BLOCKS"], OUTPUT_PREC_FILE=tmp_path / "cuts.prec")
    assert len(rows(arcs["OUTPUT"])) == arcs["ARCS"] > 0
    assert len((tmp_path / "cuts.prec").read_text().splitlines()) == arcs["UNITS"]

    run("exportcuts", INPUT=made["OUTPUT"], OUTPUT_DXF=tmp_path / "cuts.dxf")
    lines = QgsVectorLayer(f"{tmp_path / 'cuts.dxf'}|geometrytype=LineString", "", "ogr")
    assert {row["Layer"] for row in rows(lines)} == {row["send_to"] for row in rows(made["OUTPUT"])}

    scored = run("scoreclusters", INPUT=made["OUTPUT_BLOCKS"], CUT_FIELD="cut_id", OUTPUT_SUMMARY="memory:", **FIELDS)
    assert [row["violations"] for row in rows(scored["OUTPUT_SUMMARY"])] == [0, 0]
