"""Issuing a blast, and what becomes of it when the model changes."""

import json
import re
import shutil

import ezdxf
import numpy as np
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from minecut_qgis.cli import main
from support.blasts import OUTLINES, Mine, pdf_text, sent, split, weighed
from support.frames import PLAIN, Log, deposit, polygons

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
ENDINGS = ("_plan.pdf", ".dxf", ".str", "_polygons.csv", "_stakes.csv")


@pytest.fixture
def mine(tmp_path):
    (mine := Mine(tmp_path / "mine")).draw("B1", "B2", min_tonnes=8100)
    return mine


def files_of(mine, stem="1005-B1_rev1"):
    return [mine.folder / "issued" / f"{stem}{ending}" for ending in ENDINGS]


def assert_files_agree(files, cuts):
    plan, dxf, strings, table, _ = files
    words = {name: name.removeprefix("val_") for name in cuts.send_to}
    listed = pd.read_csv(table)
    assert (list(listed.name), list(listed.send_to)) == (list(cuts.name), list(cuts.send_to))
    assert list(listed.tonnes) == pytest.approx(list(cuts.tonnes))
    assert (shapely.hausdorff_distance(shapely.from_wkt(listed.WKT), np.array(cuts.geometry)) < 1e-5).all()
    texts = {text.dxf.text: text.dxf.layer for text in ezdxf.readfile(dxf).modelspace().query("TEXT")}
    assert texts == dict(zip(cuts.name, cuts.send_to))
    records = [line.split(",") for line in strings.read_text().splitlines()[2:] if not line.startswith("0")]
    assert {(own[4].strip(), own[5]) for own in records} == set(zip(cuts.name, cuts.send_to.map(words)))
    printed = " ".join(pdf_text(plan).split())
    assert all(f"{cut.name} {words[cut.send_to]} {cut.tonnes:,.0f}" in printed for cut in cuts.itertuples())
    assert f" {len(cuts)} {cuts.tonnes.sum():,.0f} " in printed


def test_an_issue_writes_five_files_from_one_set_of_figures(mine, capsys):
    assert main(["issue", str(mine.path), "--blast", "B1", "--z-offset", "-5", "--quiet"]) == 0
    assert json.loads(capsys.readouterr().out) == {"REVISION": 1, "OUTPUT_FOLDER": str(mine.folder / "issued")}
    assert (set(mine.cuts("B1").status), set(mine.cuts("B2").status)) == ({"issued"}, {"draft"})
    assert sorted((mine.folder / "issued").iterdir()) == sorted(files_of(mine))
    assert_files_agree(files_of(mine), mine.cuts("B1"))
    plan = pdf_text(files_of(mine)[0])
    assert re.search(r"Dig plan: Blast 1005-B1\s+Revision 1, issued \d{4}-\d\d-\d\d\s+Scale 1:400 on A4", plan)
    assert all(text in plan for text in ("20 m", "Checked by", "PLANT", f"{weighed(mine.blocks, OUTLINES['B1']):,.0f}"))

    stakes = pd.read_csv(files_of(mine)[4])
    corners = np.unique(shapely.get_coordinates(mine.cuts("B1").geometry).round(3), axis=0)
    assert (sorted(zip(stakes.x, stakes.y)), set(stakes.z)) == (sorted(map(tuple, corners)), {1000})
    assert (stakes.point.is_unique, stakes.polygons.str.count(" / ").max() >= 2) == (True, True)


def test_the_stakes_of_an_export_are_those_of_the_issue_and_each_point_comes_once(mine):
    mine.issue("B2", output_folder=mine.folder / "survey")
    minecut.export_cuts(mine.path, blast="B2", output_stakes=(path := mine.folder / "stakes.csv"))
    assert path.read_bytes() == (mine.folder / "survey/1005-B2_rev1_stakes.csv").read_bytes()
    minecut.export_cuts(mine.path, output_stakes=path)
    assert not pd.read_csv(path).duplicated(["x", "y"]).any()


def grown(cuts, row):
    cuts.loc[row, "geometry"] = cuts.geometry[row].buffer(2, join_style="mitre")
    return cuts


