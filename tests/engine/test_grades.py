"""Blasthole grades: the holes as laboratories and surveyors hand them over, and the blocks that come of them."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import KDTree

import minecut_qgis as minecut
from minecut_qgis.grades.estimation import Assayed, fits_for
from minecut_qgis.grades.kriging import NEIGHBOURS, kriged
from minecut_qgis.grades.variogram import Variogram
from support.data import public
from support.frames import Log, polygons
from support.holes import GROUND, estimate, holes, true_grade

LINES = {"tonnage_field": "tonnes", "mining_width": 10, "effort": 0.1, "boundary": polygons(GROUND)}


def error_of(blocks, field="au"):
    return np.sqrt(np.mean((blocks[field] - true_grade(blocks.x, blocks.y)) ** 2))


def test_kriging_agrees_with_pykrige_at_points_and_over_blocks():
    ordinary = pytest.importorskip("pykrige.ok").OrdinaryKriging
    table, centres = holes(error=0.3), np.array([31 + 22j, 50.5 + 30j, 88 + 7j])
    variogram = Variogram(nugget=0.1, sill=0.5, along=60, across=24, azimuth=60)
    peer = ordinary(
        *(table.x, table.y, table.au, "exponential", {"psill": 0.5, "range": 60, "nugget": 0.1}),
        anisotropy_scaling=2.5,
        anisotropy_angle=30,
    )
    own = kriged((table.x + 1j * table.y).to_numpy(), table.au.to_numpy(), variogram, centres, 0)
    assert own == pytest.approx(
        peer.execute("points", centres.real, centres.imag, backend="loop", n_closest_points=NEIGHBOURS)[0].data
    )
    # With every hole in the neighbourhood, a block's grade is the mean of its points'.
    inside = centres[1] + (np.array([-2, 0, 2])[:, None] + np.array([-2j, 0, 2j])).ravel()
    block = kriged((table.x + 1j * table.y).to_numpy(), table.au.to_numpy(), variogram, centres[1:2], 6, len(table))
    assert block[0] == pytest.approx(peer.execute("points", inside.real, inside.imag)[0].mean())


def test_the_variogram_finds_the_strike_and_kriging_beats_inverse_distance():
    table = holes(error=0.2)
    nowhere = np.zeros(len(table), int)
    (fit,) = fits_for(Assayed((table.x + 1j * table.y).to_numpy(), nowhere, nowhere, table.au.to_numpy()), 5)
    assert fit.variogram.azimuth == pytest.approx(60, abs=8)
    assert fit.variogram.along > 2 * fit.variogram.across
    assert fit.trial.error(fit.trial.by_kriging) < fit.trial.error(fit.trial.by_distance)


def test_the_blocks_cover_the_outline_on_a_fixed_grid_and_are_read_as_they_are():
    outline = shapely.Polygon([(5, 3), (93, 9), (90, 55), (7, 51)])
    blocks = estimate(holes(error=0.15), boundary=polygons(outline)).output
    squares = shapely.box(blocks.x - 2, blocks.y - 2, blocks.x + 2, blocks.y + 2)
    assert shapely.union_all(squares).covers(outline)
    assert (shapely.area(shapely.intersection(squares, outline)) > 0).all()
    assert {*blocks.x % 4, *blocks.y % 4, *blocks.tonnes} == {2, 400}
    assert error_of(blocks) < 0.1
    cuts = minecut.dig_lines(blocks, grade_field="au", cutoffs="1", **LINES | {"boundary": polygons(outline)}).output
    assert cuts.tonnes.sum() == pytest.approx(25 * outline.area)
    assert cuts.name[0] == "01"


def test_each_polygon_counts_its_holes_also_after_an_edit():
    table = holes()
    blocks = estimate(table, block_size=10).output
    cuts = minecut.dig_lines(blocks, grade_field="au", cutoffs="1", max_tonnes=30_000, **LINES).output
    assert cuts.holes.tolist() == [shapely.contains_xy(shape, table.x, table.y).sum() for shape in cuts.geometry]
    cuts.loc[0, "geometry"] = part = cuts.geometry[0].buffer(-4)
    assert minecut.score(blocks, cuts=cuts).output.holes[0] == shapely.contains_xy(part, table.x, table.y).sum()


def test_no_grade_is_negative_beside_a_nugget():
    table = holes().assign(au=0.0)
    table.loc[[50, 51, 70, 71, 170], "au"] = 500.0
    assert estimate(table, block_size=1).output.au.min() == 0


def test_ground_far_from_any_hole_gets_no_grade_no_value_and_no_polygon():
    table, log = holes().query("x < 60"), Log()
    made = estimate(table, max_distance=9, feedback=log)
    blocks = made.output
    assert blocks.hole_dist.to_numpy() == pytest.approx(KDTree(table[["x", "y"]]).query(blocks[["x", "y"]])[0])
    assert (blocks.au.isna() == (blocks.hole_dist > 9)).all()
    assert log.warned(f"{made.ungraded} block(s)")
    money = {"price": 50, "recovery": 0.9, "mining_cost": 3, "process_cost": 40}
    valued = minecut.block_values(blocks, grade="au", tonnes="tonnes", **money).output
    assert (valued[["val_waste", "val_plant", "best_dest"]].isna().all(axis=1) == blocks.au.isna()).all()
    for routing in ({"grade_field": "au", "cutoffs": "1"}, {"value_fields": ["val_waste", "val_plant"]}):
        cuts = minecut.dig_lines(valued, feedback=(log := Log()), **routing, **LINES).output
        assert cuts.tonnes.sum() == pytest.approx(blocks.tonnes[blocks.au.notna()].sum())
        assert log.warned("too far from any hole")


@pytest.mark.parametrize(
    ("written", "meant"),
    [("<0.4", 0.2), ("< 0,4", 0.2), ("≤0.4", 0.2), (">2", 2), ("BDL", 0), ("-0.01", 0.005), ("0,2", 0.2)]
    + [(missing, np.nan) for missing in ("", "NS", "n/a", "-99", "insufficient sample")],
)
def test_an_assay_counts_as_the_laboratory_means_it(written, meant):
    table = holes(spacing=10)
    texts = table.au.astype(str).str.replace(".", "," if "," in written else ".")
    as_written = estimate(table.assign(au=texts.mask(table.index == 25, written)), grade_fields=["au"]).output
    expected = estimate(table.assign(au=table.au.mask(table.index == 25, meant))).output
    assert as_written.au.to_numpy() == pytest.approx(expected.au.to_numpy())


def test_each_element_uses_the_holes_that_have_it():
    table = holes().assign(cu=lambda own: own.au.where(own.x < 40) / 2)
    blocks = estimate(table, max_distance=8).output
    assert error_of(blocks) < 0.05
    assert blocks.cu[blocks.x > 50].isna().all()
    assert (2 * blocks.cu - blocks.au)[blocks.x < 35].abs().max() < 0.1


def test_twins_are_averaged_and_both_count_as_holes():
    table = holes(spacing=10)
    twins = pd.concat([table, table.iloc[[25]].assign(hole="twin", x=table.x[25] + 0.2, au=table.au[25] + 1)])
    table.loc[25, ["x", "au"]] += [0.1, 0.5]
    merged, plain = estimate(twins).output, estimate(table).output
    assert merged.au.to_numpy() == pytest.approx(plain.au.to_numpy())
    assert merged.holes.sum() == len(table) + 1


def test_a_cap_lowers_the_assays_and_says_by_how_much():
    table, log = holes(spacing=10), Log()
    capped = estimate(table, grade_caps="AU=1,5", feedback=log).output
    assert capped.au.to_numpy() == pytest.approx(
        estimate(table.assign(au=table.au.clip(upper=1.5))).output.au.to_numpy()
    )
    assert any(f"{(table.au > 1.5).sum()} assay(s) of 'au' are capped" in line for line in log.infos)


def test_no_grade_crosses_from_one_domain_to_another():
    table = holes().assign(rock=lambda own: np.where(own.x < 50, "oxide", "fresh"))
    blocks = estimate(table.assign(au=np.where(table.x < 50, 5 + table.au, table.au)), domain_field="rock").output
    assert ((blocks.rock == "oxide") == (blocks.x < 50))[blocks.x != 50].all()
    assert blocks.au[blocks.rock == "oxide"].min() > 5 > 2.5 > blocks.au[blocks.rock == "fresh"].max()


def collars_and_assays():
    """Collars near a crest of 1010. The grade is 1 more at each flitch down, and 50 in the subdrill."""
    table = holes(spacing=10)
    collars = table.drop(columns="au").assign(rl=1010 + 0.2 * np.sin(table.index))
    depths = [(0, 2, 0), (2, 5, 0), (5, 10, 1), (10, 11, 50)]
    parts = [table.assign(start=start, to=end, au=table.au + more) for start, end, more in depths]
    assays = pd.concat(parts)[["hole", "start", "to", "au"]].rename(columns={"hole": "HoleID", "start": "From"})
    return collars, assays.assign(HoleID=assays.HoleID.str.lower() + " ")


def test_assays_by_depth_make_flitches_or_a_bench_and_leave_out_the_subdrill():
    collars, assays = collars_and_assays()
    collars["rl"], plain = 1010, estimate(holes(spacing=10)).output.au.to_numpy()
    flitches = estimate(collars, assays=assays, bench_height=5).output
    upper, lower = (flitches.au[flitches.z == z].to_numpy() for z in (1007.5, 1002.5))
    assert (upper.mean(), lower) == (pytest.approx(plain.mean(), abs=0.02), pytest.approx(upper + 1))
    assert set(flitches.tonnes) == {200}
    bench = estimate(collars, assays=assays).output
    assert (set(bench.z), bench.au.to_numpy()) == ({1005}, pytest.approx(plain + 0.5, abs=0.01))
    gathered = minecut.dig_lines(flitches, bench_height=10, grade_field="au", cutoffs="1", **LINES).output
    assert gathered.holes.sum() == len(collars)


def test_surveyed_collars_give_round_floors_and_strays_are_named():
    (collars, assays), log = collars_and_assays(), Log()
    collars = collars.rename(columns={"x": "XCOLLAR", "y": "YCOLLAR", "rl": "ZCOLLAR"})
    blocks = estimate(collars[1:], assays=assays[assays.HoleID != "h7 "], feedback=log).output
    assert set(blocks.z) == {1005}
    assert log.warned("have no collar, and are passed over: h0")
    assert log.warned("have no assays: H7")


def test_an_inclined_hole_samples_where_it_runs():
    collars, assays = collars_and_assays()
    blocks = estimate(
        collars.assign(rl=1010, dip=-60, azimuth=90), assays=assays[assays.to <= 10], bench_height=20
    ).output
    leaning = estimate(holes(spacing=10).eval("x = x + 2.5"), bench_height=20).output
    assert blocks.hole_dist.to_numpy() == pytest.approx(leaning.hole_dist.to_numpy())


def test_holes_of_one_name_are_told_apart_by_their_blast():
    table = holes(spacing=10).assign(blast=lambda own: own.index // 30, hole=lambda own: own.index % 30)
    collars, assays = table.drop(columns="au"), table[["blast", "hole", "au"]][::-1]
    assert estimate(collars, assays=assays).output.au.to_numpy() == pytest.approx(estimate(table).output.au.to_numpy())
    with pytest.raises(minecut.MineCutError, match="both named '0'"):
        estimate(collars, assays=assays.drop(columns="blast"))


@pytest.mark.parametrize(
    ("field", "levels", "scatter", "settings"),
    [
        ("z", (1005, 995), 0, {}),
        ("z", (1005, 995), 0.3, {}),
        ("z", (1010, 1000), 0.3, {}),
        ("collar_rl", (1010, 1000), 0, {}),
        ("bench", (1000, 990), 0, {}),
        ("bench", (1005, 995), 0, {}),
        ("z", (1000, 990), 0.3, {"z_is": "floor"}),
    ],
)
def test_each_bench_has_its_own_holes_whatever_their_z_is(field, levels, scatter, settings):
    table = holes(spacing=10)
    benches = [
        table.assign(au=table.au + 3 * at, **{field: z + scatter * np.sin(table.index)}) for at, z in enumerate(levels)
    ]
    means = estimate(pd.concat(benches), grade_fields=["au"], **settings).output.groupby("z").au.mean()
    assert means.index.tolist() == [995, 1005]
    assert means[995] - means[1005] == pytest.approx(3, abs=0.01)


def test_holes_on_a_ramp_stay_with_their_bench_and_an_outline_keeps_to_its_own():
    table = holes(spacing=10).assign(z=lambda own: np.where(own.index < 4, 1010.5, 1005.0))
    assert set(estimate(table).output.z) == {1005}
    both, log = pd.concat([table[4:], table[4:].assign(z=995.0)]), Log()
    assert set(estimate(both, boundary=polygons(GROUND, bench=[990]), feedback=log).output.z) == {995}
    assert log.warned("centred at 1005 lie under no outline")


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda table: table, {"bench_height": None}, "give BENCH_HEIGHT"),
        (lambda table: table.assign(au=table.au.mask(table.index == 3, -5)), {}, "add it to MISSING_VALUES"),
        (lambda table: pd.concat([table, table.assign(flitch="B")]), {}, "nothing tells them apart"),
        (lambda table: table.assign(x=table.x + 5000), {}, "No hole lies within"),
        (lambda table: table, {"grade_caps": "cu=3"}, "GRADE_CAPS cannot be"),
        (lambda table: table, {"grade_fields": ["hole"]}, "holds no assay"),
        (lambda table: table, {"assays": pd.DataFrame({"hole": ["X1"], "au": [1]})}, "No assay belongs to a hole"),
        (lambda table: table.assign(**{"from": 5, "to": 5}), {}, "no length, such as one of hole H0"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_its_cause(change, settings, words):
    with pytest.raises(minecut.MineCutError, match=words):
        estimate(change(holes(spacing=10)), **settings)


def test_a_few_holes_get_an_assumed_variogram_and_a_warning():
    log = Log()
    blocks = minecut.estimate_grades(holes()[:3].assign(au=[1.0, 2, 3]), feedback=log).output
    assert 1 <= blocks.au.min() < blocks.au.max() <= 3
    assert log.warned("one is assumed")
    assert log.warned("have no tonnes")


def test_the_report_has_the_map_the_variogram_and_the_cross_validation(tmp_path):
    table, page = holes(error=0.2), tmp_path / "grades.html"
    estimate(table, output_html=page)
    text, points = page.read_text("utf-8"), table[["x", "y"]].to_numpy()
    distance, near = KDTree(points).query(points, range(2, 8))
    by_distance = np.average(table.au.to_numpy()[near], axis=1, weights=distance**-2.0)
    assert f"<td>{np.sqrt(np.mean((by_distance - table.au) ** 2)):.3g}</td>" in text
    assert all(words in text for words in ("Holes over the estimated au", "Variogram of au", "RMSE, kriging"))
    assert text.count("<img") == 3


def test_the_sample_deposit_leads_from_holes_through_movement_to_lines():
    sample = minecut.sample_deposit(width=20, benches=1)
    blocks = minecut.estimate_grades(
        sample.output_holes, boundary=sample.output_outlines, bench_height=10, density=2.5
    ).output
    moved = minecut.move_blocks(blocks, boundary=sample.output_outlines, blast="B2", vectors=sample.output_monitors)
    settings = LINES | {"boundary": moved.output_boundary, "blast_field": "blast"}
    cuts = minecut.dig_lines(moved.output, grade_field="grade", cutoffs="0.4", **settings).output
    assert cuts.tonnes.sum() == pytest.approx(25 * sample.output_outlines.area[1])
    assert cuts.holes.sum() == sample.output_holes.hole.str.startswith("B2").sum()
    assert cuts.name.str.startswith("1005-B2-").all()


def test_walker_lake_and_the_iron_holes_meet_their_figures():
    truth = pd.read_csv(public("dig_lines/walker_truth.csv"))
    truth = truth.groupby([truth.x // 2 * 2 + 1, truth.y // 2 * 2 + 1]).grade.mean()
    whole = polygons(shapely.box(0, 0, 260, 150))
    blocks = estimate(public("dig_lines/walker_holes.csv"), boundary=whole, block_size=2).output.set_index(["x", "y"])
    assert np.sqrt(((blocks.grade - truth) ** 2).mean(skipna=False)) <= 76.6
    iron = pd.read_csv(public("dig_lines/iron_blastholes.csv")).dropna().reset_index(drop=True)
    places, is_held_out = (iron.x + 1j * iron.y).to_numpy(), iron.index % 5 == 0
    nowhere = np.zeros(np.count_nonzero(~is_held_out), int)
    known = Assayed(places[~is_held_out], nowhere, nowhere, iron.c1[~is_held_out].to_numpy())
    foretold = kriged(known.places, known.grades, fits_for(known, 7)[0].variogram, places[is_held_out], 0)
    assert np.sqrt(np.mean((foretold - iron.c1[is_held_out]) ** 2)) <= 5.83
