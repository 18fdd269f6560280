"""Score clusters on polygons whose sides run anywhere."""

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import Polygon, box

import minecut_qgis as minecut
from support.frames import PLAIN, Log, deposit, plain, polygons, rotated

WEST, EAST = box(0, 0, 54, 100), box(54, 0, 100, 100)


def scored(cuts, blocks=None, **settings):
    return minecut.score(plain() if blocks is None else blocks, cuts=cuts, **PLAIN | settings)


def test_a_polygon_is_weighed_by_area_and_keeps_its_outline():
    result = scored(polygons(WEST, EAST))
    west = result.output.iloc[0]
    assert (west.tonnes, west.metal, west.value) == pytest.approx((135_000, 252_000, 4800))
    assert (west.send_to, west.dilution_t, west.value_lost) == ("val_plant", pytest.approx(10_000), pytest.approx(160))
    assert west.geometry.equals_exact(WEST, 0)
    assert (result.violations, result.leftover) == (0, 0)


@pytest.mark.parametrize("degrees", [0, 25])
def test_any_division_of_a_bench_keeps_its_tonnes_and_metal(degrees):
    blocks, rng = rotated(deposit(12, pit=False), degrees), np.random.default_rng(degrees)
    middle = blocks[["x", "y"]].mean().to_numpy()
    cells = shapely.voronoi_polygons(shapely.multipoints(middle + rng.uniform(-50, 50, (9, 2))))
    cuts = scored(polygons(*cells.geoms), blocks).output
    assert (cuts.tonnes.sum(), cuts.metal.sum()) == pytest.approx((blocks.tonnes.sum(), blocks.tonnes @ blocks.grade))


def test_only_the_benches_with_polygons_are_scored():
    result = scored(polygons(WEST, EAST, bench=[115, 115]), plain(benches=(105, 115, 125)))
    assert (list(result.output_summary.bench), result.leftover) == ([115], 0)


@pytest.mark.parametrize("typed", ["val_waste", "Waste "])
def test_a_destination_set_by_hand_is_kept_and_priced(typed):
    log = Log()
    west = scored(polygons(WEST, EAST, send_to=[typed, None]), feedback=log).output.iloc[0]
    assert (west.send_to, west.best_to) == ("val_waste", "val_plant")
    assert (west.value, west.send_cost, west.ore_loss_t) == pytest.approx((-540, 5340, 125_000))
    assert any("costs 5,340" in line for line in log.infos)


def test_the_halves_of_a_split_cut_get_their_own_numbers_and_destinations():
    whole = scored(polygons(box(0, 0, 99, 100), cut_id=[7])).output
    halves = scored(pd.concat([whole, whole]).set_geometry([WEST, box(54, 0, 99, 100)])).output
    assert list(zip(halves.cut_id, halves.send_to)) == [(7, "val_plant"), (8, "val_waste")]


def test_a_misspelt_destination_is_refused():
    cuts = scored(polygons(WEST)).output.assign(send_to="plnat")
    with pytest.raises(minecut.MineCutError, match=r"'plnat'.*waste, plant"):
        scored(cuts)


DUMBBELL = shapely.union_all([box(1, 1, 40, 40), box(40, 18, 60, 23), box(60, 1, 99, 40)])


@pytest.mark.parametrize(
    ("shape", "settings", "broken"),
    [
        (DUMBBELL, {}, "neck"),
        (DUMBBELL, {"mining_width": 4}, None),
        (box(1, 1, 99, 14), {"mining_width": 15}, "thin"),
        (Polygon([(1, 1), (99, 1), (99, 50)]), {}, "sharp"),
        (WEST, {"max_tonnes": 100_000}, "tonnes"),
        (WEST, {"max_size": 50}, "size"),
        (WEST, {"max_corners": 3}, "corners"),
        (WEST, {"zone_field": "grade"}, "zone"),
        (WEST, {"boundary": polygons(box(0, 0, 52, 100))}, "excluded"),
        (box(1, 1, 30, 30) | box(61, 1, 90, 30), {}, "neck, connected"),
    ],
)
def test_each_broken_rule_is_named(shape, settings, broken):
    assert scored(polygons(shape), **settings).output.broken[0] == broken


def test_a_barred_destination_set_by_hand_is_broken():
    blocks = plain().assign(val_plant=lambda frame: frame.val_plant.where(frame.x != 55))
    assert scored(polygons(WEST, send_to=["plant"]), blocks).output.broken[0] == "destination"


def test_overlapping_ground_counts_once_and_both_are_marked():
    cuts = scored(polygons(WEST, box(51, 0, 100, 100))).output
    assert (cuts.tonnes.sum(), list(cuts.broken)) == (pytest.approx(250_000), ["overlap"] * 2)
    assert cuts.area[1] == 4900


@pytest.mark.parametrize(
    ("east", "boundary", "tonnes"),
    [(box(55, 0, 100, 100), None, 2500), (box(54, 0, 92, 100), polygons(box(0, 0, 100, 100)), 20_000)],
)
def test_a_gap_is_reported_with_its_place(east, boundary, tonnes):
    log = Log()
    bench = scored(polygons(WEST, east), boundary=boundary, feedback=log).output_summary.iloc[0]
    assert (bench.broken, bench.left_t) == ("gap", pytest.approx(tonnes))
    assert log.warned("A gap with an area of")


def test_a_crossed_outline_is_repaired():
    assert scored(polygons(Polygon([(0, 0), (44, 44), (44, 0), (0, 44)]))).output.tonnes[0] == pytest.approx(24_200)


def test_the_log_balances_what_came_in():
    log = Log()
    scored(polygons(WEST), feedback=log)
    assert [line for line in log.infos if line.startswith("Balance")] == [
        "Balance. Tonnes: 250,000 in = 135,000 in cuts + 115,000 left over.",
        "Balance. Tonnes x grade: 275,000 in = 252,000 in cuts + 23,000 left over.",
        "Balance. Value: 4,500 in = 4,800 in cuts - 460 left over + 160 lost to ore loss and dilution.",
    ]


def test_the_waste_part_of_a_block_is_dilution():
    ore = plain(3, 2).assign(tonnes=600.0)
    parts = pd.concat([ore, ore.assign(tonnes=1800.0, grade=0.0)], ignore_index=True).assign(cut_id=1)
    fields = {"grade_field": "grade", "tonnage_field": "tonnes", "duplicates": "merge"}
    cut = minecut.score(parts, cutoffs="0.4", **fields).output.iloc[0]
    assert (cut.send_to, cut.grade, cut.dilution_t, cut.t_ore) == ("ore", 0.5, 10_800, 3600)


def test_a_polygon_with_no_bench_joins_the_others_or_is_refused():
    blocks, log = plain(benches=(105, 115)), Log()
    assert list(scored(polygons(WEST, EAST, bench=[115, None]), blocks, feedback=log).output.bench) == [115, 115]
    assert log.warned("have no 'bench'")
    with pytest.raises(minecut.MineCutError, match="Polygon 3 of CUTS has no 'bench'"):
        scored(polygons(WEST, WEST, EAST, bench=[105, 115, None]), blocks)
