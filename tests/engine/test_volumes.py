"""Each row's volume: flitches, unequal and missing benches, parts of blocks, and air."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import minecut_qgis as minecut
from minecut_qgis.api.frames import to_table
from minecut_qgis.catalog.settings.blocks import BlockFields
from minecut_qgis.catalog.settings.value import Value
from minecut_qgis.model.block_model import read_block_model
from support.frames import VALUES, Log, rotated


def stack(*levels, **more):
    """16 blocks of 10 x 10 on each level, which is a Z, or a Z and its stated height."""
    rows = [
        {"x": x, "y": y} | ({"z": at[0], "dx": 10, "dy": 10, "dz": at[1]} if isinstance(at, tuple) else {"z": at})
        for at, x, y in product(levels, range(5, 40, 10), range(5, 40, 10))
    ]
    return pd.DataFrame(rows).assign(**more)


def read(rows, log=None, value_fields=(), **settings):
    return read_block_model(to_table(rows, None), BlockFields(**settings), Value(value_fields), log or Log())


def benches(rows, log=None, **settings):
    """Each bench's height, and the height of the rock that it weighs."""
    model = read(rows, log, density=2.5, **settings)
    assert len(model) == 16 * len(set(model.z))
    return {b.z: (model.heights[b.ids[0]], round(b.tonnes.sum() / 4000, 6)) for b in model.benches()}


def halved(rows, axis):
    size = rows[f"d{axis}"] / 2
    return pd.concat([rows.assign(**{axis: rows[axis] + side * size, f"d{axis}": size}) for side in (-0.5, 0.5)])


FLITCHES = [102.5, 107.5, 112.5, 117.5]
MIXED = [(107.5, 15), (122.5, 15), (135, 10), (145, 10)]
TWO_OF_TEN = {105: (10, 10), 115: (10, 10)}


@pytest.mark.parametrize(
    ("levels", "height", "expected"),
    [
        ([105, 115], None, TWO_OF_TEN),
        ([105, 115, 145], None, TWO_OF_TEN | {145: (10, 10)}),
        ([105, 165], 10, {105: (10, 10), 165: (10, 10)}),
        ([(105, 10), (165, 10)], None, {105: (10, 10), 165: (10, 10)}),
        (FLITCHES, 10, TWO_OF_TEN),
        ([(z, 5) for z in FLITCHES], 10, TWO_OF_TEN),
        ([(z, 5) for z in FLITCHES[:2]], None, {102.5: (5, 5), 107.5: (5, 5)}),
        ([102.5, 107.5, 117.5], 10, {105: (10, 10), 115: (10, 5)}),
        (FLITCHES[1:], 10, {105: (10, 5), 115: (10, 10)}),
        ([107.5, 112.5], 10, {110: (10, 10)}),
        ([101.67, 105, 108.33], 10, {105: (10, 10)}),
        ([(105, 10), (112.5, 5), (117.5, 5)], 10, TWO_OF_TEN),
        ([(105, 10), (112.5, 5), (117.5, 5)], None, {105: (10, 10), 112.5: (5, 5), 117.5: (5, 5)}),
        (MIXED, None, {z: (height, height) for z, height in MIXED}),
        ([(105, 6)], None, {105: (6, 6)}),
        ([(105, 6)], 10, {105: (10, 6)}),
        ([1, 2, 4], 15, dict.fromkeys([1, 2, 4], (15, 15))),
        ([(1, 15), (2, 15)], None, dict.fromkeys([1, 2], (15, 15))),
        ([(1, 15), (2, 10)], None, {1: (15, 15), 2: (10, 10)}),
    ],
)
def test_benches_and_their_weight(levels, height, expected):
    log = Log()
    found = benches(stack(*levels), log, bench_height=height)
    assert found == expected
    source = "BENCH_HEIGHT" if height else "'dz'" if isinstance(levels[0], tuple) else "guessed"
    assert any(line.startswith("The bench height is") and source in line for line in log.infos)


@pytest.mark.parametrize("levels", [MIXED, MIXED[:3]])
def test_unequal_benches_with_sub_blocks(levels):
    rows = stack(*levels)
    split = rows[rows.x < 20]
    rows = pd.concat([rows.drop(split.index), halved(halved(split, "x"), "z")])
    assert benches(rows) == {z: (height, height) for z, height in levels}


