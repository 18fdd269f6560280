"""A model is read straight from its file, but only where the layer is just what the file holds."""

import pytest
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsRectangle, edit

from minecut.processing_provider.layers import destinations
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


@pytest.mark.parametrize("target", ["new.gpkg", "held.gpkg|layername=Block `model`"])
def test_many_points_are_written_in_bulk_as_qgis_would_write_them(target, tmp_path, monkeypatch, project):
    cells = [(x, y, z) for x in range(70) for y in range(50) for z in range(2)]
    lines = [
        f"{500000.3 + 5 * x},{7400000.7 + 5 * y},{10 * z},{x / 7 or ''},{y or ''},{'OXé' * z}" for x, y, z in cells
    ]
    (tmp_path / "model.csv").write_text("\n".join(["x,y,z,grade,pit,rock", *lines]), "utf-8")
    run("sampledeposit", WIDTH=6, OUTPUT=tmp_path / "held.gpkg")
    box = QgsRectangle(500050.3, 7400020.7, 500100.3, 7400040.7)

    def imported(place):
        layer = opened(run("importblockmodel", FILE=tmp_path / "model.csv", OUTPUT=place)["OUTPUT"])
        points, inside = [own.geometry().asWkt() for own in layer.getFeatures()], [*layer.getFeatures(box)]
        return layer, (rows(layer), points, sorted(own.id() for own in inside), layer.extent(), layer.featureCount())

    _, expected = imported(tmp_path / "plain.gpkg")
    monkeypatch.setattr(destinations, "MANY_POINTS", 1000)
    monkeypatch.setattr(destinations.writing, "fill", None)
    layer, found = imported(tmp_path / target)
    assert found == expected
    assert len(found[2]) == 11 * 5 * 2

    with edit(layer):  # the index still follows edits
        layer.deleteFeatures(found[2][1:])
        layer.changeGeometry(1, QgsGeometry.fromWkt("POINT Z (500070 7400030 0)"))
    assert {own.id() for own in layer.getFeatures(box)} == {1, found[2][0]}
