"""Untidy block models: rotation, rounding, strays, sub-blocks, duplicates and missing grades."""

from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from minecut_qgis.arrays import row_labels
from minecut_qgis.catalog.settings.blocks import BlockFields
from minecut_qgis.model import layout
from minecut_qgis.model.grid import find_grid
from minecut_qgis.model.positions import Positions
from support.frames import QUICK, Log, deposit, drawn, partition, rotated


@pytest.fixture(scope="module")
def blocks():
    model = deposit(16, 2)
    return model.assign(x=model.x * 1.25, y=model.y * 0.75)


@pytest.fixture(scope="module")
def clean(blocks):
    return minecut.cluster(blocks, **QUICK)


@pytest.mark.parametrize("degrees", [0.4, 10, 36.8699, 45, 60, -100, 177.77])
@pytest.mark.parametrize("decimals", [9, 1])
def test_a_rotated_model_gives_the_same_cuts(blocks, clean, degrees, decimals):
    turned = rotated(blocks, degrees).round({"x": decimals, "y": decimals})
    result = minecut.cluster(turned, **QUICK)
    assert partition(result) == partition(clean)
    assert result.similarity == pytest.approx(clean.similarity)
    placed = result.output_blocks.dropna(subset="cut_id")
    centres = result.output.set_index("cut_id").centroid.get_coordinates()
    assert np.abs(centres - placed.groupby("cut_id")[["x", "y"]].mean()).max(axis=None) < 0.06
    assert result.output.dissolve("bench").area.sum() == pytest.approx(len(placed) * 12.5 * 7.5)


@pytest.mark.parametrize("given", [{"rotation": 60}, {"block_size_x": 12.5, "block_size_y": 7.5}])
def test_what_is_given_of_the_grid_is_used(blocks, clean, given):
    assert partition(minecut.cluster(rotated(blocks, 60), **given, **QUICK)) == partition(clean)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(60, 30), (50, 25), (30, 30), (60, 20)])
def test_the_grid_of_many_oblong_blocks(shape):
    centres = (np.indices(shape).reshape(2, -1).T * [2, 4] + [1, 2]) @ [1, 1j] * np.exp(1j * np.radians(100))
    points = np.column_stack([centres.real + 350_000.3, centres.imag + 7_200_000.7])
    grid = find_grid(points, np.zeros(len(points), int), (None, None), None)
    assert (grid.dx, grid.dy, np.degrees(grid.angle)) == pytest.approx((4, 2, 10))


def test_block_polygons_give_the_same_cuts(blocks, clean):
    shapes = gpd.GeoSeries(shapely.box(blocks.x - 6.25, blocks.y - 3.75, blocks.x + 6.25, blocks.y + 3.75))
    layer = gpd.GeoDataFrame(blocks.drop(columns=["x", "y"]), geometry=shapes.rotate(70, (0, 0)))
    assert partition(minecut.cluster(layer, **QUICK)) == partition(clean)


def test_rounded_coordinates_and_noise_in_z_snap(blocks, clean):
    noise = np.random.default_rng(0).normal(0, 1e-3, len(blocks))
    result = minecut.cluster(blocks.assign(x=blocks.x.round(), y=blocks.y.round(), z=blocks.z + noise), **QUICK)
    assert partition(result) == partition(clean)
    assert list(result.output_summary.bench) == [995, 1005]


@pytest.mark.parametrize("kept_rows", [[0, 1, 3, 5, 7, 9], [0, 1, 2, 6, 7, 8], [0, 2, 5, 7]])
def test_block_size_with_rows_missing(kept_rows):
    log, cells = Log(), pd.DataFrame(product(range(8), kept_rows), columns=["x", "y"])
    minecut.cluster(cells * [5, 20], effort=0.01, feedback=log)
    assert any("blocks of 5 x 20" in line for line in log.infos)


@pytest.mark.parametrize("offset", [(6.25, 0), (3, 2), (3e6 + 4, 3e6 + 3)])
def test_a_stray_is_left_over_and_changes_no_size(blocks, offset):
    stray = blocks.iloc[[50]].assign(x=lambda frame: frame.x + offset[0], y=lambda frame: frame.y + offset[1])
    result = minecut.cluster(pd.concat([blocks, stray], ignore_index=True), **QUICK)
    assert list(result.output_blocks.cut_note == "off the grid") == [False] * len(blocks) + [True]
    assert list(result.output.area) == list(result.output.blocks * 12.5 * 7.5)


@pytest.mark.parametrize("decimals", [0, 3])
def test_scattered_samples_are_refused(decimals):
    samples = pd.DataFrame(np.random.default_rng(0).uniform(0, 500, (300, 2)).round(decimals), columns=["x", "y"])
    with pytest.raises(minecut.MineCutError, match="scattered samples"):
        minecut.cluster(samples)


@pytest.mark.parametrize("degrees", [0, 25])
def test_sub_blocks_become_their_parents(degrees):
    whole = deposit(12, 2).assign(XINC=10.0, YINC=10.0, ZINC=10.0)
    split, parts = whole[whole.index % 3 == 0], []
    for i, j, k in product((-1, 1), repeat=3):
        corner = {
            "x": split.x + 2.5 * i,
            "y": split.y + 2.5 * j,
            "z": split.z + 2.5 * k,
            "XINC": 5.0,
            "YINC": 5.0,
            "ZINC": 5.0,
        }
        heavy = {"tonnes": split.tonnes * 3 / 16, "grade": split.grade * 4 / 3}
        parts.append(
            split.assign(**corner, **heavy if i > 0 else {"tonnes": split.tonnes / 16, "grade": 0.0, "rock": "gouge"})
        )
    rows = pd.concat([whole.drop(split.index), *parts])
    result, expected = minecut.cluster(rotated(rows, degrees), **QUICK), minecut.cluster(whole, **QUICK)
    assert partition(result) == partition(expected)
    assert len(result.output_blocks) == len(rows)
    for field in ("blocks", "tonnes", "grade"):
        assert list(result.output_summary[field]) == pytest.approx(list(expected.output_summary[field]))
    assert "gouge" not in set(result.output.rock)