def test_blocks_trimmed_to_the_surface_stay_on_their_bench():
    rows, left = stack((105, 10), (115, 10)), np.linspace(1, 8, 16)
    rows = rows.astype(float)
    rows.loc[16:, "z"], rows.loc[16:, "dz"] = 110 + left / 2, left
    assert benches(rows) == {105: (10, 10), 115: (10, 4.5)}


@pytest.mark.parametrize(("levels", "height"), [(MIXED, 10), (MIXED, 15), ([(105, 10), (115, 10)], 5)])
def test_stated_heights_outrank_a_bench_height_that_they_do_not_make_up(levels, height):
    log = Log()
    assert benches(stack(*levels), log, bench_height=height) == {z: (own, own) for z, own in levels}
    assert log.warned("BENCH_HEIGHT is not used")


@pytest.mark.parametrize(
    ("levels", "height", "message"),
    [
        ([105, 165], None, "60 apart.*BENCH_HEIGHT"),
        ([105, 125], None, "20 apart.*BENCH_HEIGHT"),
        ([105, 165, 225], None, "60 apart"),
        ([z for z, _ in MIXED], None, "differ in height"),
        ([102.5, 107.5, 117.5, 132.5, 147.5], None, "differ in height"),
        ([1, 2, 3], None, "count benches"),
        ([105, 115, 125], 15, "no benches of 15"),
        ([(105, 33), (115, 33)], None, "only 10 apart"),
    ],
)
def test_no_tonne_rests_on_a_doubtful_height(levels, height, message):
    with pytest.raises(minecut.MineCutError, match=message):
        read(stack(*levels), density=2.5, bench_height=height)
    model = read(stack(*levels, tonnes=7.0), tonnage_field="tonnes", bench_height=height)
    assert model.attributes.tonnes.sum() == 7 * 16 * len(levels)
    assert bool(model.height_doubt) == (height is None)


@pytest.mark.parametrize(
    "names",
    [
        ("size(X)", "size(Y)", "size(Z)"),
        ("X_size", "Y_size", "Z size (m)"),
        ("Размер X", "Размер Y", "Размер Z"),
        ("dim [x]", "dim [y]", "Bench height"),
    ],
)
def test_names_of_sizes(names):
    assert benches(stack((105, 6)).rename(columns=dict(zip(("dx", "dy", "dz"), names)))) == {105: (6, 6)}


