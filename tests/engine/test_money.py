"""Missing numbers, air and further plants never make or lose money unseen."""

import numpy as np
import pandas as pd
import pytest
from shapely import box

import minecut_qgis as minecut
from support.frames import PLAIN, VALUES, Log, plain, polygons
from support.placed import counted

THREE = pd.DataFrame({"x": [5, 15, 25], "y": 5, "cu": [0.05, 0.3, 2.0], "t": 1000})
COPPER = {"grade": "cu", "tonnes": "t", "price": 8000, "grade_unit": "percent_t", "mining_cost": 2}
MILL, LEACH = {"recovery": 0.9, "process_cost": 15}, {"recovery": 0.6, "process_cost": 5}


def valued(blocks, **settings):
    return minecut.block_values(blocks, **COPPER | MILL | settings)


def test_each_further_plant_counts_with_the_earlier_ones():
    both = valued(valued(THREE, plant="Concentrator").output, plant="leach", **LEACH)
    assert (list(both.output.best_dest), round(both.ceiling)) == (["waste", "leach", "Concentrator"], 132_400)
    third = valued(both.output, plant="heap", recovery=0.5, process_cost=1)
    assert (list(third.output.best_dest), round(third.ceiling)) == (["heap", "heap", "Concentrator"], 135_000)
    again = valued(both.output, plant="Concentrator", process_cost=500)
    assert (list(again.output.best_dest), round(again.ceiling)) == (["waste", "leach", "leach"], 94_400)


def test_plants_that_do_not_go_together_are_named():
    first, log = valued(THREE, plant="flotation 1").output, Log()
    with pytest.raises(minecut.MineCutError, match=r"share the field val_flotat.*PLANT"):
        valued(first, plant="flotation 2")
    valued(first, plant="leach", mining_cost=3, feedback=log)
    assert log.warned("MINING_COST")


@pytest.mark.parametrize(("grade", "tonnes"), [(-99, -99), (np.nan, np.nan), (0, -999), (-99, 0)])
def test_air_is_worth_nothing(grade, tonnes):
    blocks = THREE.assign(cu=[grade, 0.3, 2], t=[tonnes, 1000, 1000], cost=[-99, 2, 2], rec=[np.nan, 0.9, 0.9])
    made = valued(blocks, mining_cost="cost", recovery="rec")
    assert (round(made.ceiling), *made.output.loc[0, [*VALUES, "best_dest"]]) == (131_600, 0, 0, "waste")


def test_ore_with_no_tonnes_is_no_air():
    with pytest.raises(minecut.MineCutError, match="TONNES is empty"):
        valued(THREE.assign(t=[1000, 1000, -99]))


@pytest.mark.parametrize("mark", [-99, -9999])
def test_a_missing_number_in_a_value_field_is_warned_of_and_can_bar(mark):
    blocks, logs = counted().assign(waste=-2e4 if mark < -99 else -2e3), (Log(), Log())
    blocks = blocks.assign(mill=np.where(blocks.value > 0, 64_000 - 18 * blocks.waste, mark))
    minecut.ultimate_pit(blocks, value_fields=["waste", "mill"], feedback=logs[0])
    pit = minecut.ultimate_pit(blocks, value_fields=["waste", "mill"], barred_values=str(mark), feedback=logs[1])
    assert (pit.value, *(log.warned(f"BARRED_VALUES={mark}") for log in logs)) == (64_000, True, False)


def test_minus_99_among_its_like_is_money_and_in_air_is_none():
    minecut.ultimate_pit(counted().assign(value=-np.arange(147)), value_fields=["value"], feedback=(log := Log()))
    assert not log.warned("BARRED_VALUES")
    blocks = counted().assign(t=lambda own: np.where(own.z == 2, -99, 1))
    blocks.loc[blocks.z == 2, "value"] = -99
    assert minecut.ultimate_pit(blocks, value_fields=["value"], tonnage_field="t").value == 90_000


@pytest.mark.parametrize("fields", [VALUES, VALUES[::-1]])
def test_a_block_with_no_value_does_not_condemn_the_ore_around_it(fields):
    blocks, log = plain(), Log()
    blocks.loc[0, VALUES] = np.nan
    settings = PLAIN | {"value_fields": fields}
    drawn = minecut.dig_lines(blocks, mining_width=20, effort=0.2, feedback=log, **settings)
    scored = minecut.score(blocks, cuts=polygons(box(0, 0, 50, 100), box(50, 0, 100, 100)), **settings)
    for made in (drawn, scored):
        assert made.value == pytest.approx(4400, rel=0.02) and made.output.ore_loss_t.sum() < 2500
    assert list(scored.output.dilution_t) == [2500, 0] and log.warned("no value at any destination")


