"""The forms in which QGIS holds a block model."""

import math
from itertools import combinations

import numpy as np
import processing
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsVectorLayer,
)

from support.qgis_runs import FIELDS, Log, cluster, layer_of, opened, outlines, rows, run

BANDS = {"GRADE_BAND": 1, "ROCK_BAND": 2, "DESTINATION_BAND": 3, "TONNAGE_BAND": 4, "EFFORT": 0.02}


@pytest.fixture(scope="module")
def expected(bench):
    return cluster(layer_of(bench))


def square(row):
    return QgsRectangle(row["x"] - 5, row["y"] - 5, row["x"] + 5, row["y"] + 5).asWktPolygon()


def write_raster(path, bench, *, degrees=0, no_data=-1.0, is_declared=True):
    left, top = min(row["x"] for row in bench) - 5, max(row["y"] for row in bench) + 5
    cells = np.full((6, 14, 14), no_data)
    for row in bench:
        rock, destination = (sorted({other[name] for other in bench}).index(row[name]) for name in ("rock", "dest"))
        values = [row["grade"], rock, destination, row["tonnes"], row["val_waste"], row["val_plant"]]
        cells[:, int(top - row["y"]) // 10, int(row["x"] - left) // 10] = values
    raster = gdal.GetDriverByName("GTiff").Create(str(path), 14, 14, len(cells), gdal.GDT_Float64)
    cos, sin = 10 * math.cos(math.radians(degrees)), 10 * math.sin(math.radians(degrees))
    raster.SetGeoTransform([left, cos, sin, top, sin, -cos])
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32719)
    raster.SetSpatialRef(crs)
    for number, values in enumerate(cells, 1):
        raster.GetRasterBand(number).WriteArray(values)
        if is_declared:
            raster.GetRasterBand(number).SetNoDataValue(no_data)
    raster.FlushCache()
    return path


def test_cuts_are_valid_polygons_that_cover_their_blocks(expected, bench):
    cuts = {feature["cut_id"]: feature.geometry() for feature in expected["OUTPUT"].getFeatures()}
    assert all(shape.isGeosValid() for shape in cuts.values())
    assert sum(shape.area() for shape in cuts.values()) == 100 * (len(bench) - expected["LEFTOVER"])
    assert all(cuts[block["cut_id"]].contains(block.geometry()) for block in expected["OUTPUT_BLOCKS"].getFeatures())
    assert expected["OUTPUT"].crs().authid() == "EPSG:32719"


def test_block_polygons_give_the_same_cuts(expected, bench):
    blocks = layer_of(bench, "Polygon", square)
    blocks.dataProvider().deleteAttributes([0, 1])
    blocks.updateFields()
    assert outlines(cluster(blocks)["OUTPUT"]) == outlines(expected["OUTPUT"])


def test_a_table_of_text_gives_the_same_cuts(expected, bench):
    table = layer_of([{name: str(value) for name, value in row.items()} for row in reversed(bench)], "None")
    assert outlines(cluster(table)["OUTPUT"]) == outlines(expected["OUTPUT"])


def test_a_raster_gives_the_same_cuts(expected, bench, tmp_path):
    raster = write_raster(tmp_path / "bench.tif", bench)
    result = run("clusterbenchcop", INPUT_RASTER=raster, OUTPUT_BLOCKS="memory:", **BANDS)
    assert outlines(result["OUTPUT"]) == outlines(expected["OUTPUT"])
    assert result["OUTPUT"].crs().authid() == "EPSG:32719"
    assert sorted(row["band_1"] for row in rows(result["OUTPUT_BLOCKS"])) == sorted(row["grade"] for row in bench)


def test_a_rotated_raster_gives_the_same_cuts_rotated(expected, bench, tmp_path):
    raster = write_raster(tmp_path / "bench.tif", bench, degrees=30)
    result = run("clusterbenchcop", INPUT_RASTER=raster, OUTPUT_BLOCKS="memory:", **BANDS)
    assert result["SIMILARITY"] == pytest.approx(expected["SIMILARITY"])
    cuts = {feature["cut_id"]: feature.geometry() for feature in result["OUTPUT"].getFeatures()}
    blocks = list(result["OUTPUT_BLOCKS"].getFeatures())
    assert len(blocks) == len(bench)
    assert all(cuts[block["cut_id"]].contains(block.geometry().buffer(4.9, 4)) for block in blocks)


