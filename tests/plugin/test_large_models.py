"""A model is read straight from its file, but only where the layer is just what the file holds."""

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition

from minecut.processing_provider.layers.plain_csv import PlainCsv
from support.qgis_runs import Log, opened, rows, run

LINES = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "CUTOFFS": "0.4", "MINING_WIDTH": 20, "EFFORT": 0.1}
OUTLINE = "POLYGON ((500403 7400307, 500503 7400307, 500503 7400427, 500403 7400427, 500403 7400307))"
NEAR = "z = 1005 AND x > 500380 AND x < 500520 AND y > 7400280 AND y < 7400440"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    run("sampledeposit", WIDTH=110, BENCHES=3, OUTPUT=folder / "model.gpkg")
    (folder / "outline.csv").write_text(f'bench,WKT\n1005,"{OUTLINE}"\n')
    return folder


def draw(folder, model, output="memory:"):
    made = run(
        "diglines", log := Log(), INPUT=model, BOUNDARY=folder / "outline.csv", BLAST="B1", OUTPUT=output, **LINES
    )
    return [(round(cut["tonnes"]), round(cut["grade"], 6)) for cut in rows(made["OUTPUT"])], log


def test_a_blast_is_drawn_and_issued_from_its_own_part(folder, project):
    project.addMapLayer(layer := opened(folder / "model.gpkg"))
    cuts, log = draw(folder, layer.id(), folder / "cuts.gpkg")
    assert "only the blocks around the blast" in log.text
    run("issueblast", log := Log(), INPUT=folder / "cuts.gpkg")
    assert "only the blocks around the blast" in log.text
    layer.selectByExpression(NEAR)
    assert draw(folder, QgsProcessingFeatureSourceDefinition(layer.id(), True))[0] == cuts


@pytest.mark.parametrize("change", ["filter", "edit"])
def test_a_filter_or_an_unsaved_edit_counts(change, folder, project):
    project.addMapLayer(layer := opened(folder / "model.gpkg"))
    if change == "filter":
        layer.setSubsetString("x < 500450")
    else:
        layer.startEditing()
        layer.deleteFeatures([own.id() for own in layer.getFeatures(f"{NEAR} AND x > 500450")])
    assert "of the outline has no blocks" in draw(folder, layer.id())[1].text
    layer.rollBack()


@pytest.mark.parametrize(
    ("last", "is_plain"),
    [("5,5,1,OX", True), ("5,5, 1,", True), ('5,5,1,"a,b"', False), ("5,5,1", False), ("5,5,1,é", False)],
)
def test_a_plain_csv_is_read_and_written_as_qgis_would(last, is_plain, tmp_path, monkeypatch):
    lines = ["x,y,grade,rock", *(f"{x},{y},{x / y:.2f},FR" for x in (5, 15, 25) for y in (15, 25, 35)), last]
    (file := tmp_path / "model.csv").write_bytes("\r\n".join([*lines, ""]).encode())
    assert (PlainCsv.of(opened(file)).read() is not None) == is_plain

    def labelled():
        settings = {"GRADE_FIELD": "grade", "ROCK_FIELD": "rock", "EFFORT": 0.01, "OUTPUT_BLOCKS": "memory:"}
        blocks = rows(run("clusterbenchcop", INPUT=file, **settings)["OUTPUT_BLOCKS"])
        return [[cell or None for cell in block.values()] for block in blocks]

    at_once = labelled()
    monkeypatch.setattr(PlainCsv, "read", lambda _: None)
    assert at_once == labelled()
