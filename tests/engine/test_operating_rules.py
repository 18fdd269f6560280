"""Width, tonnes, zones, boundaries, direction, the bench below, and attached leftover."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import minecut_qgis as minecut
from support.frames import FIELDS, QUICK, VALUES, deposit, drawn, partition


@pytest.mark.parametrize(("width", "most"), [(2, 16), (3, 16), (3, 36), (4, 64)])
@pytest.mark.parametrize(("columns", "rows"), [(13, 11), (23, 17), (30, 8)])
def test_a_full_rectangle_has_no_leftover(width, most, columns, rows):
    blocks = deposit(30, pit=False)
    blocks = blocks[(blocks.x < blocks.x.min() + 10 * columns) & (blocks.y < blocks.y.min() + 10 * rows)]
    result = minecut.cluster(blocks, min_width=width, max_size=most, **QUICK)
    assert result.leftover == 0
    reopened = result.output.buffer(0.1 - 5 * width, join_style="mitre").buffer(5 * width - 0.1, join_style="mitre")
    assert list(reopened.area) == pytest.approx(list(result.output.area))


@pytest.mark.parametrize("method", ["auto", "hierarchical"])
def test_tonnes_limits(method):
    result = minecut.cluster(deposit(20, kind="layers"), min_tonnes=20_000, max_tonnes=32_000, method=method, **QUICK)
    assert result.output.tonnes.between(20_000, 32_000).all()
    assert result.leftover <= 3


@pytest.mark.parametrize("method", ["auto", "hierarchical"])
def test_no_cut_crosses_a_zone(method):
    blocks = deposit(20).assign(phase=lambda frame: (frame.x + frame.y) // 70)
    result = minecut.cluster(blocks, zone_field="phase", method=method, attach_leftover=True, **QUICK)
    assert (result.output_blocks.groupby("cut_id").phase.nunique() == 1).all()


def test_a_boundary_in_another_crs_limits_the_blocks():
    blocks = minecut.sample_deposit(width=16, benches=1, crs="EPSG:32719").output
    west = shapely.box(500_000, 7_400_000, 500_080, 7_401_000)
    result = minecut.cluster(blocks, boundary=gpd.GeoDataFrame(geometry=[west], crs=32719).to_crs(4326), **QUICK)
    assert list(result.output_blocks.cut_note == "outside the boundary") == list(blocks.x > 500_080)
    assert result.output.within(west).all()
    assert result.output.crs == blocks.crs


@pytest.mark.parametrize(("azimuth", "long_axis"), [(0, 0), (90, 1)])
def test_cuts_lie_across_the_mining_direction(azimuth, long_axis):
    bounds = minecut.cluster(deposit(20, pit=False), mining_direction=azimuth, effort=0.2).output.bounds.to_numpy()
    extent = (bounds[:, 2:] - bounds[:, :2]).mean(axis=0)
    assert extent[long_axis] > 1.15 * extent[1 - long_axis]


def test_the_bench_below_factor_stacks_cuts_and_is_scored_alike():
    blocks = deposit(16, 2, kind="veins", pit=False)
    stacked, free = (minecut.cluster(blocks, below_penalty=penalty, **QUICK) for penalty in (0.1, 1))
    arcs = [minecut.cut_precedence(result.output_blocks, slope_angle=90).arcs for result in (stacked, free)]
    assert arcs[0] < 0.7 * arcs[1]
    assert minecut.score(stacked.output_blocks, below_penalty=0.1, **FIELDS).similarity == pytest.approx(
        stacked.similarity
    )


def test_a_grade_cap_acts_on_the_cuts_but_not_on_reported_metal():
    blocks = deposit(12, kind="veins")
    blocks.loc[40, "grade"] = 500
    capped = minecut.cluster(blocks, grade_cap=3, **QUICK)
    assert partition(capped) == partition(minecut.cluster(blocks.assign(grade=blocks.grade.clip(upper=3)), **QUICK))
    assert capped.output.grade.max() > 25


def test_attached_leftover_marks_its_cut():
    result = minecut.cluster(drawn("aaattt.s", "aaa.....", "aaa....."), attach_leftover=True)
    assert (result.leftover, result.status) == (1, "feasible")
    assert "neighbours" in result.output.broken[0]
    assert list(result.output_blocks.cut_note.dropna()) == ["attached", "attached", "too few neighbours"]


def test_tonnes_from_a_density():
    blocks = deposit(8, 2).assign(density=2.5)
    for density in ({"density": 2.5}, {"density_field": "density"}):
        assert minecut.cluster(blocks, effort=0.1, **density).output_summary.tonnes.sum() == 2500 * len(blocks)
    with pytest.raises(minecut.MineCutError, match="BENCH_HEIGHT"):
        minecut.cluster(deposit(8), density=2.5)


@pytest.mark.parametrize("seed", range(12))
def test_tonnes_and_metal_are_conserved(seed):
    rng = np.random.default_rng(seed)
    blocks = deposit(14, 2, seed, ["porphyry", "veins", "layers"][seed % 3]).sample(frac=0.8, random_state=seed)
    blocks["tonnes"] *= rng.random(len(blocks))
    options = {
        "min_width": int(rng.integers(1, 4)),
        "attach_leftover": seed % 2 == 0,
        "value_fields": VALUES[: seed % 3],
    }
    result = minecut.cluster(blocks, **options, **QUICK)
    cuts, benches = result.output, result.output_summary
    assert cuts.blocks.sum() + result.leftover == len(blocks)
    assert cuts.tonnes.sum() + benches.left_t.sum() == pytest.approx(blocks.tonnes.sum())
    metal = (cuts.tonnes * cuts.grade).sum() + (benches.left_t * benches.left_grade).sum()
    assert metal == pytest.approx((blocks.tonnes * blocks.grade).sum())
