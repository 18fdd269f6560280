"""Dig lines under a site's rules: limits on mean grades, a mining direction, and tonnes by destination."""

import numpy as np
import pytest
import shapely

import minecut_qgis as minecut
from benchmarks.lanes import in_lane
from support.dig_lines import BLAST, LIMITS, MONEY, bench, draw, layer
from support.frames import Log, rotated

ALL_ORE = shapely.box(0, 0, 120, 120)
SCORING = {"grade_field": "grade", "tonnage_field": "tonnes", "mining_width": 9}


def dirty():
    """All of it is ore. Silica is 2 but for a band of 7, and the east, which has 12."""
    blocks = bench(ALL_ORE)
    return blocks.assign(sio2=np.select([blocks.x > 90, blocks.x.between(39, 48)], [12.0, 7.0], 2.0))


@pytest.mark.parametrize(
    "routing", [{"grade_limits": "plant: sio2<=4"}, {"cutoffs": "0.5", "grade_limits": "ore: SiO2 < 4"}]
)
def test_blocks_over_a_limit_go_in_polygons_that_meet_it(routing):
    blocks, log = dirty(), Log()
    cuts = draw(blocks, ALL_ORE, max_tonnes=2000, effort=0.3, feedback=log, **routing).output
    assert f"sio2<=4 keeps {(cuts.send_to == 'waste').sum()} polygon(s)" in " ".join(log.infos)
    fed, squares = (
        cuts[cuts.send_to != "waste"],
        shapely.box(blocks.x - 1.5, blocks.y - 1.5, blocks.x + 1.5, blocks.y + 1.5),
    )
    silica = [np.average(blocks.sio2, weights=shapely.area(shapely.intersection(squares, own))) for own in fed.geometry]
    assert 3.9 < max(silica) <= 4
    assert fed.tonnes.sum() > 1.1 * blocks.tonnes[blocks.sio2 <= 4].sum()
    assert cuts.broken.isna().all()


def test_scoring_takes_the_next_best_destination_and_names_a_limit_that_a_hand_breaks():
    blocks, log = dirty().assign(stock=0.1), Log()
    given = layer(*(shapely.box(west, 0, west + 30, 120) for west in (30, 60, 90)))
    settings = SCORING | {"value_fields": ["waste", "plant", "stock"], "grade_limits": "plant: sio2<=3.4, grade>=0,9"}
    cuts = minecut.score(blocks, cuts=given, **settings).output
    assert (cuts.send_to.tolist(), cuts.sio2.tolist()) == (["stock", "plant", "stock"], pytest.approx([3.5, 2, 12]))
    assert (cuts.send_cost == 0).all()
    by_hand = minecut.score(blocks, cuts=given.assign(send_to="plant"), feedback=log, **settings).output
    assert by_hand.broken.fillna("").tolist() == ["sio2<=3.4", "", "sio2<=3.4"]
    assert log.warned("Cut 1: sio2 of 3.5, over the most of 3.4 for plant")


def test_a_polygon_with_no_grade_to_check_keeps_its_destination_and_is_a_fault():
    blocks, log = dirty().assign(sio2=lambda own: own.sio2.mask(own.x < 24)), Log()
    settings = SCORING | {"value_fields": ["waste", "plant"], "extra_grade_fields": ["sio2"]}
    given = layer(shapely.box(0, 0, 30, 60), shapely.box(18, 60, 36, 120))
    cuts = minecut.score(blocks, cuts=given, grade_limits="plant: SiO2<=4", feedback=log, **settings).output
    assert (cuts.send_to.tolist(), cuts.broken.fillna("").tolist()) == (["plant", "plant"], ["sio2?", ""])
    assert cuts.filter(regex="(?i)sio2").to_numpy().tolist() == [[2], [2]]
    assert log.warned("most of it has no grade of sio2, which is limited for plant")