def trimmed(cuts, row):
    cuts.loc[row, "geometry"] = cuts.geometry[row].centroid.buffer(6, cap_style="square")
    return cuts


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda cuts: cuts[1:], "A gap with an area of"),
        (lambda cuts: grown(cuts, 0), "1005-B1-01: overlaps another polygon"),
        (lambda cuts: trimmed(cuts, 0), r"Cut 1005-B1-01: \d,\d\d\d t, under the least of 8,100"),
    ],
)
def test_faults_are_named_and_stop_an_issue_unless_accepted(mine, change, fault):
    mine.edit(change)
    mine.renew()
    with pytest.raises(minecut.MineCutError, match=f"{fault}.*ACCEPT_BROKEN"):
        mine.issue("B1")
    assert (set(mine.cuts().status), (mine.folder / "issued").exists()) == ({"draft"}, False)
    for status in ("draft", "issued"):
        assert set(mine.exported(blast="B1", feedback=(log := Log())).status) == {status}
        assert re.search(fault, " ".join(log.warnings))
        if status == "draft":
            mine.issue("B1", accept_broken=True)
    assert re.search(fault, " ".join(pdf_text(files_of(mine)[0]).split()))


def test_a_polygon_on_another_blasts_ground_is_a_fault(mine):
    cuts = mine.cuts()
    row = cuts[(cuts.blast == "B2") & cuts.intersects(OUTLINES["B1"].buffer(0.1))].index[0]
    reach = cuts.geometry[row] | (cuts.geometry[row].buffer(2, join_style="mitre") & OUTLINES["B1"])
    mine.edit(lambda cuts: cuts.assign(geometry=[reach if at == row else own for at, own in enumerate(cuts.geometry)]))
    assert any("overlaps another" in fault["text"] for fault in mine.panel("B2")["faults"])


def test_a_draft_follows_the_model_and_its_stale_figures_stop_an_issue(mine):
    before = mine.cuts("B1")
    mine.revise(8)
    best = [
        "val_plant" if weighed(mine.blocks, own, "val_plant") > weighed(mine.blocks, own, "val_waste") else "val_waste"
        for own in before.geometry
    ]
    assert best != list(before.send_to)
    assert list(mine.exported(blast="B1", feedback=(log := Log())).send_to) == best
    assert log.warned("now goes to waste, not plant")
    assert "follow today's model" in mine.panel("B1")["notice"]
    with pytest.raises(minecut.MineCutError, match=r"stale.*now goes to"):
        mine.issue("B1")
    mine.renew()
    mine.issue("B1")
    assert list(mine.cuts("B1").send_to) == best
    assert_files_agree(files_of(mine), mine.cuts("B1"))
    mine.draw("B2")  # new figures are no edit by hand


def test_an_issued_blast_keeps_its_figures_beside_todays(mine):
    mine.issue("B1")
    issued = mine.cuts("B1")
    assert mine.panel("B1")["notice"] == ""
    mine.revise(8)
    scored = minecut.score(cuts=mine.path, output=mine.path, output_html=mine.folder / "report.html")
    pd.testing.assert_frame_equal(mine.cuts("B1")[issued.columns], issued)
    assert list(mine.exported(blast="B1").value) == pytest.approx(list(issued.value))

    values = np.array(
        [
            [weighed(mine.blocks, cut.geometry, own) for own in (cut.send_to, *PLAIN["value_fields"])]
            for cut in issued.itertuples()
        ]
    )
    today, cost = values[:, 0].sum(), (values.max(axis=1) - values[:, 0]).sum()
    panel, row = mine.panel("B1"), scored.output_summary.iloc[0]
    assert (panel["totals"]["value"], panel["baseline"]["value"]) == pytest.approx((today, issued.value.sum()))
    assert (row.value, row.issued_val) == pytest.approx((today, issued.value.sum()))
    assert (f"which costs {cost:,.0f}" in panel["notice"], any(panel["changes"])) == (True, False)
    page = (mine.folder / "report.html").read_text("utf-8")
    assert f"<td>{issued.value.sum():,.0f}</td><td>{today:,.0f}</td>" in page


def test_reopening_gives_the_next_revision_and_keeps_the_earlier_files(mine):
    mine.issue("B1")
    first = [path.read_bytes() for path in files_of(mine)]
    with pytest.raises(minecut.MineCutError, match="issued already"):
        mine.issue("B1")
    assert mine.issue("B1", reopen=True).revision == 1
    mine.edit(lambda cuts: sent(cuts, int(cuts.value.argmax()), "val_waste"))
    assert mine.issue("B1", accept_broken=True).revision == 2
    assert [path.read_bytes() for path in files_of(mine)] == first
    assert_files_agree(files_of(mine, "1005-B1_rev2"), mine.cuts("B1"))


def test_files_of_the_same_name_from_elsewhere_are_not_replaced(mine):
    (mine.folder / "issued").mkdir()
    files_of(mine)[1].write_text("another layer's")
    assert (mine.issue("B1").revision, files_of(mine)[1].read_text()) == (2, "another layer's")


