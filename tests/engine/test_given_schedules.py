"""Schedules of cuts that exist already: within a boundary, in rings of precedence, and under their own rules."""

from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from support.frames import PLAIN, VALUES, Log, plain, polygons

GIVEN = PLAIN | {"units": "given", "periods": 2, "effort": 0.02, "threads": 1}
ORE = plain(4, 2).assign(cut=lambda blocks: 1 + (blocks.x > 20))  # two cuts of four blocks worth 100 each
WEST, EAST = shapely.box(0, 0, 20, 20), shapely.box(20, 0, 40, 20)


@pytest.mark.parametrize("cuts", [{"cut_field": "cut"}, {"cuts": polygons(WEST, EAST)}], ids=["field", "polygons"])
@pytest.mark.parametrize("east", [20, 18, 30])
def test_a_cut_with_blocks_outside_the_boundary_stays_in_the_ground(cuts, east):
    log = Log()
    result = minecut.schedule(ORE, boundary=polygons(shapely.box(0, 0, east, 20)), feedback=log, **cuts, **GIVEN)
    assert (result.npv, result.bound, result.cuts) == (400, 400, 1)
    assert log.warned("1 cut(s) hold blocks outside")


@pytest.mark.parametrize("east", [23, 27])
def test_a_polygon_on_the_boundary_is_mined_and_nothing_beyond_it(east):
    outline = polygons(shapely.box(0, 0, east, 20))
    assert minecut.schedule(ORE, boundary=outline, cuts=outline, **GIVEN).npv == pytest.approx(20 * east)


def test_a_bench_that_the_boundary_leaves_out_is_not_mined():
    blocks, boundary = plain(2, 2, benches=(95, 105)).assign(cut=1), polygons(WEST, bench=[105])
    assert minecut.schedule(blocks, boundary=boundary, cut_field="cut", **GIVEN).npv == 400


def test_a_block_with_no_grade_is_outside_the_boundary_like_any_other():
    blocks = ORE.assign(grade=ORE.grade.mask(ORE.x > 30))
    assert minecut.ultimate_pit(blocks, boundary=polygons(WEST), missing_grades="drop", **PLAIN).value == 400


def ringed(folder, plant, rings):
    """Cuts of two blocks and 2 t, worth -2 as waste. Each needs a block of the next in its ring."""
    count, needs = len(plant), {cut: after for ring in rings for cut, after in zip(ring, np.roll(ring, -1))}
    lines = [f"{2 * cut} 1 {2 * after + 1}" for cut, after in needs.items()]
    (folder / "a.prec").write_text("\n".join(lines))
    blocks = plain(2, count).assign(id=range(2 * count), tonnes=1.0, val_waste=-1.0, val_plant=np.repeat(plant, 2) / 2)
    return blocks.assign(cut=blocks.id // 2 + 1), GIVEN | {"cut_field": "cut", "precedence_file": folder / "a.prec"}


@pytest.mark.parametrize("at_the_plant", [-160, np.nan])
def test_cuts_that_need_each_other_share_a_period_but_not_a_destination(tmp_path, at_the_plant):
    blocks, settings = ringed(tmp_path, [200, at_the_plant], [[0, 1]])
    result = minecut.schedule(blocks, **settings)
    assert (result.npv, result.bound) == pytest.approx((198, 198))
    assert (list(result.output.send_to), list(result.output.period)) == (VALUES[::-1], [1, 1])


@pytest.mark.parametrize("seed", range(4))
def test_rings_come_near_the_best_of_all_schedules_under_a_true_bound(tmp_path, seed):
    plant, rings = np.random.default_rng(seed).integers(-20, 60, 6), [[0, 1, 2], [3, 4]]
    best, values = 0.0, np.column_stack([np.full(6, -2), plant])
    for of_rings, sent in product(product(range(3), repeat=3), product(range(2), repeat=6)):
        period = np.repeat(of_rings, [3, 2, 1])
        if np.bincount(period, minlength=3)[:2].max() <= 4 and np.bincount(period, sent, 3)[:2].max() <= 2:
            best = max(best, values[range(6), sent] @ np.array([1, 1 / 1.08, 0])[period])
    blocks, settings = ringed(tmp_path, plant, rings)
    result = minecut.schedule(blocks, mining_capacity=8, capacities="plant=4", **settings | {"effort": 0.1})
    assert result.bound + 1e-9 >= best >= result.npv - 1e-9 > 0.99 * best


def test_a_ring_too_long_for_the_search_to_move_is_shared_out(tmp_path):
    blocks, settings = ringed(tmp_path, np.arange(100, 160), [list(range(60))])
    assert minecut.schedule(blocks, capacities="plant=20", **settings).npv == sum(range(150, 160)) - 100


def test_a_ring_heavier_than_the_mine_can_dig_is_refused(tmp_path):
    blocks, settings = ringed(tmp_path, [200, 5], [[0, 1]])
    with pytest.raises(minecut.MineCutError, match=r"with 1 other unit.* 4 t, more than MINING_CAPACITY"):
        minecut.schedule(blocks, mining_capacity=3, **settings)


@pytest.mark.parametrize("suffix", [".gpkg", ".csv"])
def test_dig_lines_along_block_edges_are_not_judged_as_clusters(tmp_path, suffix):
    blocks, lines, cuts = plain(benches=(95, 105)), tmp_path / f"lines{suffix}", tmp_path / "cuts.gpkg"
    blocks.to_csv(model := tmp_path / "model.csv", index=False)
    minecut.dig_lines(model, mining_width=10, effort=0.05, output=lines, **PLAIN)
    assert minecut.schedule(model, cuts=lines, output=cuts, **GIVEN).output.broken.isna().all()
    assert minecut.score(cuts=cuts).violations == 0
    assert "size" in set(minecut.schedule(model, cuts=lines, max_size=9, **GIVEN).output.broken)


def test_given_cuts_answer_to_the_rules_that_they_were_drawn_by():
    blocks, strip = plain(), polygons(shapely.box(0, 0, 7, 60))
    narrow = minecut.dig_lines(blocks, boundary=strip, mining_width=5, effort=0.05, **PLAIN).output
    assert minecut.schedule(blocks, cuts=narrow, **GIVEN).output.broken.isna().all()
    large = minecut.cluster(blocks, min_size=20, max_size=25, effort=0.02, **PLAIN).output
    assert minecut.schedule(blocks, cuts=large, **GIVEN).output.broken.isna().all()
    forgetful = gpd.GeoDataFrame(large[["bench", "similarity", "geometry"]].to_dict("list"))
    assert minecut.schedule(blocks, cuts=forgetful, **GIVEN).output.broken.str.contains("size").all()


@pytest.mark.parametrize("name", ["mill: fine", "mill, fine", "mill=1,2", "val_mill (1:2)"])
def test_capacities_can_name_any_value_field(name):
    blocks = pd.DataFrame(ORE.rename(columns={"val_plant": name}))
    settings = GIVEN | {"value_fields": ["val_waste", name], "cut_field": "cut", "discount_rate": 1}
    typed = f"waste: 0, {name.removeprefix('val_').upper()} = 10000;"
    assert minecut.schedule(blocks, capacities=typed, **settings).npv == 600


def test_a_currency_is_no_formula(tmp_path):
    minecut.schedule(ORE, cut_field="cut", currency="$^$", output_html=tmp_path / "a.html", **GIVEN)
    assert "NPV ($^$)" in (tmp_path / "a.html").read_text("utf-8")