def test_a_layer_remembers_its_limits_when_the_model_changes(tmp_path):
    model, cuts = tmp_path / "model.csv", tmp_path / "cuts.gpkg"
    dirty().assign(sio2=2.0).to_csv(model, index=False)
    assert set(draw(model, ALL_ORE, grade_limits="plant: sio2<=4", output=cuts).output.send_to) == {"plant"}
    dirty().assign(sio2=5.0).to_csv(model, index=False)
    assert set(minecut.score(cuts=cuts).output.send_to) == {"waste"}


def test_blasts_on_one_model_keep_their_own_limits(tmp_path):
    dirty().assign(sio2=5.0).to_csv(model := tmp_path / "model.csv", index=False)
    for name, west, most in (("A", 0, 4), ("B", 60, 6)):
        settings = {"blast": name, "append": True, "grade_limits": f"plant: sio2<={most}"}
        draw(model, shapely.box(west, 0, west + 60, 120), output=tmp_path / "cuts.gpkg", **settings)
    cuts = minecut.score(cuts=tmp_path / "cuts.gpkg").output
    assert set(zip(cuts.blast, cuts.send_to)) == {("A", "waste"), ("B", "plant")}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"grade_limits": "sio2<=4"}, "name a destination"),
        ({"grade_limits": "plant: sio2=4"}, "cannot hold 'plant: sio2=4'"),
        ({"grade_limits": "plant: sio2<=1,200"}, "no mark for thousands"),
        ({"grade_limits": "mill: sio2<=4"}, "'mill', which is no destination"),
        ({"grade_limits": "plant: al2o3<=4"}, "no field 'al2o3'"),
        ({"tonnes_by_destination": "waste=400,000"}, "no mark for thousands"),
        ({"tonnes_by_destination": "dump=4000"}, "'dump', which is no destination"),
        ({"tonnes_by_destination": "waste=300", "min_tonnes": 400}, "leaves no room"),
        ({"tonnes_by_destination": "waste=50"}, "more than TONNES_BY_DESTINATION"),
    ],
)
def test_a_rule_that_cannot_be_read_is_refused(settings, words):
    with pytest.raises(minecut.MineCutError, match=words):
        draw(dirty(), ALL_ORE, **settings)


def test_waste_may_be_cut_larger_than_ore_and_is_judged_by_its_own_limits():
    cuts = draw(bench(), BLAST, tonnes_by_destination="waste=900 to 6000", **LIMITS | {"max_tonnes": 800}).output
    ore, waste = (cuts.tonnes[cuts.send_to == name] for name in ("plant", "waste"))
    assert 400 <= ore.min() <= ore.max() <= 800
    assert 900 <= waste.min() < waste.max() <= 6000
    assert waste.mean() > 2000
    assert cuts.broken.isna().all()
    dumped, log = cuts.assign(send_to="waste", sent_by="hand"), Log()
    minecut.score(bench(), cuts=dumped, tonnes_by_destination="waste=900 to 6000", feedback=log, **SCORING, **MONEY)
    assert log.warned("t, under the least of 900")


@pytest.mark.parametrize("degrees", [0, 33])
def test_lines_run_in_lanes_on_any_grid_and_the_contact_still_follows_the_ore(degrees):
    blocks = rotated(bench(), degrees)
    free, laned = (draw(blocks, mining_direction=direction, effort=0.3, **LIMITS) for direction in (None, 20))
    assert in_lane(free.output, 20) < 0.5 < 0.85 < in_lane(laned.output, 20)
    assert laned.value > 0.97 * free.value


def test_each_blast_has_its_own_direction_and_remembers_it(tmp_path):
    halves = layer(shapely.box(0, 0, 60, 120), shapely.box(60, 0, 120, 120), blast=["A", "B"], direction=["NNE", None])
    settings = SCORING | MONEY | LIMITS | {"mining_direction": 65, "effort": 0.2, "blast_field": "blast"}
    cuts = minecut.dig_lines(bench(ALL_ORE), boundary=halves, **settings).output
    assert [in_lane(cuts[cuts.blast == name], way) > 0.85 for name, way in (("A", 22.5), ("B", 65))] == [True, True]
    assert '"MINING_DIRECTION": 22.5' in cuts.attrs["MINECUT_RECIPE"]
