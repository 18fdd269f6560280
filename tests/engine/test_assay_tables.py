"""Tables of assays as laboratories send them, with all that does not belong to the blast."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from support.frames import Log, polygons
from support.holes import GROUND, estimate, holes

TABLE = holes(spacing=10)
COLLARS, ASSAYS = TABLE.drop(columns="au"), TABLE[["hole", "au"]]


def grades(table=COLLARS, **settings):
    return pytest.approx(estimate(table, **settings).output.au.tolist())


def warnings_of(table, **settings):
    estimate(table, feedback=(log := Log()), **settings)
    return log


@pytest.mark.parametrize("name", ["lab.csv", "lab.txt", "lab.prn", "lab.xlsx"])
def test_an_assay_below_detection_counts_in_every_format(name, tmp_path):
    is_low = ASSAYS.au < 0.3
    written = ASSAYS.assign(au=ASSAYS.au.astype(object).mask(is_low, "<0.01"))
    if name == "lab.xlsx":
        written.to_excel(tmp_path / name, index=False, startrow=2)
    else:
        written.to_csv(tmp_path / name, index=False, sep={"csv": ",", "txt": "\t", "prn": " "}[name[-3:]])
    meant = estimate(TABLE.assign(au=TABLE.au.mask(is_low, 0.005))).output.au.tolist()
    assert meant == grades(assays=tmp_path / name)


def test_standards_and_other_blasts_say_nothing_of_these_holes():
    plain, own = estimate(TABLE).output.au.tolist(), ASSAYS.assign(sample_type="ORIG", blast="B1")
    standards, older = own[::5].assign(au=8.5, sample_type="STD-12"), own[:20].assign(au=4.0, blast="B0")
    assert plain == grades(assays=pd.concat([own, standards, older]), blast="B1")
    with pytest.raises(minecut.MineCutError, match="a hole 'H0' in both 'B1' and 'B0'"):
        estimate(COLLARS, assays=pd.concat([own, older]))


@pytest.mark.parametrize("depths", [{}, {"from": 0, "to": 10}])
def test_a_second_assay_of_the_same_rock_is_named(depths):
    first = ASSAYS.assign(**depths)
    assert warnings_of(COLLARS, assays=pd.concat([first, first[3:5]])).warned("are averaged: H3, H4.")
    if depths:
        assert not warnings_of(COLLARS, assays=pd.concat([first, first.assign(au=np.nan, cu=1)])).warned("averaged")


@pytest.mark.parametrize(
    ("of_holes", "of_assays"),
    [([f"{at // 12}.{at % 12}" for at in TABLE.index],) * 2, ([f"{at:03}" for at in TABLE.index], TABLE.index)],
    ids=["1.1 and 1.10", "007 and 7"],
)
def test_names_that_look_like_numbers_find_their_holes(of_holes, of_assays):
    assert estimate(TABLE).output.au.tolist() == grades(
        COLLARS.assign(hole=of_holes), assays=ASSAYS.assign(hole=of_assays)
    )


@pytest.mark.parametrize(
    "names", [("FromFt", "ToFt"), ("Start", "End"), ("Top", "Bottom"), ("Interval From", "Interval To")]
)
def test_depths_go_by_many_names_and_other_numbers_are_no_grades(names):
    parts = [ASSAYS.assign(**dict(zip(names, (top, top + 5))), Batch=12, SampleWt=3.1) for top in (0, 5)]
    blocks = estimate(COLLARS.assign(z=1010), assays=pd.concat(parts), bench_height=5).output
    assert (set(blocks.z), list(blocks.columns[3:6])) == ({1002.5, 1007.5}, ["tonnes", "au", "hole_dist"])


def test_holes_of_one_name_are_told_apart_by_their_bench():
    both = pd.concat([TABLE.assign(bench=1000), TABLE.assign(bench=990, au=TABLE.au + 3)])
    means = estimate(both.drop(columns="au"), assays=both[["bench", "hole", "au"]]).output.groupby("z").au.mean()
    assert means[995] - means[1005] == pytest.approx(3, abs=0.01)


def one(field, cell):
    return lambda table: table.assign(**{field: table[field].mask(table.index == 25, cell)})


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (one("au", 9999), {}, "holds 9999, and the next highest"),
        (one("z", 0), {}, "1 row(s) of the holes lack a coordinate"),
        (one("z", 105), {}, "Few samples lie on the level with its floor at 100"),
        (lambda table: table.assign(z=1010, top=0, to=11.5), {"bench_height": 2.5}, "only 60% of the level"),
        (lambda table: table, {"boundary": polygons(shapely.box(100, 0, 110, 60))}, "hold no assayed hole"),
        (
            lambda table: gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.x, table.y), crs=3421),
            {"boundary": None},
            "give 0.07079",
        ),
    ],
    ids=["freak", "no z", "mistyped z", "subdrill", "undrilled", "feet"],
)
def test_what_is_doubtful_gets_a_warning(change, settings, words):
    assert warnings_of(change(TABLE.assign(z=1005)), **settings).warned(words)
    assert not warnings_of(TABLE.assign(z=1005)).warned(words)


def test_an_outline_with_no_level_lies_where_it_is_drilled():
    both = pd.concat([TABLE.assign(z=1005), TABLE.assign(z=995, x=TABLE.x + 100)])
    assert set(estimate(both, boundary=polygons(GROUND)).output.z) == {1005}


def test_a_hole_with_no_domain_takes_its_neighbours():
    logged = TABLE.assign(rock=np.where(TABLE.x < 50, "OX", "FR"))
    assert estimate(logged, domain_field="rock").output.au.tolist() == grades(
        logged.assign(rock=logged.rock.mask(logged.index == 21, "")), domain_field="rock"
    )
