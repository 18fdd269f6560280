"""Blast movement: the rock arrives where the monitors say, and all of it counts once."""

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import affinity

import minecut_qgis as minecut
from minecut_qgis.blasts.memory import KEY, Memory
from support.frames import PLAIN, VALUES, Log, deposit, plain, polygons, rotated

LINES = PLAIN | {"mining_width": 15, "max_tonnes": 60_000, "effort": 0.1, "blast_field": "blast"}
WEST, EAST = (
    shapely.Polygon([(3, 7), (48, 12), (57, 93), (6, 88)]),
    shapely.Polygon([(48, 12), (96, 9), (94, 90), (57, 93)]),
)
OUTLINES = polygons(WEST, EAST, blast=["W", "E"])


def monitors(*vectors, **fields):
    return polygons(*(shapely.LineString([(x, y), (x + dx, y + dy)]) for x, y, dx, dy in vectors), **fields)


FAN = monitors((15, 20, -6, -3), (35, 50, -8, 0), (20, 80, -3, 6))


def totals(blocks, share=1.0):
    amounts = blocks.assign(metal=blocks.tonnes * blocks.grade)[["tonnes", "metal", *VALUES]]
    return amounts.mul(share, axis=0).sum().to_numpy()


def shares_in(outline, blocks):
    return (
        shapely.area(shapely.intersection(shapely.box(blocks.x - 5, blocks.y - 5, blocks.x + 5, blocks.y + 5), outline))
        / 100
    )


def centre(blocks, weights):
    return np.average(blocks[["x", "y"]], axis=0, weights=weights)


@pytest.mark.parametrize("degrees", [0, 25])
def test_one_vector_moves_the_centres_of_tonnes_metal_and_value_by_exactly_it(degrees):
    blocks = rotated(deposit(14), degrees)
    made = minecut.move_blocks(blocks, azimuth=np.degrees(np.arctan2(3, 4)), distance=5)
    for weigh in (lambda own: own.tonnes, lambda own: own.tonnes * own.grade, lambda own: own.val_plant):
        assert centre(made.output, weigh(made.output)) - centre(blocks, weigh(blocks)) == pytest.approx(
            [3, 4], abs=1e-4
        )
    assert totals(made.output) == pytest.approx(totals(blocks))
    assert set(blocks.columns) < set(made.output.columns)
    assert made.output_boundary.area[0] == pytest.approx(100 * len(blocks))


def test_a_move_by_whole_blocks_changes_no_field():
    blocks = deposit(8).assign(phase=lambda own: own.index % 3, sulphur=lambda own: own.index / 7)
    moved = minecut.move_blocks(blocks, azimuth=90, distance=20).output
    pd.testing.assert_frame_equal(
        pd.DataFrame(moved[blocks.columns]), blocks.assign(x=blocks.x + 20), check_dtype=False
    )


def test_under_a_field_that_varies_the_lines_hold_just_the_blasts_rock():
    blocks = plain().assign(tonnes=lambda own: 2000 + 10 * own.y)
    made = minecut.move_blocks(blocks, boundary=OUTLINES, blast="W", vectors=FAN)
    expected = totals(blocks, shares_in(WEST, blocks))
    assert totals(made.output) == pytest.approx(expected)
    cuts = minecut.dig_lines(made.output, boundary=made.output_boundary, **LINES).output
    assert [cuts.tonnes.sum(), cuts.metal.sum()] == pytest.approx(expected[:2])
    assert cuts.broken.isna().all()
    wider = polygons(shapely.box(-30, -10, 90, 45), shapely.box(-30, 45, 90, 120))
    assert minecut.score(made.output, cuts=wider, **PLAIN).output.tonnes.sum() == pytest.approx(expected[0])


def test_the_rock_at_each_monitor_follows_it():
    cells = pd.DataFrame([(x, y) for x in np.arange(1, 60, 2.0) for y in np.arange(1, 100, 2.0)], columns=["x", "y"])
    for line in FAN.geometry:
        (x, y), end = np.array(line.coords)
        blocks = cells.assign(tonnes=1.0, grade=(np.hypot(cells.x - x, cells.y - y) < 2.1) * 1.5)
        moved = minecut.move_blocks(blocks, vectors=FAN).output
        assert centre(moved, moved.tonnes * moved.grade) == pytest.approx(end, abs=0.15)


