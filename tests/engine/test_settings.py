"""Defaults give way to what the user set, and settings that contradict each other are refused."""

import pytest
from shapely import box

import minecut_qgis as minecut
from support.frames import PLAIN, Log, plain, polygons

QUICK = PLAIN | {"effort": 0.1}


@pytest.mark.parametrize(
    ("settings", "fewest", "most"),
    [
        ({"min_tonnes": 50_000, "max_tonnes": 90_000}, 20, 36),
        ({"min_tonnes": 50_000}, 20, 40),
        ({"min_size": 20}, 20, 60),
        ({"min_width": 5}, 25, 100),
        ({"max_cuts": 2}, 25, 75),
        ({"min_cuts": 25}, 3, 16),
        ({"max_size": 4}, 2, 4),
        ({"max_size": 2}, 1, 2),
        ({"max_tonnes": 10_000}, 2, 4),
        ({"max_diameter": 15}, 2, 4),
        ({"max_diameter": 1e200}, 5, 16),
    ],
)
def test_no_default_overrules_a_setting(settings, fewest, most):
    result = minecut.cluster(plain(), **settings, **QUICK)
    assert result.leftover <= 4
    assert result.output.blocks.between(fewest, most).all()


def test_a_default_that_gives_way_is_logged():
    log = Log()
    minecut.cluster(plain(), max_tonnes=90_000, feedback=log, **QUICK)
    assert "MAX_SIZE is taken as 36, to suit MAX_TONNES." in log.infos


def test_the_default_diameter_has_room_for_the_width_on_long_blocks():
    assert minecut.cluster(plain().assign(y=lambda frame: 20 * frame.y), min_width=3, **QUICK).cuts


@pytest.mark.parametrize(
    "settings",
    [
        {"min_tonnes": 50_000, "max_size": 16},
        {"min_tonnes": 30_000, "max_diameter": 15},
        {"max_tonnes": 10_000, "min_size": 5},
        {"max_tonnes": 20_000, "min_width": 3},
        {"min_tonnes": 30_000, "min_cuts": 9},
        {"max_tonnes": 30_000, "max_cuts": 8},
        {"min_size": 9, "max_diameter": 15},
        {"min_width": 5, "max_size": 16},
        {"max_cuts": 2, "max_size": 16},
        {"min_cuts": 30, "min_size": 5},
        {"min_neighbours": 3, "max_size": 3},
    ],
)
def test_a_contradiction_is_refused_with_both_names(settings):
    with pytest.raises(minecut.MineCutError) as refusal:
        minecut.cluster(plain(), **settings, **QUICK)
    assert all(name.upper() in str(refusal.value) for name in settings)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("waste=0; mill=0,6", "waste from 0, mill from 0.6"),
        ("waste=0,mill=0,6", "waste from 0, mill from 0.6"),
        ("mill >= 0.6 g/t", "waste from 0, mill from 0.6"),
        ("0.6", "waste from 0, ore from 0.6"),
        ("0,6", "waste from 0, ore from 0.6"),
        ("0.6,0.3", "waste from 0, ore1 from 0.3, ore2 from 0.6"),
        ("1=0,2=0.5", "1 from 0, 2 from 0.5"),
    ],
)
def test_cutoffs_are_read_as_meant(typed, meant):
    log = Log()
    minecut.score(plain(), cut_field="x", grade_field="grade", cutoffs=typed, feedback=log)
    assert f"Cut-offs: {meant}." in log.infos


def test_a_doubtful_cutoff_is_refused():
    with pytest.raises(minecut.MineCutError, match="decimals or thousands"):
        minecut.cluster(plain(), grade_field="grade", cutoffs="mill=1,500")


def inside(boundary):
    blocks = minecut.cluster(plain(benches=(105, 115, 125)), boundary=boundary, **QUICK).output_blocks
    return blocks[blocks.cut_note != "outside the boundary"].groupby("z").x.mean().to_dict()


def test_each_bench_has_its_own_boundary():
    assert inside(polygons(box(0, 0, 50, 100), box(50, 0, 100, 100), bench=[105, 115])) == {105: 25, 115: 75}


@pytest.mark.parametrize("fields", [{}, {"elevation": [131.4]}, {"bench": ["north"]}])
def test_an_outline_that_names_no_bench_bounds_them_all(fields):
    assert inside(polygons(box(0, 0, 50, 100), **fields)) == {105: 25, 115: 25, 125: 25}


def test_boundaries_on_no_bench_are_refused():
    with pytest.raises(minecut.MineCutError, match="is 50, which is no bench"):
        inside(polygons(box(0, 0, 50, 100), box(50, 0, 100, 100), bench=[50, 60]))
