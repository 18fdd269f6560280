"""Named blasts, added one by one to a layer."""

import os
import shutil
import sqlite3
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from shapely import box

import minecut_qgis as minecut
from support.blasts import OUTLINES, SITE, Mine, blocks_with_lode, sent, split, weighed
from support.dig_lines import assert_covers
from support.frames import Log, polygons
from support.released import FORMAT_1, FORMAT_2

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
B1, B2, B3 = OUTLINES.values()


@pytest.fixture
def mine(tmp_path):
    (mine := Mine(tmp_path / "mine")).draw("B1")
    return mine


def drawn(outlines, blocks=None, **settings):
    return minecut.dig_lines(blocks_with_lode() if blocks is None else blocks, boundary=outlines, **SITE | settings)


def test_each_name_is_a_blast_with_its_own_cover_and_totals():
    result = drawn(polygons(B1, B2, box(5, 70, 40, 95), shot=["B1", "B2", " b1"]), blast_field="shot")
    cuts, totals = result.output, result.output_summary.set_index("blast")
    for name, ground in (("B1", B1 | box(5, 70, 40, 95)), ("B2", B2)):
        assert_covers(own := cuts[cuts.blast == name], ground)
        assert list(own.name) == [f"1005-{name}-{number:02}" for number in range(1, len(own) + 1)]
        assert (totals.tonnes[name], totals.left_t[name]) == (pytest.approx(weighed(blocks_with_lode(), ground)), 0)
    assert (cuts.cut_id.is_unique, set(cuts.status), set(cuts.sent_by)) == (True, {"draft"}, {"model"})


@pytest.mark.parametrize(
    ("outlines", "settings"),
    [
        (polygons(B2), {}),
        (polygons(B1, B2, shot=["B1", "B2"]), {}),
        (polygons(B1, B2, a=[None, "b2"]), {"blast_field": "a"}),
    ],
)
def test_blast_names_one_outline_or_picks_one(outlines, settings):
    cuts = drawn(outlines, blast="B2", **settings).output
    assert_covers(cuts, B2)
    assert set(cuts.blast.str.upper()) == {"B2"}


@pytest.mark.parametrize(
    ("settings", "refusal"),
    [
        ({"blast": "B7"}, "BLAST names one outline, and BOUNDARY has 2"),
        ({"blast": "B7", "blast_field": "shot"}, "No outline is named 'B7' in 'shot': choose among B1"),
        ({"blast_field": "shot"}, "Outline 2 has no name"),
        ({"append": True, "blast": "B1"}, "must be in a GeoPackage"),
    ],
)
def test_a_doubtful_name_is_refused(settings, refusal):
    with pytest.raises(minecut.MineCutError, match=refusal):
        drawn(polygons(B1, B2, shot=["B1", None]), **settings)


def test_a_name_may_recur_on_each_bench(tmp_path):
    mine = Mine(tmp_path, benches=(995, 1005))
    mine.draw(boundary=polygons(B1, B2, B3, shot=["B1", "B1", "B9"], bench=[1005, 995, 985]))
    assert {name.rpartition("-")[0] for name in mine.cuts().name} == {"1005-B1", "995-B1"}
    assert_covers(mine.cuts().query("bench == 995"), B2)
    with pytest.raises(minecut.MineCutError, match="any of 995-B1, 1005-B1"):
        mine.issue("B1")
    mine.issue("995-B1")
    assert mine.cuts().groupby("bench").status.agg(set).to_dict() == {995: {"issued"}, 1005: {"draft"}}


