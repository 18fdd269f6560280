"""Strings, DXF and lines as outlines, in QGIS."""

import pytest
from qgis.core import QgsVectorLayer

from support.qgis_runs import layer_of, opened, results_of, rows, run, shell

CORNERS = [(500_030, 7_400_030), (500_080, 7_400_030), (500_080, 7_400_070), (500_030, 7_400_070), (500_030, 7_400_030)]
SITE = {"TONNAGE_FIELD": "tonnes", "VALUE_FIELDS": "val_waste;val_plant", "MINING_WIDTH": 12, "EFFORT": 0.1}


@pytest.fixture
def strings(tmp_path):
    points = [f"5, {y}, {x}, 990, B7, 20000 BCM" for x, y in CORNERS]
    (path := tmp_path / "blasts.str").write_text(
        "\n".join(["blast,01-Jan-26,,", "0, 0, 0, 0", *points, "0, 0, 0, 0, END"])
    )
    return path


def ground_of(cuts):
    return {cut["bench"] for cut in rows(cuts)}, round(sum(cut.geometry().area() for cut in opened(cuts).getFeatures()))


def test_qgis_process_takes_strings_and_scores_its_own_dxf(deposit, strings, tmp_path):
    given = SITE | {"INPUT": deposit, "BOUNDARY": strings, "BLAST_FIELD": "d1", "OUTPUT": tmp_path / "cuts.gpkg"}
    drawn = results_of(shell("diglines", given))
    assert (ground_of(drawn["OUTPUT"]), rows(drawn["OUTPUT"])[0]["name"]) == (({995}, 2000), "995-B7-01")
    run("exportcuts", INPUT=drawn["OUTPUT"], OUTPUT_DXF=(dxf := tmp_path / "cuts.dxf"))
    as_a_layer = QgsVectorLayer(f"{dxf}|geometrytype=LineString25D", "lines", "ogr")
    for cuts in (dxf, as_a_layer):
        assert run("scoreclusters", INPUT=deposit, CUTS=cuts, **SITE)["VALUE"] == pytest.approx(drawn["VALUE"])


def test_strings_come_in_as_a_layer_with_their_level(deposit, strings):
    outlines = run("importoutlines", FILE=strings, CRS="EPSG:32719")["OUTPUT"]
    assert rows(outlines) == [{"string": 5, "d1": "B7", "d2": "20000 BCM"}]
    assert ground_of(run("diglines", INPUT=deposit, BOUNDARY=outlines, **SITE)["OUTPUT"]) == ({995}, 2000)


def test_a_layer_of_closed_lines_is_an_outline(deposit):
    ring = ", ".join(f"{x} {y}" for x, y in CORNERS)
    lines = layer_of([{"toe": 1000}], "LineString", lambda row: f"LineString({ring})")
    assert ground_of(run("diglines", INPUT=deposit, BOUNDARY=lines, **SITE)["OUTPUT"]) == ({1005}, 2000)
