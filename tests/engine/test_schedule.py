"""Schedule cuts."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from minecut_qgis.scheduling import pricing, relaxation
from minecut_qgis.scheduling.judge import broken_limits
from minecut_qgis.scheduling.mine import Limits, Mine, Plan
from support.data import NEWMAN_VALUES, checked, public
from support.frames import VALUES, Log, deposit
from support.schedules import assert_is_feasible, checked_schedule, held_by, section

FIELDS = {"value_fields": VALUES, "tonnage_field": "tonnes"}
BLOCKS = deposit(14, 4, pit=False)
BLOCK = BLOCKS.tonnes.mean()
LIMITS = {"periods": 5, "mining_capacity": round(130 * BLOCK), "capacities": f"val_plant={45 * BLOCK:.0f}"}


def scheduled(blocks=BLOCKS, **settings):
    settings = FIELDS | LIMITS | {"effort": 0.01} | settings
    result = minecut.schedule(blocks, **settings)
    assert_is_feasible(result, **{name: value for name, value in settings.items() if value is not None})
    return result


@pytest.fixture(scope="module")
def drawn():
    return scheduled(grade_field="grade", effort=0.03)


@pytest.fixture(scope="module")
def clustered():
    return minecut.cluster(BLOCKS, grade_field="grade", effort=0.02, **FIELDS)


@pytest.mark.parametrize("seed", range(6))
def test_blocks_reach_the_best_of_all_schedules_under_a_true_bound(seed):
    blocks, rate = section(4, 2, seed), [0.0, 0.1, 0.5][seed % 3]
    # Each block goes in period 1 or 2 to waste or the plant, or stays.
    period, sent = np.divmod(np.array(list(itertools.product(range(5), repeat=8))), 2)
    lower, upper = np.nonzero(held_by(blocks))
    fits = (period[:, lower] >= period[:, upper]).all(axis=1)
    for own in (period == 0, period == 1):
        fits &= (own @ blocks.tonnes.to_numpy() <= 42) & ((own * sent) @ blocks.tonnes.to_numpy() <= 22)
    values = blocks[VALUES].to_numpy()[np.arange(8), sent] * np.array([1, 1 / (1 + rate), 0])[period]
    limits = {"periods": 2, "discount_rate": rate, "mining_capacity": 42, "capacities": "val_plant=22"}
    result = scheduled(blocks, units="blocks", effort=0.3, **limits)
    assert result.npv == pytest.approx(values[fits].sum(axis=1).max())


def test_the_bound_of_a_large_mine_is_true_and_nearly_as_tight(monkeypatch):
    whole = scheduled(units="blocks")
    monkeypatch.setattr(pricing, "FEW_NODES", 0)
    monkeypatch.setattr(relaxation, "MOST_ARCS_EACH_ROUND", 0)
    assert whole.gap < 0.03
    assert 0.999 < scheduled(units="blocks").bound / whole.bound < 1.01


def test_drawn_cuts_are_valid_and_hold_every_block_that_they_can(drawn):
    blocks = drawn.output_blocks
    assert minecut.score(blocks, cut_field="cut_id", **FIELDS).violations == 0
    assert (blocks.cut_id.isna() == blocks.period.isna()).all()
    assert (set(blocks.cut_note.dropna()), drawn.loose, drawn.stopped) == ({"never mined"}, 0, "finished")


def test_cuts_drawn_with_the_schedule_beat_those_drawn_before(drawn, clustered):
    given = scheduled(clustered.output_blocks.rename(columns={"cut_id": "old"}), units="given", cut_field="old")
    assert given.output_blocks.cut_id.equals(given.output_blocks.old)
    assert given.output.period.isna().any()
    assert given.npv <= given.bound < drawn.npv < scheduled(units="blocks").npv


def test_the_tables_agree(drawn):
    periods, cuts = drawn.output_periods.set_index("period"), drawn.output
    by_period = cuts.groupby("period")[["tonnes", "value"]].sum().reindex(periods.index, fill_value=0)
    assert by_period.to_numpy(float) == pytest.approx(periods[["tonnes", "value"]].to_numpy())
    plant = cuts[cuts.send_to == "val_plant"]
    assert (periods.t_plant * periods.g_plant).sum() == pytest.approx((plant.tonnes * plant.grade).sum())
    assert periods.cum_npv.iloc[-1] == pytest.approx(drawn.npv)


@pytest.mark.parametrize(
    "rules",
    [
        {"min_width": 2},
        {"min_width": 3, "min_size": 9, "max_size": 40},
        {"min_tonnes": 7.5 * BLOCK, "max_tonnes": 11.5 * BLOCK, "max_size": 16},
        {"zone_field": "rock", "connected": False},
    ],
    ids=lambda rules: next(iter(rules)),
)
def test_the_rules_of_clustering_hold_and_leave_no_more_loose(rules):
    blocks = scheduled(**rules).output_blocks
    assert minecut.score(blocks, cut_field="cut_id", **FIELDS, **rules).violations == 0
    least = minecut.cluster(BLOCKS, effort=0.05, **FIELDS, **rules).leftover
    assert (blocks.cut_id.isna() & blocks.period.notna()).sum() <= least


def test_a_rich_block_is_not_left_loose_to_spare_it_dilution():
    blocks = deposit(6, 1, pit=False).assign(val_waste=-1.0, val_plant=-10.0)
    blocks.loc[14, "val_plant"] = 1000
    result = scheduled(blocks)
    assert (result.npv, result.cuts, result.loose) == (960, 1, 0)


def test_a_block_that_no_cut_can_hold_is_mined_loose():
    blocks = deposit(6, 1, pit=False).assign(val_plant=100.0)
    blocks.loc[0, "x"] -= 50
    lone = scheduled(blocks).output_blocks.loc[0]
    assert (lone.period, lone.cut_note) == (1, "too few neighbours")


def test_no_cut_takes_in_a_block_that_can_never_be_dug():
    # Only the first column is clear of the barred blocks above, and is too thin for a cut by itself.
    rows = [(x, y, z, 1, -1, 100) for x in (0, 10, 20) for y in (0, 10, 20) for z in (0, 10) if x == 20 or not z]
    blocks = pd.DataFrame(rows, columns=["x", "y", "z", "tonnes", *VALUES])
    blocks.loc[blocks.z == 10, VALUES] = np.nan
    result = scheduled(blocks)
    assert (result.npv, result.cuts) == (300, 0)


@pytest.mark.parametrize("units", ["cuts", "blocks"])
def test_each_of_three_destinations_keeps_its_limit_and_its_bars(units):
    blocks = BLOCKS.assign(val_leach=(0.5 * BLOCKS.val_plant + 0.3 * BLOCKS.val_waste).mask(BLOCKS.index % 23 == 0))
    limits = f"val_plant={20 * BLOCK:.0f},val_leach={25 * BLOCK:.0f}"
    result = scheduled(blocks, units=units, value_fields=[*VALUES, "val_leach"], capacities=limits, periods=3)
    assert set(result.output.send_to) == {*VALUES, "val_leach"}


def test_given_polygons_count_parts_of_blocks_and_keep_a_destination_set_by_hand():
    blocks = pd.concat([section(4, 2, 0).assign(y=y) for y in (0, 10)]).assign(tonnes=10, val_waste=-1, val_plant=10)
    shapes = [shapely.box(-5, -5, 12, 15), shapely.box(12, -5, 35, 15), shapely.box(-5, -5, 5, 15)]
    cuts = gpd.GeoDataFrame({"bench": [10, 10, 0], "send_to": ["waste", None, None]}, geometry=shapes)
    result = minecut.schedule(blocks, units="given", cuts=cuts, periods=3, mining_capacity=80, effort=0.1, **FIELDS)
    made = result.output.sort_values("cut_id")
    assert (list(made.tonnes), list(made.period[:2])) == (pytest.approx([34, 46, 20]), [2, 1])
    # Only the last column lies under the second polygon alone, and can go with it.
    assert result.npv == pytest.approx(46 + 20 + (40 - 3.4) / 1.08 + 20 / 1.08**2)


def test_with_no_limit_the_schedule_is_the_ultimate_pit():
    result = scheduled(units="blocks", mining_capacity=None, capacities=None, feedback=(log := Log()))
    assert (result.npv, result.bound) == pytest.approx([minecut.ultimate_pit(BLOCKS, **FIELDS).value] * 2)
    assert log.warned("first period")


@pytest.mark.parametrize("units", ["cuts", "blocks"])
def test_a_mine_that_cannot_pay_is_left_alone(units, tmp_path):
    blocks, log = BLOCKS.assign(val_plant=-1e6), Log()
    result = scheduled(blocks, units=units, feedback=log, output_html=tmp_path / "a.html")
    assert (result.npv, result.bound, len(result.output), "period" in result.output) == (0, 0, 0, True)
    assert log.warned("Nothing is worth mining")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"units": "given", "mining_capacity": 12 * BLOCK}, r"Cut \d+ on bench \d+ weighs .* MINING_CAPACITY"),
        ({"units": "given", "capacities": f"plant={2 * BLOCK}"}, r"Cut \d+ .* CAPACITIES \(val_plant"),
        ({"units": "blocks", "mining_capacity": 10}, "The block at .* MINING_CAPACITY"),
        ({"mining_capacity": 3 * BLOCK}, "MIN_SIZE.* MINING_CAPACITY"),
        ({"capacities": f"val_plant={6 * BLOCK}", "min_tonnes": 8 * BLOCK}, "MIN_TONNES.* CAPACITIES"),
        ({"capacities": "mill=5"}, "choose among val_waste, val_plant"),
        ({"capacities": "val_plant=1,100,000"}, "separator of thousands"),
        ({"capacities": "plant=5; val_plant=6"}, "twice"),
        ({"tonnage_field": None}, "need the blocks' tonnes"),
        ({"cuts": gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 9, 9)])}, "UNITS=given"),
    ],
)
def test_limits_that_no_schedule_can_use_are_refused(clustered, settings, cause):
    with pytest.raises(minecut.MineCutError, match=cause):
        minecut.schedule(clustered.output_blocks, **FIELDS | LIMITS | settings)


def test_a_seed_repeats_on_any_number_of_threads():
    first, second = (scheduled(seed=3, threads=threads).output_blocks for threads in (1, 2))
    assert first[["cut_id", "period"]].equals(second[["cut_id", "period"]])


@pytest.mark.parametrize("share", [0.0, 0.3001])
def test_cancel_keeps_a_schedule_of_valid_cuts(drawn, share):
    class Cancelling(Log):
        def progress(self, done):
            if done > share and any(info.startswith("Scheduling") for info in self.infos):
                self.cancelled.set()

        step = Log.info

    result = scheduled(effort=5, feedback=Cancelling())
    assert result.stopped == "cancelled"
    assert result.npv > 0.7 * drawn.npv
    assert result.bound >= drawn.npv
    assert result.loose < 0.1
    assert minecut.score(result.output_blocks, cut_field="cut_id", **FIELDS).violations == 0


def test_the_report_shows_the_periods_the_charts_and_the_pit(tmp_path):
    blocks = BLOCKS.rename(columns={"val_waste": "<b>$\\dump$"})
    names = {"value_fields": ["<b>$\\dump$", "val_plant"], "grade_field": "grade"}
    result = scheduled(blocks, units="blocks", output_html=tmp_path / "a.html", **names)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(f"{figure:,.0f}" in page for figure in (result.npv, result.bound, *result.output_periods.t_plant))
    assert (page.count("data:image/svg"), page.count("data:image/png"), page.count("<b>$")) == (3, 1, 0)


@pytest.mark.parametrize(
    ("period", "destination", "cut", "broken"),
    [
        ([0, 0, 1], [0, 0, 1], [5, 5, -1], []),
        ([1, 1, 0], [0, 0, 1], [5, 5, -1], ["slope"]),
        ([0, 0, 0], [0, 0, 1], [5, 5, -1], ["capacity"]),
        ([0, 1, 1], [0, 1, 1], [-1, -1, -1], ["capacity"]),
        ([0, 0, 1], [1, 0, 1], [-1, -1, -1], ["destination"]),
        ([0, 1, 1], [0, 0, 1], [5, 5, -1], ["split cut"]),
    ],
)
def test_the_judge_names_what_is_broken(period, destination, cut, broken):
    mine = Mine(np.array([[0, -np.inf], [0, 0], [0, 9]]), np.ones(3), np.array([[2, 0], [2, 1]]))
    plan = Plan(np.array(period), np.array(destination))
    assert broken_limits(mine, Limits(0.1, np.array([[np.inf, 1, 2]] * 2)), plan, np.array(cut)) == broken


@pytest.mark.parametrize(("units", "share"), [("blocks", 0.99), ("cuts", 0.945)])
def test_the_independent_checkers_agree_on_newman1(units, share, tmp_path):
    precedence, path = public("schedules/newman1.prec"), tmp_path / "blocks.csv"
    limits = {"periods": 6, "discount_rate": 0.08, "mining_capacity": 2e6}
    result = minecut.schedule(
        public("newman1.csv"),
        value_fields=NEWMAN_VALUES,
        tonnage_field="tonnes",
        precedence_file=precedence,
        capacities="value_plant=1100000",
        units=units,
        effort=0.05,
        output_blocks=path,
        **limits,
    )
    found = checked_schedule(path, precedence, plant_capacity=1.1e6, **limits)
    assert (found["broken"], checked(path)["broken"]) == ([], [])
    assert (found["npv"], found["loose_share"]) == pytest.approx((result.npv, result.loose))
    assert result.npv > share * 24_176_865
    assert result.bound == pytest.approx(24_486_180, rel=3e-4)
    assert units == "blocks" or result.loose < 0.05
