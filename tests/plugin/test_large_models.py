"""The engine reads a large GeoPackage by itself, but only where the layer is just what the file holds."""

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition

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
