"""Scores and schedules of polygons that cut through blocks of unequal tonnes, against figures worked out here."""

import html
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import Polygon, box

import minecut_qgis as minecut
from support.frames import PLAIN, VALUES, Log, polygons

SIDE = 20  # on benches of 10 m, so only the block straight above holds one down
WEST = Polygon([(0, 0), (33, 0), (51, 40), (0, 40)])
EAST = Polygon([(33, 0), (80, 0), (80, 40), (51, 40)])


def bench(z, **rows):
    """Blocks from the origin. Each field is given as its southern row and its northern one."""
    y, x = SIDE * (np.indices(np.shape(rows["tonnes"])).reshape(2, -1) + 0.5)
    blocks = pd.DataFrame({"x": x, "y": y, "z": z} | {name: np.ravel(cells) for name, cells in rows.items()})
    return blocks.assign(val_waste=-1.0 * blocks.tonnes, val_plant=(10 * blocks.grade - 11) * blocks.tonnes)


# Ore is above a grade of 1. The west goes to the plant with some waste, and the east to waste with some ore.
CONTACT = bench(
    5,
    tonnes=[[900, 1300, 2100, 3400], [700, 1100, 1900, 2900]],
    grade=[[4.0, 2.5, 0.2, 0.1], [6.0, 0.4, 1.5, 0.3]],
)
IS_ORE = CONTACT.grade > 1
RICH = bench(5, tonnes=[[900, 1300, 2100, 3400], [700, 1100, 1900, 2900]], grade=[[9, 7, 2, 1.5], [8, 6, 3, 1.2]])


def tonnes_in(shape, blocks):
    squares = shapely.box(blocks.x - SIDE / 2, blocks.y - SIDE / 2, blocks.x + SIDE / 2, blocks.y + SIDE / 2)
    return blocks.tonnes * shapely.area(shapely.intersection(squares, shape)) / SIDE**2


def grade_in(shape, blocks):
    return np.average(blocks.grade, weights=tonnes_in(shape, blocks))


def text_of(path):
    page = re.sub(r"<(style|script|svg)\b.*?</\1>", " ", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def scheduled(blocks, cuts, **settings):
    return minecut.schedule(blocks, units="given", cuts=cuts, **PLAIN | {"periods": 1, "effort": 0.01} | settings)


def test_ore_loss_and_dilution_count_each_block_by_its_share():
    result = minecut.score(CONTACT, cuts=polygons(WEST, EAST), **PLAIN)
    lost, diluting = tonnes_in(EAST, CONTACT)[IS_ORE].sum(), tonnes_in(WEST, CONTACT)[~IS_ORE].sum()
    assert list(result.output.send_to) == ["val_plant", "val_waste"]
    assert list(result.output.ore_loss_t) == pytest.approx([0, lost])
    assert list(result.output.dilution_t) == pytest.approx([diluting, 0])
    assert (result.output_summary.ore_loss_t[0], result.output_summary.dilution_t[0]) == pytest.approx((lost, diluting))


def test_the_report_gives_ore_loss_as_a_share_of_the_ore_and_dilution_of_the_feed(tmp_path):
    minecut.score(CONTACT, cuts=polygons(WEST, EAST), output_html=tmp_path / "a.html", **PLAIN)
    text, fed, dumped = text_of(tmp_path / "a.html"), tonnes_in(WEST, CONTACT), tonnes_in(EAST, CONTACT)
    lost, diluting = dumped[IS_ORE].sum() / CONTACT.tonnes[IS_ORE].sum(), fed[~IS_ORE].sum() / fed.sum()
    assert set(re.findall(r"[\d.]+%(?= of the ore)", text)) == {f"{lost:.1%}"}
    assert set(re.findall(r"[\d.]+%(?= of the feed)", text)) == {f"{diluting:.1%}"}


@pytest.mark.parametrize(
    ("cuts", "tonnes", "npv"),
    [
        # A quarter of the second column goes to the plant with the ore, so all that lies on that column is stripped.
        (polygons(box(0, 0, 25, 40), bench=[5]), 300 + 700 + 1100 + 1500 / 4, 39 * 1100 - 1000 - 11 * 1500 / 4),
        # A quarter of the ore's cover is in a polygon, which must go whole, with the second column.
        (polygons(box(15, 0, 40, 40), bench=[15]), 300 + 700 + 1100, 39 * 1100 - 1000),
    ],
    ids=["held down", "holding down"],
)
def test_a_small_share_of_a_block_keeps_the_slope(cuts, tonnes, npv):
    cover = bench(15, tonnes=[[100, 300, 150], [200, 400, 250]], grade=np.zeros((2, 3)))
    ore = bench(5, tonnes=[[500, 700, 900], [600, 800, 950]], grade=[[5, 0, 0], [5, 0, 0]])
    result = scheduled(pd.concat([cover, ore], ignore_index=True), cuts)
    assert (result.output_periods.tonnes[0], result.npv) == pytest.approx((tonnes, npv))


def test_only_the_rest_of_a_block_is_loose():
    result = scheduled(RICH, polygons(WEST))
    period, loose = result.output_periods.iloc[0], tonnes_in(EAST, RICH).sum()
    assert (period.tonnes, period.loose_t, result.loose) == pytest.approx((14_300, loose, loose / 14_300))
    assert (result.npv, period.grade) == pytest.approx((RICH.val_plant.sum(), RICH.grade @ RICH.tonnes / 14_300))


def test_a_period_has_the_grade_of_the_shares_that_it_mines():
    periods = scheduled(RICH, polygons(WEST, EAST), periods=2, mining_capacity=11_000).output_periods
    assert list(periods.t_plant) == pytest.approx([tonnes_in(shape, RICH).sum() for shape in (WEST, EAST)])
    for grades in (periods.grade, periods.g_plant):
        assert list(grades) == pytest.approx([grade_in(WEST, RICH), grade_in(EAST, RICH)])


def test_the_report_weighs_the_whole_schedule_s_grade_by_tonnes(tmp_path):
    scheduled(RICH, polygons(WEST, EAST), periods=2, mining_capacity=11_000, output_html=tmp_path / "a.html")
    figures = [float(figure) for figure in re.findall(r"\b\d+\.\d+\b(?!%)", text_of(tmp_path / "a.html"))]
    assert pytest.approx(grade_in(WEST | EAST, RICH), abs=0.005) in figures
    assert pytest.approx((grade_in(WEST, RICH) + grade_in(EAST, RICH)) / 2, abs=0.005) not in figures


@pytest.mark.parametrize("leached", [0.5, -5.0], ids=["goes elsewhere", "stays"])
def test_a_polygon_too_heavy_for_the_plant_is_barred_from_it(leached):
    blocks, log = RICH.assign(val_leach=leached * RICH.tonnes), Log()
    limits = {"periods": 3, "capacities": "val_plant=6000", "value_fields": [*VALUES, "val_leach"]}
    result = scheduled(blocks, polygons(WEST, EAST), feedback=log, **limits)
    light, heavy = tonnes_in(WEST, RICH), tonnes_in(EAST, RICH).sum()
    npv = light @ (10 * RICH.grade - 11) + max(leached, 0) * heavy
    # Without the bar, the bound would feed the heavy one to the plant a part at a time.
    assert (result.npv, result.bound) == pytest.approx((npv, npv))
    assert result.output_periods.t_leach.sum() == pytest.approx(heavy * (leached > 0))
    assert log.warned(f"weighs {heavy:,.0f} t")
