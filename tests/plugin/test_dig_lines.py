"""Dig lines in real QGIS."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsGeometry, QgsProcessingParameterDefinition

from support.qgis_runs import layer_of, opened, rows, run

BLAST = "Polygon((2 3, 57 1, 59 55, 4 58, 2 3))"
QUICK = {"MINING_WIDTH": 9, "MAX_TONNES": 1000, "EFFORT": 0.1}


def shapes(layer):
    return [feature.geometry() for feature in opened(layer).getFeatures()]


def test_only_what_a_geologist_knows_is_up_front():
    algorithm = QgsApplication.processingRegistry().algorithmById("minecut:diglines")
    plain = [
        parameter.name()
        for parameter in algorithm.parameterDefinitions()
        if not (parameter.isDestination() or parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    ]
    economics = ["GRADE_FIELD", "TONNAGE_FIELD", "VALUE_FIELDS", "CUTOFFS"]
    assert plain == [
        "INPUT",
        *economics,
        "BOUNDARY",
        "BLAST_FIELD",
        "BLAST",
        "APPEND",
        "MINING_WIDTH",
        "MIN_TONNES",
        "MAX_TONNES",
    ]


def test_layers_give_polygons_that_cover_the_blast_around_a_locked_one(tmp_path):
    centres = [(x + 1.5, y + 1.5) for x in range(0, 60, 3) for y in range(0, 60, 3)]
    blocks = [{"x": x, "y": y, "t": 9.0, "waste": 0.0, "plant": x + y / 2 - 45} for x, y in centres]
    locked = "Polygon ((20 20, 41 22, 40 40, 19 39, 20 20))"
    result = run(
        "diglines",
        INPUT=layer_of(blocks),
        TONNAGE_FIELD="t",
        VALUE_FIELDS=["waste", "plant"],
        BOUNDARY=layer_of([{"name": "blast"}], "Polygon", lambda row: BLAST),
        LOCKED=layer_of([{"cut_id": 70}], "Polygon", lambda row: locked),
        OUTPUT=tmp_path / "lines.gpkg",
        OUTPUT_HTML=tmp_path / "lines.html",
        **QUICK,
    )
    cuts, polygons = rows(result["OUTPUT"]), shapes(result["OUTPUT"])
    assert opened(result["OUTPUT"]).crs().authid() == "EPSG:32719"
    assert QgsGeometry.unaryUnion(polygons).symDifference(QgsGeometry.fromWkt(BLAST)).area() < 1e-6
    assert [shape.asWkt() for shape, cut in zip(polygons, cuts) if cut["cut_id"] == 70] == [locked]
    assert {cut["send_to"] for cut in cuts} == {"waste", "plant"}
    assert result["CUTS"] == len(cuts)
    assert result["VALUE"] == pytest.approx(sum(cut["value"] for cut in cuts))
    assert "Dig lines" in (tmp_path / "lines.html").read_text("utf-8")


def test_a_raster_with_cutoffs(tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "grade.tif"), 20, 20, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((0, 3, 0, 60, 0, -3))
    grades = np.add.outer(np.arange(20), 2 * np.arange(20)).astype(np.float32)
    raster.GetRasterBand(1).WriteRaster(0, 0, 20, 20, grades.tobytes())
    del raster
    result = run(
        "diglines", INPUT_RASTER=tmp_path / "grade.tif", CUTOFFS="waste=0, mill=28", MINING_WIDTH=9, EFFORT=0.1
    )
    assert sum(shape.area() for shape in shapes(result["OUTPUT"])) == pytest.approx(3600)
    assert {(cut["send_to"], cut["grade"] >= 28) for cut in rows(result["OUTPUT"])} == {
        ("waste", False),
        ("mill", True),
    }
