"""Precedence, DXF and CSV."""

import csv

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from support.frames import QUICK, VALUES, deposit, drawn


@pytest.fixture(scope="module")
def made():
    return minecut.cluster(deposit(12, 3).sample(frac=0.9, random_state=0), value_fields=VALUES, **QUICK)


@pytest.mark.parametrize(
    ("settings", "reach"),
    [({"pattern": "five"}, 10), ({"pattern": "nine"}, 15), ({"slope_angle": 25, "slope_benches": 1}, 21.5)],
)
def test_arcs_join_the_cuts_of_blocks_within_reach(made, settings, reach):
    blocks, result = made.output_blocks, minecut.cut_precedence(made.output_blocks, **settings)
    pairs = blocks.assign(z=blocks.z + 10).merge(blocks, on="z", suffixes=("", "_up"))
    pairs = pairs[(pairs.x - pairs.x_up) ** 2 + (pairs.y - pairs.y_up) ** 2 <= reach**2]
    assert result.block_arcs == len(pairs)
    assert result.units == made.cuts + made.leftover > made.cuts
    expected = set(pairs[["cut_id", "cut_id_up"]].dropna().itertuples(index=False, name=None))
    assert set(result.output[["cut", "pred_cut"]].dropna().itertuples(index=False, name=None)) == expected
    assert result.arc_reduction == 1 - len(result.output) / len(pairs)


def test_benches_far_apart_are_not_successive():
    blocks = pd.concat([drawn("aaa", "aaa").assign(z=z) for z in (0, 10, 500)])
    assert minecut.cut_precedence(blocks, cut_field="mark", block_size_x=1).output[
        ["bench", "pred_bench"]
    ].to_numpy().tolist() == [[0, 10]]


def test_minelib_files(made, tmp_path):
    files = {"output_blocks_file": tmp_path / "cuts.blocks", "output_prec_file": tmp_path / "cuts.prec"}
    result = minecut.cut_precedence(made.output_blocks, tonnage_field="tonnes", value_fields=VALUES, **files)
    units = minecut.import_block_model(tmp_path / "cuts.blocks", columns="cut blocks tonnes grade waste plant").output
    assert list(units.id) == list(range(result.units))
    assert (units.tonnes.sum(), units.plant.sum()) == (
        made.output_blocks.tonnes.sum(),
        made.output_blocks.val_plant.sum(),
    )
    lines = [list(map(int, line.split())) for line in (tmp_path / "cuts.prec").read_text().splitlines()]
    assert [(unit, count) for unit, count, *_ in lines] == [(unit, len(line) - 2) for unit, line in enumerate(lines)]
    assert [[unit, above] for unit, _, *needs in lines for above in needs] == result.output[
        ["unit", "pred_unit"]
    ].to_numpy().tolist()


def test_dxf_has_closed_outlines_at_elevation_by_destination(made, tmp_path):
    cuts = made.output.assign(send_to=made.output.send_to.replace({"val_waste": "estéril/dump"}))
    minecut.export_cuts(cuts, output_dxf=tmp_path / "cuts.dxf", z_offset=-5)
    drawing = gpd.read_file(tmp_path / "cuts.dxf")
    outlines = drawing[drawing.geom_type == "LineString"]
    assert set(outlines.Layer) == {"estéril_dump", "val_plant"}
    assert set(outlines.get_coordinates(include_z=True).z) == {980, 990, 1000}
    assert outlines.is_closed.all()
    assert outlines.length.sum() == pytest.approx(cuts.length.sum())


def test_csv_has_corners_and_no_formulas(tmp_path):
    cuts = gpd.GeoDataFrame(
        {"bench": [-5.0], "rock": ["=1+1"], "note": ["@x"], "value": [-3]}, geometry=[shapely.box(0, 0, 2, 1)]
    )
    minecut.export_cuts(cuts, output_csv=tmp_path / "cuts.csv")
    rows = list(csv.DictReader((tmp_path / "cuts.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(rows) == 5
    assert [rows[0][name] for name in ("z", "rock", "note", "value")] == ["-5.0", "'=1+1", "'@x", "-3"]