def test_value_bands_match_value_fields(bench, tmp_path):
    raster = write_raster(tmp_path / "bench.tif", bench)
    by_field = cluster(layer_of(bench), VALUE_FIELDS=["val_waste", "val_plant"])
    by_band = run("clusterbenchcop", INPUT_RASTER=raster, VALUE_BANDS=[5, 6], **BANDS)
    assert by_band["VALUE"] == pytest.approx(by_field["VALUE"])


@pytest.mark.parametrize("no_data", [-3.4e38, -9999.0])
def test_undeclared_no_data_is_no_block(bench, tmp_path, no_data):
    raster, log = write_raster(tmp_path / "bench.tif", bench, no_data=no_data, is_declared=False), Log()
    result = run("clusterbenchcop", log, INPUT_RASTER=raster, OUTPUT_BLOCKS="memory:", EFFORT=0.01)
    assert len(rows(result["OUTPUT_BLOCKS"])) == len(bench)
    assert any(f"{14 * 14 - len(bench)} cell(s)" in line for line in log.lines)


def test_no_data_from_the_layers_properties_is_no_block(bench, tmp_path):
    layer = QgsRasterLayer(str(write_raster(tmp_path / "bench.tif", bench, no_data=77.0, is_declared=False)))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(77, 77)])
    result = run("clusterbenchcop", INPUT_RASTER=layer, OUTPUT_BLOCKS="memory:", EFFORT=0.01)
    assert len(rows(result["OUTPUT_BLOCKS"])) == len(bench)


def test_flitches_are_weighed_by_their_sizes_and_fractions(bench):
    sizes = {"size(X)": 10.0, "size(Y)": 10.0, "size(Z)": 4.0, "part": 50.0}
    flitches = layer_of([row | sizes | {"z": z} for row in bench for z in (102.0, 106.0)])
    settings = {"DENSITY": 2.5, "BENCH_HEIGHT": 8, "FRACTION_FIELD": "part", "EFFORT": 0.01}
    (summary,) = rows(run("clusterbenchcop", INPUT=flitches, OUTPUT_SUMMARY="memory:", **settings)["OUTPUT_SUMMARY"])
    assert (summary["bench"], summary["tonnes"]) == (104, 1000 * len(bench))


def test_the_likely_z_is_named(bench):
    stacked = layer_of([{"x": row["x"], "y": row["y"], "floor": z} for row in bench for z in (100.0, 110.0)])
    with pytest.raises(QgsProcessingException, match="'floor' looks like it"):
        run("clusterbenchcop", INPUT=stacked)


def test_benches_come_from_the_geometrys_z(deposit):
    blocks = rows(deposit)
    layer = layer_of(blocks, "PointZ", lambda row: f"PointZ({row['x']} {row['y']} {row['z']})")
    layer.dataProvider().deleteAttributes([layer.fields().indexOf("z")])
    layer.updateFields()
    assert {row["bench"] for row in rows(cluster(layer)["OUTPUT"])} == {995, 1005}


def test_a_selection_is_respected(expected, deposit, project):
    layer = project.addMapLayer(opened(deposit))
    layer.selectByExpression("z = 995")
    result = cluster(QgsProcessingFeatureSourceDefinition(layer.id(), True))
    assert outlines(result["OUTPUT"]) == outlines(expected["OUTPUT"])
    assert len(rows(result["OUTPUT_BLOCKS"])) == layer.selectedFeatureCount()


def test_a_filter_is_respected(expected, deposit):
    layer = opened(deposit)
    layer.setSubsetString("z = 995")
    assert outlines(cluster(layer)["OUTPUT"]) == outlines(expected["OUTPUT"])


@pytest.mark.parametrize("name", ["memory:", "blocks.gpkg", "blocks.shp"])
def test_a_model_with_no_crs_never_gets_one(name, tmp_path):
    blocks = run("sampledeposit", WIDTH=8, BENCHES=1, OUTPUT=name if name == "memory:" else tmp_path / name)["OUTPUT"]
    assert not cluster(blocks)["OUTPUT"].crs().isValid()


def test_degrees_are_refused(bench):
    with pytest.raises(QgsProcessingException, match="reproject"):
        cluster(layer_of(bench, wkt=lambda row: f"Point({row['x'] / 1e6} {row['y'] / 1e6})", crs="EPSG:4326"))


