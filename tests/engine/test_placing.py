"""Blocks land where they really are, whatever way a file has of saying so."""

import json
import uuid

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from scipy.ndimage import gaussian_filter

import minecut_qgis as minecut
from support.frames import Log, plain, polygons
from support.omf import write_omf1
from support.placed import counted, datamine


def pit(blocks, **settings):
    return minecut.ultimate_pit(blocks, **{"value_fields": ["value"]} | settings)


def places(blocks):
    return blocks.get_coordinates(include_z=True).to_numpy()


@pytest.mark.parametrize("size", [(10, 10, 10), (20, 10, 12)])
@pytest.mark.parametrize("start", [0, 1, 0.5])
@pytest.mark.parametrize("stated_in", ["fields", "settings", "file"])
def test_coordinates_that_count_blocks_give_the_pit_of_real_ones(size, start, stated_in, tmp_path):
    blocks, real = counted(), counted()
    real[[*"xyz"]] *= list(size)
    blocks[[*"xyz"]] += start
    settings = dict(zip(("block_size_x", "block_size_y", "bench_height"), size)) if stated_in == "settings" else {}
    blocks = blocks if settings else blocks.assign(dx=size[0], dy=size[1], dz=size[2])
    if stated_in == "file":
        blocks.to_csv(tmp_path / "m.csv", index=False)
        blocks = tmp_path / "m.csv"
    made, right = pit(blocks, **settings), pit(real)
    assert (made.value, made.blocks) == (right.value, right.blocks) and made.value > 0
    assert made.output.area.sum() == right.blocks * size[0] * size[1]


@pytest.mark.parametrize(("z_step", "height"), [(1, 10), (10, None)])
def test_counts_with_no_size_are_asked_about(z_step, height):
    blocks = counted().eval(f"z = z * {z_step}")
    with pytest.raises(minecut.MineCutError, match=r"count blocks.*BLOCK_SIZE_X"):
        pit(blocks, bench_height=height)
    with pytest.raises(minecut.MineCutError, match=r"count blocks.*BLOCK_SIZE_X"):
        minecut.cluster(blocks, bench_height=10, density=2.7)
    assert pit(blocks, bench_height=height, block_size_x=10, block_size_y=10).value == 64_000
    assert pit(blocks, bench_height=height, block_size_x=1, block_size_y=1).value == 0


def test_real_blocks_of_one_metre_are_no_counts():
    assert pit(counted().eval("x = x + 451000"), bench_height=10).value == 0


def test_scaled_blocks_lie_in_their_pit():
    blocks = counted()
    blocks = gpd.GeoDataFrame(blocks, geometry=gpd.points_from_xy(blocks.x, blocks.y))
    made = pit(blocks, block_size_x=10, bench_height=10, feedback=(log := Log()))
    assert made.output_blocks.query("in_pit == 1").within(made.output.union_all()).all()
    assert log.warned("not over the input's points")


@pytest.mark.parametrize(
    ("frame", "first"),
    [
        ({}, (451_003.415, 6_712_000.915, 305)),
        ({"ANGLE1": 90, "Z0": 0}, (451_002.5, 6_711_997.5, 5)),
        ({"ANGLE1": 0, "X0": 10, "Y0": 0}, (12.5, 2.5, 305)),
        ({"ANGLE1": 0, "ROTAXIS1": 1, "ANGLE2": -90, "ROTAXIS2": 3}, (450_997.5, 6_712_002.5, 305)),
        ({"XMORIG": -10, "ZMORIG": -20, "NX": 14}, (451_012.075, 6_711_995.915, 325)),
    ],
)
def test_a_rotated_datamine_model_is_placed_once(frame, first, tmp_path):
    (blocks := datamine().assign(**frame)).to_csv(path := tmp_path / "m.csv", index=False)
    imported = minecut.import_block_model(path).output
    assert places(imported)[0] == pytest.approx(first, abs=1e-3)
    for source in (blocks, path, imported):
        (bench,) = pit(source, feedback=(log := Log())).output.itertuples()
        assert not log.warned("input's points")
        assert bench.bench == first[2] and imported.within(bench.geometry).all()


@pytest.mark.parametrize("angle", [0, 30, 90])
def test_a_datamine_export_in_world_coordinates_stays(angle, tmp_path):
    datamine().assign(ANGLE1=angle).to_csv(path := tmp_path / "m.csv", index=False)
    world = places(minecut.import_block_model(path).output)
    datamine().assign(ANGLE1=angle, **dict(zip(("XC", "YC", "ZC"), world.T))).to_csv(path, index=False)
    assert places(minecut.import_block_model(path).output) == pytest.approx(world, abs=1e-6)


def test_a_tilted_datamine_model_is_refused():
    with pytest.raises(minecut.MineCutError, match="tilted by 20°"):
        pit(datamine().assign(ANGLE2=20, ROTAXIS2=1))


def omf_of(path, grid, order):
    return write_omf1(path / "m.omf", [[10] * count for count in grid.shape], grid.ravel(order), [0] * grid.size)


