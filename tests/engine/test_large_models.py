"""A large model is read in part, or by Arrow, and no answer changes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import affinity

import minecut_qgis as minecut
from minecut_qgis.blasts import surroundings
from minecut_qgis.catalog.algorithms.importing import FileLayout
from minecut_qgis.files import plain_text, reading
from support.frames import Log, polygons

OUTLINE = shapely.Polygon([(403, 307), (498, 312), (507, 433), (406, 428)])
LINES = {
    "grade_field": "grade",
    "cutoffs": "1",
    "density": 2.5,
    "mining_width": 15,
    "max_tonnes": 90_000,
    "effort": 0.1,
}
IN_PART = "only the blocks around the blast"


def model():
    x, y, z = (own.ravel() for own in np.meshgrid(np.arange(5, 900, 10), np.arange(5, 800, 10), [1005, 1015, 1025]))
    return pd.DataFrame({"x": x, "y": y, "z": z, "grade": (1 + np.sin(x / 23 + z) * np.cos(y / 31)).round(3)})


def is_near(blocks):
    return blocks.x.between(300, 600) & blocks.y.between(200, 540)


def hollow():
    """Under the blast, the benches seem twice as high."""
    return model()[lambda own: ~is_near(own) | (own.z != 1015)]


def split():
    """Around the blast there is no whole block."""
    blocks = model().assign(dx=10.0, dy=10.0, dz=10.0)
    halves = [blocks[is_near(blocks)].eval(f"x = x + {step}").assign(dx=5.0) for step in (-2.5, 2.5)]
    return pd.concat([blocks[~is_near(blocks)], *halves], ignore_index=True)


def turned(decimals):
    places = ((blocks := model()).x + 1j * blocks.y).to_numpy() * np.exp(1j * np.radians(20))
    return blocks.assign(x=places.real.round(decimals), y=places.imag.round(decimals))


def saved(blocks, file):
    gpd.GeoDataFrame(blocks, geometry=gpd.points_from_xy(blocks.x, blocks.y, blocks.z), crs=32750).to_file(file)
    return file


def draw(blocks, outline=OUTLINE, **settings):
    return minecut.dig_lines(blocks, boundary=polygons(outline, bench=[1000]), blast="B1", **LINES | settings)


@pytest.mark.parametrize(
    ("blocks", "degrees", "is_in_part"),
    [(model(), 0, True), (hollow(), 0, True), (split(), 0, True), (turned(12), 20, True), (turned(2), 20, False)],
    ids=["plain", "hollow", "split", "turned", "turned and rounded"],
)
def test_a_blast_gets_the_figures_of_the_whole_model(blocks, degrees, is_in_part, tmp_path, monkeypatch):
    outline, file = affinity.rotate(OUTLINE, degrees, (0, 0)), saved(blocks, tmp_path / "model.gpkg")
    made = draw(file, outline, output=tmp_path / "cuts.gpkg", feedback=(log := Log()))
    assert (IN_PART in " ".join(log.infos)) == is_in_part
    assert made.output.tonnes.sum() == pytest.approx(25 * outline.area)
    monkeypatch.setattr(surroundings, "_part", lambda *_: None)
    minecut.issue_blast(tmp_path / "cuts.gpkg", feedback=(log := Log()))  # which stale figures would stop
    assert not log.warnings
    if not degrees:
        assert draw(file).output.geom_equals_exact(made.output, 1e-6).all()


def test_the_lines_rest_on_no_block_far_from_the_blast():
    blocks = model()
    assert draw(blocks[is_near(blocks)]).output.geom_equals_exact(draw(blocks).output, 1e-6).all()


def test_a_polygon_that_leaves_the_outline_is_weighed_where_it_lies(tmp_path):
    cuts = draw(saved(model(), tmp_path / "model.gpkg")).output
    cuts.loc[0, "geometry"] = shapely.box(100, 100, 420, 320)
    minecut.export_cuts(cuts, output_csv=tmp_path / "polygons.csv")
    assert pd.read_csv(tmp_path / "polygons.csv").tonnes.max() > 0.95 * 25 * 320 * 220


def test_a_run_that_needs_the_whole_layer_gets_it_with_its_types(tmp_path):
    blocks = model().assign(rock=lambda own: (own.index % 3).astype("Int64").where(own.index % 7 > 0))
    settings = {"cuts": polygons(OUTLINE, bench=[1005]), "rock_field": "rock", "grade_field": "grade"}
    of_file, of_frame = (minecut.score(own, **settings) for own in (saved(blocks, tmp_path / "model.gpkg"), blocks))
    pd.testing.assert_frame_equal(of_file.output_summary, of_frame.output_summary)
    assert (of_file.output.rock[0], of_file.output.crs.to_epsg()) == (of_frame.output.rock[0], 32750)


@pytest.mark.parametrize(
    ("first", "last", "is_plain"),
    [
        *(
            ("OX", cell, True)
            for cell in ("2", "-0.5", "1e3", "+4", ".5", "", " 3 ", "NaN", "#N/A", "1D+2", '"1,000.5"')
        ),
        *((cell, "2", True) for cell in ("007", "", '"a, b"', "'=1", "1234567890123456789", "é")),
        *(("OX", cell, False) for cell in ("inf", "0x1F", "007", "1-2", "2,3", "1234567890123456789")),
        *((cell, "2", False) for cell in ("Total", "# note", '"two\nlines"', ' "a"')),
    ],
)
def test_arrow_reads_a_long_file_as_it_is_read_cell_by_cell(first, last, is_plain, tmp_path, monkeypatch):
    lines = ["Exported today", "rock,x,y,au", *(f"FR,{at % 60 * 5},{at // 60 * 2.5},{at % 9}" for at in range(3600))]
    lines[3000] = f"{first},10,10,{last}"
    (file := tmp_path / "model.csv").write_bytes("\r\n".join(lines).encode())

    monkeypatch.setattr(plain_text, "PIECE", 9000)

    def read(short_file):
        monkeypatch.setattr(reading, "SHORT_FILE", short_file)
        try:
            table = reading.read_blocks(FileLayout(str(file)), log := Log())[0]
        except minecut.MineCutError as error:
            return str(error)
        return table.rows(), [own.dtype for own in table.columns.values()], log.infos, log.warnings

    assert read(0) == read(10**9)
    plain = plain_text.read_plain(file, FileLayout(str(file)), Log(), is_minelib=False)
    assert (plain is not None) == is_plain


@pytest.mark.parametrize("sizes", [{}, {"dz": 10.0}], ids=["by their steps", "by their heights"])
def test_flitches_are_stacked_from_the_lowest_of_the_whole_model(sizes, tmp_path):
    blocks = model()
    sump = blocks.iloc[[0]].assign(z=995)
    blocks = pd.concat([blocks[:5001], sump, blocks[5001:]], ignore_index=True).assign(**sizes)
    settings = {"boundary": polygons(OUTLINE, bench=[1020]), "blast": "B1", "bench_height": 20} | LINES
    of_file, of_frame = (minecut.dig_lines(own, **settings) for own in (saved(blocks, tmp_path / "model.gpkg"), blocks))
    assert set(of_file.output.bench) == set(of_frame.output.bench) == {1020}