def test_a_folder_that_cannot_be_written_leaves_a_draft(mine):
    (mine.folder / "issued").write_text("")
    with pytest.raises(minecut.MineCutError, match="OUTPUT_FOLDER"):
        mine.issue("B1")
    assert set(mine.cuts().status) == {"draft"}


@pytest.mark.parametrize(
    "change",
    [
        lambda cuts: grown(cuts, 0),
        lambda cuts: sent(cuts, 0, "elsewhere"),
        lambda cuts: cuts.assign(tonnes=1.0, status="draft"),
    ],
)
def test_an_issued_blast_that_was_tampered_with_is_not_exported(mine, change):
    mine.issue("B1")
    mine.edit(change)
    with pytest.raises(minecut.MineCutError, match="no longer as it was issued"):
        mine.exported(blast="B1")


def test_a_lost_model_stops_an_issue_and_spares_an_issued_blast(mine):
    mine.issue("B1")
    (mine.folder / "model.csv").unlink()
    assert list(mine.exported(blast="B1", feedback=(log := Log())).tonnes) == pytest.approx(
        list(mine.cuts("B1").tonnes)
    )
    assert not log.warnings
    with pytest.raises(minecut.MineCutError, match="could not be checked"):
        mine.issue("B2")
    assert mine.issue("B2", blocks=mine.blocks).revision == 1


def test_a_schedules_choice_is_its_own_and_an_edit_may_break_a_capacity(tmp_path):
    mine, limits = Mine(tmp_path, benches=(1005,)), {"periods": 3, "capacities": "val_plant=60000", "effort": 0.05}
    deposit(12, 2).to_csv(tmp_path / "model.csv", index=False)
    minecut.schedule(tmp_path / "model.csv", output=mine.path, **PLAIN, **limits)
    assert (set(mine.cuts().sent_by), mine.panel("")["faults"]) == ({"schedule"}, [])
    period = int(mine.cuts().query("bench == 1005 and send_to == 'val_waste'").period.min())
    waste = mine.cuts().query(f"bench == 1005 and period == {period} and send_to == 'val_waste'").index
    mine.edit(lambda cuts: cuts.assign(send_to=cuts.send_to.mask(cuts.index.isin(waste), "val_plant")))
    answer, fed = mine.panel(""), mine.cuts().query(f"period == {period} and send_to == 'val_plant'").tonnes.sum()
    assert [row for row, cells in enumerate(answer["changes"]) if cells.get("sent_by") == "hand"] == list(waste)
    assert answer["faults"][0]["text"] == f"Period {period}: {fed:,.0f} t to plant, over the capacity of 60,000"


def test_an_edited_period_answers_to_its_own_limit(tmp_path):
    mine = Mine(tmp_path, benches=(1005,))
    deposit(12, 2).to_csv(tmp_path / "model.csv", index=False)
    limits = {"periods": 3, "capacities": "val_plant=600000", "capacities_by_period": "2: mining=0", "effort": 0.01}
    minecut.schedule(tmp_path / "model.csv", output=mine.path, **PLAIN, **limits)
    mine.edit(lambda cuts: cuts.assign(period=[2, 9, *cuts.period[2:]]))
    early, late = (fault["text"] for fault in mine.panel("")["faults"])
    assert (early[:9], early[-29:]) == ("Period 2:", "mined, over the capacity of 0")
    assert late == "Period 9 lies outside the schedule's 3 periods"


STEPS = ("draw", "draw", "split", "send", "revise", "issue", "issue", "reopen", "save", "move")


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_shifts_counts_ground_once_and_keeps_what_was_issued(seed, tmp_path):
    rng, mine, issued, written = np.random.default_rng(seed), Mine(tmp_path / "0"), {}, {}
    mine.draw("B3")
    for number, step in enumerate(rng.permutation([*STEPS, *STEPS[2:8]]), 1):
        cuts = mine.cuts()
        drafts = cuts[cuts.status == "draft"]
        row = rng.choice(drafts.index) if len(drafts) else None
        if step == "draw" and (names := [name for name in rng.permutation(list(OUTLINES))[:2] if name not in issued]):
            mine.draw(*names, seed=number, replace_edits=True)
        elif step == "split" and row is not None:
            mine.edit(lambda cuts, row=row: split(cuts, row))
        elif step == "send" and row is not None:
            mine.edit(lambda cuts, row=row: sent(cuts, row, rng.choice(PLAIN["value_fields"])))
        elif step == "revise":
            mine.revise(rng.uniform(0, 70))
        elif step == "issue" and row is not None:
            revision = mine.issue(name := cuts.blast[row], accept_broken=True).revision
            issued[name] = mine.cuts(name)
            assert_files_agree(files := files_of(mine, f"1005-{name}_rev{revision}"), issued[name])
            written |= {path.name: path.read_bytes() for path in files}
        elif step == "reopen" and issued:
            mine.issue(name := rng.choice(list(issued)), reopen=True)
            del issued[name]
        elif step == "save":
            mine.renew()
        elif step == "move":
            mine.folder = shutil.copytree(mine.folder, tmp_path / str(number))
            mine.revise(rng.uniform(0, 70))
        assert_all_agree(mine, issued)
        assert {name: (mine.folder / "issued" / name).read_bytes() for name in written} == written