def grid_in(path, **settings):
    return minecut.import_block_model(path, **settings).output.sort_values([*"xyz"]).au.to_numpy()


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(14, 11, 5), (20, 16, 1), (6, 9, 15)])
def test_omf_1_is_read_in_the_order_that_makes_neighbours_alike(order, shape, tmp_path):
    grid, log = np.exp(9 * gaussian_filter(np.random.default_rng(0).normal(size=shape), 1.5)), Log()
    assert (grid_in(omf_of(tmp_path, grid, order), feedback=log) == grid.ravel()).all()
    assert any("neighbours are then alike" in line for line in log.infos)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_lone_body_is_put_in_the_middle_with_a_warning(order, tmp_path):
    grid, log = counted().sort_values([*"xyz"]).value.to_numpy().reshape(7, 7, 3), Log()
    assert pit(omf_of(tmp_path, grid, order), value_fields=["au"], feedback=log).value == 64_000
    assert order == "C" or log.warned("CELL_ORDER")


@pytest.mark.parametrize("kind", ["noise", "layers"])
def test_an_unclear_order_is_asked_about(kind, tmp_path):
    grid = np.random.default_rng(0).random((12, 9, 4)) if kind == "noise" else np.indices((12, 9, 4))[2] // 2
    with pytest.raises(minecut.MineCutError, match="CELL_ORDER"):
        grid_in(path := omf_of(tmp_path, grid, "F"))
    assert (grid_in(path, cell_order="x_fastest") == grid.ravel()).all()


@pytest.mark.parametrize(("header", "name"), [("", "value"), ("# by hand\nprofit\n", "profit"), ("t,value\n", "value")])
@pytest.mark.parametrize("grid", ["7, 7, 3", "7 7 3 5 5 5 10 10 10"])
def test_a_list_of_values_takes_its_places_from_a_grid(header, name, grid, tmp_path):
    rows = "".join(f"{'2700,' * (',' in header)}{value}\n" for value in counted().value)
    (path := tmp_path / "m.dat").write_text(header + rows)
    assert pit(minecut.import_block_model(path, grid=grid).output, value_fields=[name]).value == 64_000
    with pytest.raises(minecut.MineCutError, match="GRID"):
        minecut.import_block_model(path, grid="7, 7, 2")


def test_a_list_of_values_asks_for_its_grid(tmp_path):
    (path := tmp_path / "m.dat").write_text("-1500\n-1500\n20\n")
    with pytest.raises(minecut.MineCutError, match="give GRID"):
        pit(path)


def in_utm(shape="points"):
    blocks = plain(4, 4).eval("x = x + 451000").eval("y = y + 6712000")
    points = gpd.points_from_xy(blocks.pop("x"), blocks.pop("y"), blocks.pop("z") if shape == "points" else None)
    return polygons(*(points if shape == "points" else points.buffer(5, cap_style="square")), **blocks).set_crs(32719)


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
@pytest.mark.parametrize("shape", ["points", "squares"])
def test_geoparquet_keeps_its_crs(encoding, shape, tmp_path):
    in_utm(shape).to_parquet(path := tmp_path / "m.parquet", geometry_encoding=encoding)
    imported = minecut.import_block_model(path).output
    assert imported.crs == pit(path, value_fields=["val_plant"]).output.crs == "EPSG:32719"
    assert imported.geometry[0] == shapely.Point(451_005, 6_712_005, 105) and imported.geometry[0].z == 105
    assert minecut.import_block_model(path, crs="EPSG:32718").output.crs == "EPSG:32718"


@pytest.mark.parametrize("is_stated", [True, False])
def test_geoparquet_in_degrees_is_refused(is_stated, tmp_path):
    in_utm().to_crs(4326).to_parquet(path := tmp_path / "m.parquet")
    if not is_stated:
        geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
        pq.write_table(pq.read_table(path).replace_schema_metadata({"geo": json.dumps(geo)}), path)
    for read in (minecut.import_block_model, minecut.cluster):
        with pytest.raises(minecut.MineCutError, match="in degrees"):
            read(path)


def test_columns_in_a_mine_grid_do_not_take_the_crs_of_the_shapes(tmp_path):
    in_utm().to_crs(4326).join(plain(4, 4)[["x", "y"]]).to_parquet(path := tmp_path / "m.parquet")
    imported = minecut.import_block_model(path).output
    assert imported.crs is None and imported.geometry[0].x == 5


def test_a_uuid_is_read_as_text(tmp_path):
    key, kind = uuid.UUID(int=2**127 + 255), pa.uuid() if hasattr(pa, "uuid") else pa.binary(16)
    table = pa.table({"x": [5, 15], "y": [5, 5], "key": pa.array([key.bytes, None], kind)})
    pq.write_table(table, path := tmp_path / "m.parquet")
    keys = minecut.import_block_model(path).output.key
    assert keys[0] == str(key) and pd.isna(keys[1])


def test_dig_lines_doubt_counts_along_all_three_axes():
    settings = {"grade_field": "value", "cutoffs": "1", "mining_width": 3, "effort": 0.05, "bench": counted().z[0]}
    minecut.dig_lines(counted(), feedback=(log := Log()), **settings)
    assert log.warned("seem to count blocks")