def halved(blocks, x=45):
    """The blocks at this X are split along X: their western halves stay as they are, and the others are waste."""
    blocks = blocks.assign(dx=10.0, dy=10.0, dz=10.0)
    west = blocks[blocks.x == x].assign(x=x - 2.5, dx=5.0, tonnes=1500.0, val_waste=-5.0, val_plant=50.0)
    east = west.assign(x=x + 2.5, tonnes=1000.0, grade=0.2, val_plant=-25.0)
    return pd.concat([blocks[blocks.x != x], west, east], ignore_index=True)


def test_a_sub_block_with_no_value_does_not_condemn_its_parent():
    blocks = halved(plain())
    blocks.loc[blocks.x == 47.5, VALUES] = np.nan
    made = minecut.cluster(blocks, value_weight=1, effort=0.05, **PLAIN)
    assert (made.leftover, made.ceiling) == (0, 4000)


@pytest.mark.parametrize("degrees", [0, 30])
@pytest.mark.parametrize("routing", [{"value_fields": VALUES}, {"cutoffs": "0.5"}])
@pytest.mark.parametrize("overlap", [0, 3])
def test_a_sub_block_counts_where_it_lies(degrees, routing, overlap):
    blocks, cuts = halved(plain()), polygons(box(0, 0, 45, 100), box(45 - overlap, 0, 100, 100))
    turned = (blocks.x + 1j * blocks.y).to_numpy() * np.exp(1j * np.radians(degrees))
    blocks, cuts.geometry = blocks.assign(x=turned.real, y=turned.imag), cuts.rotate(degrees, origin=(0, 0))
    made = minecut.score(blocks, cuts=cuts, grade_field="grade", tonnage_field="tonnes", **routing).output
    assert made[["tonnes", "grade"]].to_numpy().ravel() == pytest.approx([115_000, 2, 135_000, 0.2])
    assert made.ore_loss_t.sum() == made.dilution_t.sum() == 0
    assert "cutoffs" in routing or [*made.value, *made.value_lost] == pytest.approx([4500, -550, 0, 0])


def test_what_is_left_of_a_split_block_is_what_lies_there(tmp_path):
    made = minecut.score(halved(plain()), cuts=polygons(box(0, 0, 46, 100)), output_html=tmp_path / "r.html", **PLAIN)
    bench = made.output_summary.iloc[0]
    assert (bench.tonnes, bench.left_t, bench.left_grade) == pytest.approx((250_000, 133_000, 0.2))
    assert made.output.dilution_t[0] == pytest.approx(2000)
    assert "250,000 in = 117,000 in cuts + 133,000 left over." in (tmp_path / "r.html").read_text("utf-8")


def test_a_schedule_mines_the_sub_blocks_that_lie_in_its_cuts():
    given = {
        "units": "given",
        "cuts": polygons(box(0, 0, 45, 100)),
        "periods": 1,
        "discount_rate": 0,
        "bench_height": 10,
    }
    period = minecut.schedule(halved(plain()), **given | PLAIN).output_periods.iloc[0]
    assert (period.tonnes, period.grade, period.value) == pytest.approx((115_000, 2, 4500))


@pytest.mark.parametrize("blast", [None, "B1"])
def test_dig_lines_on_sub_blocks_lose_no_tonne(blast):
    outline = polygons(box(0, 0, 47, 100))
    made = minecut.dig_lines(halved(plain()), boundary=outline, blast=blast, mining_width=20, effort=0.05, **PLAIN)
    assert made.output.tonnes.sum() == pytest.approx(119_000)
    assert made.output_summary.tonnes[0] == pytest.approx(119_000 if blast else 250_000)


@pytest.mark.parametrize("text", ["80,85", "5,10", "62,58"])
def test_a_comma_that_may_part_two_cutoffs_is_asked_about(text):
    with pytest.raises(minecut.MineCutError, match="one grade or two"):
        minecut.cluster(plain(), grade_field="grade", cutoffs=text)


@pytest.mark.parametrize(("text", "read"), [("62,5", "62.5"), ("1,25", "1.25"), ("ore=80,85", "80.85")])
def test_other_commas_are_decimal_marks(text, read):
    minecut.score(plain(), cuts=polygons(box(0, 0, 45, 99)), grade_field="grade", cutoffs=text, feedback=(log := Log()))
    assert f"Cut-offs: waste from 0, ore from {read}." in log.infos