def assert_all_agree(mine, issued):
    cuts, exported = mine.cuts(), mine.exported()
    ground = shapely.union_all([OUTLINES[name] for name in set(cuts.blast)])
    assert (cuts.area.sum(), cuts.union_all().area) == pytest.approx((ground.area, ground.area))
    assert (len(exported), exported.tonnes.sum()) == (len(cuts), pytest.approx(weighed(mine.blocks, ground)))
    is_kept = (cuts.sent_by == "hand") | (cuts.status == "issued")
    assert list(exported.send_to[is_kept]) == list(cuts.send_to[is_kept])
    minecut.score(cuts=mine.path, output_html=mine.folder / "plan.html")
    plans = (mine.folder / "plan.html").read_text("utf-8")
    for name, own in exported.groupby("blast"):
        panel, (plan,) = (
            mine.panel(name),
            (part for part in plans.split("<details") if f"<b>Dig plan: Blast 1005-{name}" in part),
        )
        shown = panel["baseline" if name in issued else "totals"]
        assert shown["value"] == pytest.approx(own.value.sum())
        for destination, sent_there in own.groupby(own.send_to.str.removeprefix("val_")):
            assert shown[f"t_{destination}"] == pytest.approx(tonnes := sent_there.tonnes.sum())
            assert f"{destination}</td><td>{len(sent_there)}</td><td>{tonnes:,.0f}</td>" in plan
        if name in issued:
            assert mine.cuts(name)[issued[name].columns].to_csv() == issued[name].to_csv()
            assert list(own.value) == pytest.approx(list(issued[name].value))
        else:
            today = [weighed(mine.blocks, cuts.geometry[row], own.send_to[row]) for row in own.index]
            assert list(own.value) == pytest.approx(today)


def test_a_stake_keeps_its_number_through_revisions_and_no_other_gets_it(mine):
    mine.issue("B1")
    mine.issue("B1", reopen=True)
    mine.revise(45)
    mine.draw("B1", replace_edits=True)
    mine.issue("B1")
    first, second = (pd.read_csv(files_of(mine, f"1005-B1_rev{revision}")[4]) for revision in (1, 2))
    places = pd.concat([first, second])[["point", "x", "y"]].drop_duplicates()
    assert (places.point.is_unique, places.duplicated(["x", "y"]).any()) == (True, False)
    assert 4 <= len({*first.point} & {*second.point}) < len(second)
    plan = pdf_text(files_of(mine, "1005-B1_rev2")[0])
    assert ("Replaces all earlier" in plan, second.point.iloc[-1].removeprefix("B1-") in plan) == (True, True)
    minecut.export_cuts(mine.path, blast="B1", output_stakes=(path := mine.folder / "stakes.csv"))
    assert pd.read_csv(path).equals(second)


def test_no_export_overwrites_an_issued_file(mine):
    mine.issue("B1")
    before = (dxf := files_of(mine)[1]).read_bytes()
    with pytest.raises(minecut.MineCutError, match="a file of an issued blast"):
        minecut.export_cuts(mine.path, blast="B2", output_dxf=dxf)
    assert dxf.read_bytes() == before


def test_names_that_a_file_cannot_hold_stay_apart(tmp_path):
    (mine := Mine(tmp_path)).draw(boundary=polygons(OUTLINES["B1"], OUTLINES["B2"], shot=["3/4", "3_4"]))
    assert [mine.issue(name).revision for name in ("3/4", "3_4")] == [1, 1]


def test_a_polygon_that_was_off_the_model_for_a_day_still_follows_it(mine):
    mine.blocks[mine.blocks.y < 15].to_csv(mine.folder / "model.csv", index=False)
    mine.renew()
    assert (mine.cuts().broken.fillna("").str.contains("no block") & (mine.cuts().send_to == "val_plant")).any()
    mine.revise(-500)
    mine.renew()
    assert (set(mine.cuts().sent_by), set(mine.cuts().send_to)) == ({"model"}, {"val_waste"})