def test_duplicates_are_refused_or_merged():
    twice = pd.concat([drawn("aaa", "aaa").assign(grade=1.0, t=1.0), drawn("aa").assign(grade=3.0, t=3.0)])
    with pytest.raises(minecut.MineCutError, match=r"2 duplicate block\(s\).*such as \(0, 0, 0\)"):
        minecut.cluster(twice)
    cut = minecut.cluster(twice, duplicates="merge", grade_field="grade", tonnage_field="t").output.iloc[0]
    assert (cut.blocks, cut.tonnes, cut.grade) == (6, 12, 2)


@pytest.mark.parametrize("missing", [None, "", "NULL", np.nan, -99, "-999.0", -9999, 1e31, float(np.float32(-3.4e38))])
def test_missing_grades_count_as_zero_or_are_dropped(missing):
    bench, log = drawn("aaa", "aaa").assign(grade=pd.Series([6, 6, 6, 6, 6, missing], dtype=object)), Log()
    assert minecut.cluster(bench, grade_field="grade", feedback=log, effort=0.01).output.grade[0] == 5
    assert log.warned("1 block(s) have a missing grade")
    dropped = minecut.cluster(bench, grade_field="grade", missing_grades="drop", effort=0.01)
    assert (dropped.output.grade[0], dropped.output_blocks.cut_note[5]) == (6, "missing grade")


def test_other_negative_grades_warn_unless_listed():
    bench, log = drawn("aaa", "aaa").assign(grade=[6, 6, 6, 6, 6, -6]), Log()
    assert minecut.cluster(bench, grade_field="grade", feedback=log).output.grade[0] == 4
    assert log.warned("negative grade")
    assert minecut.cluster(bench, grade_field="grade", missing_values="-6").output.grade[0] == 5


def test_case_and_spaces_make_no_new_category():
    bench = drawn("aaa", "aaa").assign(
        rock=["Oxide ore", "Oxide ore", " OXIDE ORE", "oxide  ore ", "oxide ore", "Oxide\u00a0Ore"]
    )
    cut = minecut.cluster(bench, rock_field="rock").output.iloc[0]
    assert (cut.rock, cut.rock_share) == ("Oxide ore", 1)


def test_how_an_accent_is_encoded_makes_no_new_category():
    bench = drawn("aaa", "aaa").assign(rock=["est\u00e9ril"] * 4 + ["este\u0301ril", "est\u00e9ril."])
    assert minecut.cluster(bench, rock_field="rock").output.rock_share[0] == 1


def test_a_row_with_no_coordinates_is_left_over():
    result = minecut.cluster(pd.concat([drawn("aaa", "aaa"), pd.DataFrame({"mark": ["lost"]})], ignore_index=True))
    assert (result.leftover, result.output_blocks.cut_note[6]) == (1, "no coordinates")


def test_clustering_an_earlier_output_keeps_its_fields(clean):
    again = minecut.cluster(clean.output_blocks.assign(fid=7), max_size=9, **QUICK).output_blocks
    assert again.cut_id_1.equals(clean.output_blocks.cut_id)
    assert (again.fid_1 == 7).all()
    assert again.cut_id.max() > clean.cuts


def test_degrees_are_refused():
    with pytest.raises(minecut.MineCutError, match="reproject"):
        minecut.cluster(minecut.sample_deposit(width=8, crs=32719).output.to_crs(4326))


@pytest.mark.parametrize("flaw", ["none", "turned", "stray", "rounded"])
def test_a_large_models_grid_from_a_patch_is_that_of_the_whole(flaw, monkeypatch):
    x, y, z = np.indices((30, 25, 6)).reshape(3, -1) * np.array([[12.5], [10], [5]])
    place = (x + 1j * y) * np.exp(0.4j * (flaw in ("turned", "rounded"))) + 500_003 + 7_400_001j
    centres = np.column_stack([place.real, place.imag, z]).round(1 if flaw == "rounded" else 12)
    centres[0, 0] += 4 * (flaw == "stray")
    rows, fitted, fit = Positions(centres, np.full_like(centres, np.nan), None, "z"), [], layout.find_grid
    whole = layout.lay_out(rows, BlockFields())
    monkeypatch.setattr(layout, "PATCH", 200)
    monkeypatch.setattr(layout, "find_grid", lambda points, *more: fitted.append(len(points)) or fit(points, *more))
    found = layout.lay_out(rows, BlockFields())
    assert (max(fitted) < 400) == (flaw in ("none", "turned"))
    assert (found.grid.dx, found.grid.dy, found.grid.angle) == pytest.approx((12.5, 10, whole.grid.angle), abs=1e-3)
    assert found.grid.to_map(found.cells) == pytest.approx(whole.grid.to_map(whole.cells), abs=1e-6, rel=0)
    assert (found.on_grid == whole.on_grid).all()


def test_many_rows_are_labelled_in_their_sorted_order():
    rng = np.random.default_rng(0)
    columns = rng.integers(-9, 9, 3000), rng.random(3000) < 0.5, np.full(3000, -1), 3 * rng.integers(20, size=3000)
    assert (row_labels(*columns) == np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()).all()