def test_a_model_with_no_elevations_has_no_bench_0(tmp_path):
    blocks = blocks_with_lode().drop(columns="z")
    assert drawn(polygons(B1), blocks, blast="B1").output.name[0] == "B1-01"
    drawn(polygons(B1), blocks, output_html=tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert ("Bench 0" in page, f"{blocks.tonnes.sum():,.0f}" in page, f"{weighed(blocks, B1):,.0f}" in page) == (
        False,
        False,
        True,
    )


def test_append_leaves_other_blasts_as_they_were_and_covers_ground_once(mine):
    mine.edit(lambda cuts: sent(split(cuts, 0), 1, "val_waste").assign(note="dug", day=pd.Timestamp("2026-01-02")))
    mine.renew()
    before, log = mine.cuts(), Log()
    result = mine.draw("B1", "B3", feedback=log)
    pd.testing.assert_frame_equal(mine.cuts("B1"), before)
    assert log.warned("1005-B1 was edited by hand")
    assert log.warned("1005-B3 overlaps 1005-B1")
    assert_covers(mine.cuts("B3"), B3 - B1)
    assert (result.cuts, len(result.output)) == (len(mine.cuts("B3")), len(mine.cuts()))
    assert (mine.cuts().name.is_unique, mine.cuts().cut_id.is_unique) == (True, True)
    assert len(gpd.read_file(mine.path, bbox=(20, 80, 21, 81))) == 1  # by the spatial index
    assert pyogrio.read_info(mine.path)["total_bounds"] == pytest.approx((B1 | B3).bounds)


def test_outlines_of_one_run_share_no_ground():
    cuts = drawn(polygons(B3, B1, B1, shot=["B3", "B1", "again"]), blast_field="shot").output
    assert_covers(cuts[cuts.blast == "B1"], B1 - B3)
    assert set(cuts.blast) == {"B1", "B3"}


def test_a_redrawn_draft_keeps_the_names_of_the_same_polygons_and_reuses_no_other(mine):
    mine.edit(lambda cuts: cuts.assign(note="checked"))
    first = mine.cuts()
    mine.draw("B2", "B1")
    pd.testing.assert_frame_equal(mine.cuts("B1"), first)
    mine.draw(boundary=None, blast_field=None, blast="B1", max_tonnes=12_000)
    assert_covers(again := mine.cuts("B1"), B1)
    kept = again.merge(first, on="name")
    assert (len(again) > len(first), list(kept.geometry_x) == list(kept.geometry_y)) == (True, True)
    assert minecut.score(cuts=mine.path, blast="B2").violations == 0  # by its own limit on tonnes


def test_edits_and_issues_are_never_replaced_unasked(mine):
    mine.edit(lambda cuts: cuts[1:])
    with pytest.raises(minecut.MineCutError, match=r"edited by hand.*REPLACE_EDITS"):
        mine.draw("B1")
    mine.draw("B1", replace_edits=True)
    mine.issue("B1")
    issued = mine.cuts()
    with pytest.raises(minecut.MineCutError, match="is issued"):
        mine.draw("B1", replace_edits=True)
    with pytest.raises(minecut.MineCutError, match=r"record of an issue.*APPEND"):
        mine.draw("B2", append=False, replace_edits=True)
    with pytest.raises(minecut.MineCutError, match="record of an issue"):
        minecut.sample_deposit(width=6, output=mine.path)
    with pytest.raises(minecut.MineCutError, match="belongs to other blasts"):
        mine.draw(boundary=polygons(B1, shot=["renamed"]))
    pd.testing.assert_frame_equal(mine.cuts(), issued)
    for _ in range(2):
        assert set(minecut.score(cuts=mine.path, output=mine.folder / "scored.gpkg").output.status) == {"issued"}


def test_append_refuses_another_crs(tmp_path):
    blocks = blocks_with_lode()
    blocks, settings = (
        blocks.set_geometry(gpd.points_from_xy(blocks.x, blocks.y)),
        {"append": True, "output": tmp_path / "a.gpkg"},
    )
    for name in ("B1", "B2"):
        drawn(polygons(OUTLINES[name]), blocks.set_crs(32719), blast=name, **settings)
    with pytest.raises(minecut.MineCutError, match="another CRS"):
        drawn(polygons(B3), blocks.set_crs(32720), blast="B3", **settings)


KILLED = """
import os, sys
from pathlib import Path
from minecut_qgis.files import geopackage
from support.blasts import Mine
geopackage._write_notes = lambda connection, *_: (connection.execute("PRAGMA cache_spill = 1"), os._exit(9))
Mine(Path(sys.argv[1])).draw("B1", "B2", seed=1)
"""


def test_a_run_that_is_killed_between_the_rows_and_the_record_changes_nothing(mine):
    before = mine.cuts()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-c", KILLED, mine.folder], env=environment, check=False).returncode == 9
    mine.draw("B3")
    pd.testing.assert_frame_equal(mine.cuts("B1"), before)
    assert set(mine.cuts().blast) == {"B1", "B3"}


def test_an_edit_that_is_saved_during_the_run_is_not_lost(mine):
    class Meddler(Log):
        def step(self, title):
            mine.edit(lambda cuts: sent(cuts, 0, "elsewhere"))

    with pytest.raises(minecut.MineCutError, match="changed during the run"):
        mine.draw("B2", feedback=Meddler(), output_html=mine.folder / "plan.html")
    assert (mine.cuts().send_to[0], (mine.folder / "plan.html").exists()) == ("elsewhere", False)
    assert sqlite3.connect(mine.path).execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.parametrize("blast", ["B1", None])
def test_a_name_that_came_with_a_polygon_is_kept_and_exported(blast, tmp_path):
    cuts = drawn(polygons(B1), blast=blast, locked=polygons(box(15, 15, 35, 35), name=["105_HG07"])).output
    assert (cuts.name[0], cuts.name.is_unique) == ("105_HG07", True)
    minecut.export_cuts(cuts, output_str=tmp_path / "a.str")
    labels = {line.split(",")[4].strip() for line in (tmp_path / "a.str").read_text().splitlines()[2:-1]} - {""}
    assert labels == {"105_HG07", *(cuts.name[1:] if blast else map(str, cuts.cut_id[1:]))}


def test_locked_polygons_gain_junctions_and_take_in_slivers():
    short_of_the_edge = shapely.Polygon([(5, 5), (20, 5.05), (35, 5), (35, 25), (5, 25)])
    ground, log = box(5, 5, 65, 55), Log()
    cuts = drawn(
        polygons(ground), blast="B1", locked=polygons(short_of_the_edge), max_tonnes=18_000, feedback=log
    ).output
    assert_covers(cuts, ground)
    assert (cuts.area.min() > 80, cuts.area[0], log.warned("slivers")) == (True, pytest.approx(600), True)


def test_a_locked_polygon_may_not_lie_in_two_blasts():
    with pytest.raises(minecut.MineCutError, match="lies in two blasts"):
        drawn(polygons(B1, B2, shot=["B1", "B2"]), blast_field="shot", locked=polygons(box(40, 20, 60, 40)))


@pytest.mark.parametrize("name", ["B1", None])
def test_cuts_keep_their_outline_whatever_becomes_of_its_layer(name, tmp_path):
    mine, outlines = Mine(tmp_path), tmp_path / "outlines.gpkg"
    polygons(B1).to_file(outlines)
    mine.draw(boundary=outlines, blast_field=None, blast=name, append=False)
    polygons(B1, B2).to_file(outlines)
    assert minecut.score(cuts=mine.path).violations == 0
    outlines.unlink()
    on_the_edge = int(np.argmax(mine.cuts().distance(shapely.Point(2, 3)) < 1e-6))
    mine.edit(lambda cuts: cuts.drop(on_the_edge))
    assert minecut.score(cuts=mine.path).output_summary.broken[0] == "gap"


def test_a_destination_set_by_hand_stays_although_it_was_the_best(mine):
    waste = mine.cuts().send_to == "val_waste"
    mine.edit(lambda cuts: sent(cuts, waste.idxmax(), "val_waste"))
    mine.blocks.assign(val_plant=1000.0).to_csv(mine.folder / "model.csv", index=False)
    mine.renew()
    assert list(mine.cuts().send_to == "val_waste") == [row == waste.idxmax() for row in range(len(waste))]


def test_a_copied_folder_scores_against_its_own_model(mine):
    copy = Mine(shutil.copytree(mine.folder, mine.folder.with_name("copy")))
    copy.revise(60)
    for own in (mine, copy):
        cuts = own.exported()
        assert cuts.metal.sum() == pytest.approx(
            weighed(own.blocks.assign(metal=own.blocks.grade * own.blocks.tonnes), B1, "metal")
        )


def test_each_blast_keeps_its_own_model(mine):
    (eastern := mine.blocks[mine.blocks.x > 45].assign(tonnes=1.0)).to_csv(mine.folder / "east.csv", index=False)
    settings = SITE | {"boundary": polygons(B2), "blast": "B2", "append": True, "output": mine.path}
    minecut.dig_lines(mine.folder / "east.csv", **settings)
    tonnes = minecut.score(cuts=mine.path).output.groupby("blast").tonnes.sum()
    assert list(tonnes) == pytest.approx([weighed(mine.blocks, B1), weighed(eastern, B2)])


def test_the_report_sums_the_layers_blasts_by_destination(mine):
    mine.issue("B1")
    mine.draw("B2", output_html=mine.folder / "plan.html")
    page, cuts = (mine.folder / "plan.html").read_text("utf-8"), mine.cuts()
    plan, _, sums = page.partition("All blasts in the layer")
    assert ("Blast 1005-B2" in plan, "1005-B1" in plan, "issued, revision 1" in sums) == (True, False, True)
    assert all(f"{tonnes:,.0f}" in sums for tonnes in [*cuts.groupby("send_to").tonnes.sum(), cuts.tonnes.sum()])
    assert not any(word in page for word in ("Silhouette", "Similarity", "map units"))


def test_cuts_of_version_1_1_open_as_a_draft_beside_later_outlines(tmp_path):
    folder = shutil.copytree(FORMAT_2, tmp_path / "mine")
    path, before = folder / "lines.gpkg", pd.read_csv(folder / "scored.csv")
    tomorrow = box(500_040, 7_400_085, 500_085, 7_400_112)
    with (folder / "outline.csv").open("a") as file:
        file.write(f'1005,"{tomorrow.wkt}"\n')
    assert minecut.score(cuts=path).violations == 0
    settings = SITE | {"boundary": polygons(tomorrow), "blast": "B2", "bench": 1005}
    minecut.dig_lines(folder / "deposit.csv", append=True, output=path, **settings)
    minecut.score(cuts=path, output=path)
    cuts = gpd.read_file(path, layer="lines").set_crs(None, allow_override=True)
    old = cuts[cuts.blast.isna()]
    assert (list(old.send_to), list(old.tonnes)) == (list(before.send_to), pytest.approx(list(before.tonnes)))
    assert (list(old.sent_by == "hand"), set(cuts.status)) == (list(before.send_to != before.best_to), {"draft"})
    assert cuts.area.sum() == pytest.approx(cuts.union_all().area)
    assert minecut.issue_blast(path, blast="1005").revision == 1


def test_a_status_field_of_the_users_own_is_kept(tmp_path):
    path = shutil.copytree(FORMAT_2, tmp_path / "mine") / "lines.gpkg"
    metadata = pyogrio.read_info(path, "lines")["layer_metadata"]
    pyogrio.write_dataframe(gpd.read_file(path, layer="lines").assign(Status="dug"), path, layer_metadata=metadata)
    minecut.issue_blast(path, accept_broken=True)
    cuts = gpd.read_file(path, layer="lines")
    assert (set(cuts.Status), set(cuts.status_1)) == ({"issued"}, {"dug"})


def test_cuts_that_remember_nothing_are_issued_once_they_are_scored(tmp_path):
    path = shutil.copy(FORMAT_1 / "cuts.gpkg", tmp_path)
    with pytest.raises(minecut.MineCutError, match="remember no block model"):
        minecut.issue_blast(path)
    settings = {name: SITE[name] for name in ("grade_field", "tonnage_field", "value_fields")}
    minecut.score(FORMAT_1 / "blocks.csv", cuts=path, output=tmp_path / "scored.gpkg", **settings)
    assert minecut.issue_blast(tmp_path / "scored.gpkg", bench=1005).revision == 1


def test_a_record_from_a_later_version_is_refused(mine):
    pyogrio.write_dataframe(mine.cuts(), mine.path, layer_metadata={"MINECUT_RECIPE": '{"format": 99}'})
    with pytest.raises(minecut.MineCutError, match="later version"):
        mine.draw("B2")