def test_a_boundary_in_another_crs_limits_the_blocks(bench):
    middle = sorted(row["x"] for row in bench)[len(bench) // 2]
    west = layer_of([row for row in bench if row["x"] < middle], "Polygon", square)
    boundary = processing.run("native:reprojectlayer", {"INPUT": west, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"})
    blocks = rows(cluster(layer_of(bench), BOUNDARY=boundary["OUTPUT"])["OUTPUT_BLOCKS"])
    assert all(("boundary" in (row["cut_note"] or "")) == (row["x"] >= middle) for row in blocks)


def test_an_edited_polygon_is_scored(expected, bench):
    cuts = expected["OUTPUT"].materialize(QgsFeatureRequest())
    assert run("scoreclusters", INPUT=layer_of(bench), CUTS=cuts, **FIELDS)["SIMILARITY"] == pytest.approx(
        expected["SIMILARITY"]
    )
    first, second = next(
        (one, other)
        for one, other in combinations(cuts.getFeatures(), 2)
        if one.geometry().intersection(other.geometry()).length() and one["blocks"] + other["blocks"] > 16
    )
    cuts.dataProvider().changeGeometryValues({first.id(): first.geometry().combine(second.geometry())})
    cuts.dataProvider().deleteFeatures([second.id()])
    scored = run("scoreclusters", INPUT=layer_of(bench), CUTS=cuts, **FIELDS)
    assert ["size" in row["broken"] for row in rows(scored["OUTPUT"]) if row["broken"]] == [True]


def test_a_similarity_table_survives_a_geopackage(expected, bench, tmp_path):
    table = run("buildsimilarity", INPUT=layer_of(bench), OUTPUT=tmp_path / "pairs.gpkg", **FIELDS)["OUTPUT"]
    assert outlines(cluster(layer_of(bench), SIMILARITY_TABLE=table)["OUTPUT"]) == outlines(expected["OUTPUT"])


@pytest.mark.parametrize(
    ("delimiter", "decimal", "title"), [(",", ".", ""), (";", ",", ""), (",", ".", "Block model, 10 m\n")]
)
def test_a_text_file_is_read_right_or_sent_to_import(expected, bench, tmp_path, delimiter, decimal, title):
    lines = [bench[0], *([str(cell).replace(".", decimal) for cell in row.values()] for row in bench)]
    (path := tmp_path / "blocks.csv").write_text(title + "\n".join(map(delimiter.join, lines)))
    assert outlines(cluster(run("importblockmodel", FILE=path)["OUTPUT"])["OUTPUT"]) == outlines(expected["OUTPUT"])
    try:
        direct = cluster(path)
    except QgsProcessingException as error:
        assert "Import block model" in str(error)
        assert (delimiter, title) != (",", "")
    else:
        assert direct["SIMILARITY"] == pytest.approx(expected["SIMILARITY"])


def test_block_values_take_expressions(bench):
    rock = bench[0]["rock"]
    terms = {"GRADE": "grade", "TONNES": '"tonnes"', "PRICE": 70, "MINING_COST": "1 + 1", "PROCESS_COST": "20"}
    valued = run("blockvalues", INPUT=layer_of(bench), RECOVERY=f"if(rock = '{rock}', 0.9, 0.5)", **terms)
    for row in rows(valued["OUTPUT"]):
        recovery = 0.9 if row["rock"] == rock else 0.5
        assert row["val_plant"] == pytest.approx(row["tonnes"] * (row["grade"] * 70 * recovery - 22))
    with pytest.raises(QgsProcessingException, match="RECOVERY uses the field 'oxide'"):
        run("blockvalues", INPUT=layer_of(bench), RECOVERY="if(rock = oxide, 0.9, 0.5)", **terms)


def test_an_empty_layer_is_refused():
    with pytest.raises(QgsProcessingException, match="no blocks"):
        run("clusterbenchcop", INPUT=QgsVectorLayer("Point?crs=EPSG:32719&field=grade:double", "empty", "memory"))


def test_a_csv_of_too_many_rows_is_refused_before_qgis_opens_it(tmp_path):
    with (path := tmp_path / "blocks.csv").open("wb") as stream:
        stream.writelines([b"x,y\n1,1\n", *[b"1,1\n" * 100_000] * 200])
    with pytest.raises(QgsProcessingException, match=r"'blocks\.csv' has over 20,000,000 rows"):
        run("clusterbenchcop", INPUT=path)
    path.unlink()