@pytest.mark.parametrize(
    "vectors",
    [
        monitors((50, 50, 4, 0), (50, 50, 10, 0), depth=[2, 7]),
        polygons(*(shapely.LineString([(50, 50, z), (50 + dx, 50, z + 1)]) for z, dx in ((108, 4), (103, 10)))),
        pd.DataFrame({"x": 50, "y": 50, "depth": [2, 7], "dx": [4, 10], "dy": 0}),
        pd.DataFrame({"east": 50, "north": 50, "rl": [108, 103], "azimuth": 90, "distance": ["4,0", "10,0"]}),
        pd.DataFrame({"x1": 50, "y1": 50, "z1": [108, 103], "x2": [54, 60], "y2": 50}),
        pd.DataFrame({"Pre East": 50, "Pre North": 50, "Post East": [54, 60], "Post North": 50, "Inst_Depth": [2, 7]}),
        pd.DataFrame(
            {"x": 50, "y": 50, "z": [108, 103], "bearing": 90, "Distance": 12, "Horizontal_Distance": [4, 10]}
        ),
    ],
    ids=["depth", "z", "steps", "bearing", "ends", "pre and post", "in plan"],
)
def test_each_flitch_moves_by_its_own_monitors_and_a_bench_by_both(vectors):
    moved = minecut.move_blocks(plain(benches=(102.5, 107.5)), vectors=vectors).output
    assert [centre(own, own.tonnes)[0] - 50 for _, own in moved.groupby("z")] == pytest.approx([10, 4])
    whole = minecut.move_blocks(plain().assign(dz=10), vectors=vectors)
    assert centre(whole.output, whole.output.tonnes)[0] == pytest.approx(57)
    assert whole.output_boundary.total_bounds == pytest.approx([4, 0, 110, 100])


@pytest.mark.parametrize("order", [("W", "E"), ("E", "W")])
def test_rock_that_lands_in_a_neighbour_counts_once(order, tmp_path):
    blocks, layer = plain(), tmp_path / "blasts.gpkg"
    blocks.to_csv(model := tmp_path / "model.csv", index=False)
    files = {"output": tmp_path / "moved.gpkg", "output_boundary": tmp_path / "edge.gpkg"}
    minecut.move_blocks(blocks, boundary=OUTLINES, blast="E", azimuth=270, distance=12, **files)
    runs = {"W": (model, OUTLINES), "E": files.values()}
    for name in order:
        source, outline = runs[name]
        cuts = minecut.dig_lines(source, boundary=outline, blast=name, append=True, output=layer, **LINES).output
    assert cuts.groupby("blast").tonnes.sum().to_dict() == pytest.approx({"W": 25 * WEST.area, "E": 25 * EAST.area})
    assert cuts[cuts.blast == "E"].union_all().intersection(WEST).area > 900
    assert [minecut.issue_blast(layer, blast=name).revision for name in order] == [1, 1]
    assert Memory.from_json(cuts.attrs[KEY]).recipe.sources["INPUT"] == str(model)  # for the next blast
    # Its first ground is still its own.
    with pytest.raises(minecut.MineCutError, match="belongs to other blasts"):
        minecut.dig_lines(model, boundary=polygons(EAST, blast=["again"]), append=True, output=layer, **LINES)


def test_blasts_that_move_together_share_no_ground_and_lose_no_rock():
    made = minecut.move_blocks(plain(), boundary=OUTLINES, vectors=monitors((25, 50, 8, 2), (75, 50, -3, -5)))
    assert made.output_boundary.area.sum() == pytest.approx(made.output_boundary.union_all().area)
    cuts = minecut.dig_lines(made.output, boundary=made.output_boundary, **LINES).output
    assert cuts.tonnes.sum() == pytest.approx(25 * (WEST.area + EAST.area))


def test_a_blast_whose_first_ground_was_anothers_is_refused(tmp_path):
    made = minecut.move_blocks(
        plain(), boundary=polygons(affinity.translate(EAST, -9), blast=["E"]), azimuth=0, distance=3
    )
    minecut.dig_lines(plain(), boundary=OUTLINES, blast="W", append=True, output=tmp_path / "blasts.gpkg", **LINES)
    with pytest.raises(minecut.MineCutError, match="count twice"):
        minecut.dig_lines(
            made.output, boundary=made.output_boundary, append=True, output=tmp_path / "blasts.gpkg", **LINES
        )