def test_sizes_weigh_blocks_whose_coordinates_are_indices():
    rows = stack((1, 10), (2, 10))
    assert benches(rows.assign(x=rows.x // 10, y=rows.y // 10)) == {1: (10, 10), 2: (10, 10)}


@pytest.mark.parametrize(("name", "width"), [("k", 10), ("bench", 10), ("z", 1)])
def test_indices_with_benches_missing_are_no_flitches(name, width):
    rows = stack(3, 6).rename(columns={"z": name})
    model = read(rows.assign(x=rows.x // 10 * width, y=rows.y // 10 * width), bench_height=15)
    assert (set(model.z), set(model.heights)) == ({3, 6}, {15})


def test_a_missing_size_is_filled_in_only_where_the_others_agree():
    log, rows, mixed = Log(), stack((105, 6)).astype(float), stack(*MIXED).astype(float)
    rows.loc[3, "dz"] = mixed.loc[3, "dz"] = np.nan
    assert benches(rows, log) == {105: (6, 6)}
    assert log.warned("1 row(s) have no size in 'dz'")
    with pytest.raises(minecut.MineCutError, match="Row 4 has no size"):
        benches(mixed)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (pd.concat([stack((105, 10)), halved(stack((105, 10))[:1], "x")]), "overlap"),
        (stack((105, 10), dx=33, dy=33), "lie only 10 x 10 apart"),
        (stack(105)[:4], "One line of blocks"),
        (pd.concat([stack((105, 10))[1:], halved(halved(stack((105, 10))[:1], "x"), "z")]).drop(columns="dz"), "state"),
    ],
)
def test_no_tonne_rests_on_doubtful_sizes(rows, message):
    with pytest.raises(minecut.MineCutError, match=message):
        read(rows, density=2.5, bench_height=10)


PARCELS = pd.concat([stack(105, fraction=0.25, grade=2.0), stack(105, fraction=0.75, grade=0.0)])
BY_DENSITY = {"density": 2.5, "bench_height": 10, "grade_field": "grade"}


def test_parcels_share_their_block():
    log = Log()
    merged = read(PARCELS, log, duplicates="merge", **BY_DENSITY).attributes
    assert merged.tonnes.sum() == 40_000
    assert log.warned("'fraction' may be")
    assert log.warned("equal parts")
    weighed = read(PARCELS, fraction_field="fraction", **BY_DENSITY).attributes
    assert (weighed.tonnes.sum(), set(weighed.grade)) == (40_000, {0.5})


def test_fractions_of_over_a_block_are_duplicates():
    rows = PARCELS.assign(fraction=0.75)
    with pytest.raises(minecut.MineCutError, match="adds up to over a whole block"):
        read(rows, fraction_field="fraction", **BY_DENSITY)
    assert read(rows, fraction_field="fraction", duplicates="merge", **BY_DENSITY).attributes.tonnes.sum() == 40_000


PART = np.repeat([1, 1, 0.5, 0], 4)


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("values_hold_it", [False, True])
@pytest.mark.parametrize("weight", ["density", "whole", "own"])
def test_a_fraction_counts_once(unit, values_hold_it, weight):
    held = PART if values_hold_it else 1
    rows = stack(105, part=PART * unit, whole=2500, own=2500 * PART, val_waste=-100 * held)
    rows["val_plant"] = np.tile([900, -500, 40, 360], 4) * held
    settings = {"density": 2.5, "bench_height": 10} if weight == "density" else {"tonnage_field": weight}
    blocks = read(rows, value_fields=VALUES, fraction_field="part", **settings).attributes
    assert (blocks.tonnes.sum(), *blocks.values.sum(axis=0)) == (25_000, -1000, 2000)


def test_whole_blocks_of_unequal_benches_are_known_by_their_tonnes():
    rows = stack((105, 10), (112.5, 5)).assign(part=lambda rows: rows.dz / 10, t=lambda rows: 250 * rows.dz)
    assert read(rows, tonnage_field="t", fraction_field="part").attributes.tonnes.sum() == 50_000


def test_percentages_may_keep_their_signs():
    rows = stack(105, part=["100%", "12,5 %"] * 8, grade=1)
    assert read(rows, fraction_field="part", **BY_DENSITY).attributes.tonnes.sum() == 22_500


def test_where_the_rows_leave_it_open_fraction_scales_settles_it():
    settings = {"tonnage_field": "tonnes", "fraction_field": "fraction"}
    rows = PARCELS.assign(tonnes=PARCELS.grade * -250 + 1500)  # as likely a dense ore as whole blocks
    with pytest.raises(minecut.MineCutError, match="FRACTION_SCALES"):
        read(rows, **settings)
    assert read(rows, fraction_scales="none", **settings).attributes.tonnes[0] == 2500
    assert read(rows, fraction_scales="tonnes", **settings).attributes.tonnes[0] == 1375


@pytest.mark.parametrize("odd", [-0.1, 1.3, 140, np.nan])
def test_impossible_fractions_are_refused(odd):
    with pytest.raises(minecut.MineCutError, match="FRACTION_FIELD"):
        read(stack(105, part=[odd, *[1] * 15], grade=1), fraction_field="part", **BY_DENSITY)


def test_block_values_take_a_fraction():
    terms = {"grade": 1, "price": 1, "recovery": 1, "mining_cost": 0, "process_cost": 0, "fraction_field": "part"}
    for tonnes in (2500, "own"):
        assert minecut.block_values(stack(105, part=PART, own=2500 * PART), tonnes=tonnes, **terms).ceiling == 25_000


@pytest.mark.parametrize("field", ["density_field", "tonnage_field", "fraction_field"])
def test_air_is_in_no_cut(field):
    log, rows = Log(), stack(105, solid=np.ceil(PART), grade=np.where(PART > 0, 1, -99))
    made = minecut.cluster(rows, **{field: "solid"}, grade_field="grade", bench_height=10, effort=0.01, feedback=log)
    assert list(made.output_blocks.cut_note == "air") == list(made.output_blocks.cut_id.isna()) == list(PART == 0)
    assert not log.warned("missing grade")


def test_air_does_not_bar_the_rock_in_its_block():
    rows = pd.concat([stack((102.5, 5), t=9, val_waste=-1, val_plant=5), stack((107.5, 5), t=0)])
    values = read(rows, value_fields=VALUES, tonnage_field="t", bench_height=10).attributes.values
    assert values.tolist() == [[-1, 5]] * 16


def test_the_log_says_which_source_of_tonnes_wins():
    read(stack(105, t=9), log := Log(), tonnage_field="t", density=2.5)
    assert log.warned("TONNAGE_FIELD, so DENSITY is not used")


def split_at_random(rows, rng):
    """The same rock in more rows: flitches, sub-blocks, and parcels that differ in grade."""
    for axis in rng.choice(list("xyz"), 3):
        chosen = rng.random(len(rows)) < (rng.choice([0.4, 1]) if axis == "z" else 0.3)
        rows = pd.concat([rows[~chosen], halved(rows[chosen], axis)])
    chosen = rng.random(len(rows)) < 0.3
    parcels, rich = rows[chosen], rng.uniform(0.1, 0.9, chosen.sum())
    ore = parcels.assign(part=parcels.part * rich, grade=parcels.grade / rich)
    return pd.concat([rows[~chosen], ore, parcels.assign(part=parcels.part * (1 - rich), grade=0.0)], ignore_index=True)


def weighed(rows, is_of_parts=True):
    tonnes = rows.dx * rows.dy * rows.dz * rows.density * (rows.part if is_of_parts else 1)
    return rows.assign(tonnes=tonnes, val_waste=-2 * tonnes, val_plant=(30 * rows.grade - 22) * tonnes)


@pytest.mark.parametrize("seed", range(24))
def test_tonnes_metal_and_value_in_equal_those_out_however_the_rock_is_split(seed):
    rng = np.random.default_rng(seed)
    height = rng.choice([6, 10, 15])
    rock = stack(*((300 + height * (bench + 0.5), height) for bench in (0, 1, rng.integers(2, 9))))
    rock = rock.assign(density=rng.uniform(2.3, 2.9, 48), grade=rng.gamma(2, 0.5, 48))
    rock = weighed(rock.assign(part=rng.choice([1, 1, 1, 1, 1, 0.6, 0.3, 0], 48)))
    rows = weighed(split_at_random(rock, rng), is_of_parts=seed % 4 < 2)
    rows = rotated(rows.assign(part=rows.part * rng.choice([1, 100])), rng.choice([0, 25]))
    made = minecut.cluster(
        rows.sample(frac=1, random_state=seed),
        **({"density_field": "density"} if seed % 2 else {"tonnage_field": "tonnes"}),
        **{"grade_field": "grade", "value_fields": VALUES, "fraction_field": "part", "effort": 0.01},
        **{"bench_height": height, "block_size_x": 10, "block_size_y": 10},
    )
    cuts, summary = made.output, made.output_summary
    assert (list(summary.bench), list(summary.blocks)) == (sorted(set(rock.z)), [16] * 3)
    assert cuts.tonnes.sum() + summary.left_t.sum() == pytest.approx(rock.tonnes.sum())
    metal = (cuts.tonnes * cuts.grade).sum() + (summary.left_t * summary.left_grade).sum()
    assert metal == pytest.approx(rock.tonnes @ rock.grade)
    out = weighed(rows).assign(cut_id=made.output_blocks.cut_id)
    left, of_cuts = out[out.cut_id.isna()], out.groupby("cut_id")[VALUES].sum()
    unit = 100 if rows.part.max() > 1 else 1
    assert list(cuts.set_index("cut_id").value.sort_index()) == pytest.approx(list(of_cuts.max(axis=1) / unit))
    assert list((of_cuts.sum() + left[VALUES].sum()) / unit) == pytest.approx(list(rock[VALUES].sum()))