def test_the_log_prices_ignoring_the_movement():
    """The ten blocks east of the contact become ore, and each gains 110 at the plant."""
    made = minecut.move_blocks(plain(), azimuth=90, distance=10, feedback=(log := Log()))
    assert made.cost == pytest.approx(1100)
    assert any("send 25,000 t the wrong way" in line and "cost 1,100" in line for line in log.infos)
    assert "Balance. Tonnes: 250,000 before = 250,000 after." in log.infos


def test_a_density_becomes_tonnes_and_barred_rock_stays_barred():
    blocks = plain().drop(columns="tonnes").assign(val_plant=lambda own: own.val_plant.mask(own.x == 95))
    moved = minecut.move_blocks(
        blocks, density=2.5, bench_height=10, azimuth=270, distance=4, feedback=(log := Log())
    ).output
    assert moved.tonnes.sum() == pytest.approx(250_000)
    assert log.warned("as TONNAGE_FIELD")
    assert set(moved.x[moved.val_plant.isna()]) == {85, 95}
    with pytest.raises(minecut.MineCutError, match="no density gives their tonnes"):
        minecut.dig_lines(moved, density=2.5, grade_field="grade", cutoffs="1", mining_width=15)


def test_amounts_add_up_and_rates_do_not_whatever_their_names():
    amounts, rates = ["mill_value", "au_oz", "DryTonnes"], ["value_per_t", "tonnage_factor", "Au (oz/t)", "CuT"]
    blocks = plain().assign(**dict.fromkeys([*amounts, *rates], 2.5))
    moved = minecut.move_blocks(blocks, value_fields=VALUES, azimuth=90, distance=4).output
    assert moved[amounts].sum().tolist() == pytest.approx([250] * 3)
    assert moved[rates].to_numpy() == pytest.approx(2.5)


def test_a_lower_flitch_alone_does_not_take_the_upper_ones_monitors():
    blocks, vectors = plain(benches=(102.5, 107.5)), monitors((50, 50, 4, 0), (50, 50, 10, 0), depth=[2, 7])
    with pytest.raises(minecut.MineCutError, match="from a flitch above"):
        minecut.move_blocks(blocks, vectors=vectors, bench=102.5)
    upper = minecut.move_blocks(blocks, vectors=vectors, bench=107.5).output
    assert centre(upper, upper.tonnes)[0] == pytest.approx(54)


def test_an_outline_that_the_model_hardly_covers_gets_a_warning():
    minecut.move_blocks(
        plain().query("x < 60"), boundary=OUTLINES, blast="E", azimuth=0, distance=3, feedback=(log := Log())
    )
    assert log.warned("of the outline has no blocks, and moves no rock")


def test_blocks_and_outline_must_move_together_and_only_once():
    made, log = minecut.move_blocks(plain(), boundary=OUTLINES, azimuth=90, distance=6), Log()
    with pytest.raises(minecut.MineCutError, match="the blocks have not"):
        minecut.dig_lines(plain(), boundary=made.output_boundary, **LINES)
    minecut.dig_lines(made.output, boundary=OUTLINES, feedback=log, **LINES)
    assert log.warned("moved outline")
    with pytest.raises(minecut.MineCutError, match="moved already"):
        minecut.move_blocks(made.output, azimuth=90, distance=6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "Give the movement once"),
        ({"vectors": FAN, "azimuth": 3, "distance": 4}, "Give the movement once"),
        ({"azimuth": 3}, "needs both"),
        ({"vectors": monitors((5000, 0, 3, 3))}, "No monitor lies in or near"),
        ({"vectors": monitors((50, 50, 4000, 3))}, "which no blast does"),
        ({"vectors": pd.DataFrame({"x": [50], "y": [50]})}, "shows no movement"),
    ],
)
def test_a_movement_that_makes_no_sense_is_refused(settings, words):
    with pytest.raises(minecut.MineCutError, match=words):
        minecut.move_blocks(plain(), **settings)


def test_another_blasts_monitors_do_not_move_this_one():
    vectors = monitors((25, 50, 0, 10), (70, 50, 10, 0))
    made = minecut.move_blocks(plain(), boundary=OUTLINES, blast="W", vectors=vectors)
    assert made.output_boundary.geometry[0].equals(affinity.translate(WEST, 0, 10))
