"""The published models, against known figures and the independent checker."""

import numpy as np
import pandas as pd
import pytest

import minecut_qgis as minecut
from support.data import BENCH_15, KD, KD_BENCH_10, KD_CHECK, NEWMAN, NEWMAN_CHECK, NEWMAN_VALUES, checked, public


@pytest.fixture
def newman():
    return pd.read_csv(public("newman1.csv"))


@pytest.mark.parametrize("seed", range(10))
def test_auto_on_bench_15(newman, seed):
    result = minecut.cluster(newman, bench=15, seed=seed, **NEWMAN)
    assert result.leftover == 3
    assert 0.995 * BENCH_15 <= result.similarity <= BENCH_15 + 1e-3 <= result.bound


def test_auto_on_kd_bench_10():
    result = minecut.cluster(public("kd.csv"), bench=10, **KD)
    assert result.leftover == 0
    assert result.similarity >= 0.995 * KD_BENCH_10
    assert result.bound >= KD_BENCH_10
    assert result.gap < 0.05


@pytest.mark.parametrize("values", [None, NEWMAN_VALUES])
def test_every_gap_on_newman_is_narrow(newman, values):
    assert minecut.cluster(newman, value_fields=values, effort=0.3, **NEWMAN).output_summary.gap.max() < 0.05


@pytest.mark.parametrize(
    ("method", "bench", "connected", "optimum", "leftover"),
    [
        ("cp", 3, True, 1587.3211, 0),
        ("cp", 4, True, 1533.6758, 0),
        ("milp", 3, True, 1587.3211, 0),
        ("milp", 4, True, 1533.6758, 0),
        ("exact", 9, True, 17045.2596, 0),
        ("exact", 9, False, 17156.8662, 0),
        ("exact", 15, True, BENCH_15, 3),
        ("exact", 17, True, 72745.5876, 6),
    ],
)
def test_proved_optima(newman, method, bench, connected, optimum, leftover):
    result = minecut.cluster(newman, bench=bench, method=method, connected=connected, **NEWMAN)
    assert (result.status, result.leftover, result.gap) == ("optimal", leftover, 0)
    assert result.similarity == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize(
    ("bench", "connected", "count"), [(3, True, 45), (3, False, 131), (4, True, 78), (4, False, 196)]
)
def test_counts_of_solutions(newman, bench, connected, count):
    settings = NEWMAN | {"bench": bench, "connected": connected, "effort": 0.02}
    result = minecut.enumerate_solutions(newman, max_solutions=count, **settings)
    assert (result.solutions, result.exhausted) == (count, True)


@pytest.mark.parametrize(("weight", "value"), [(0, 282_972), (None, 498_991), (1, 509_719)])
def test_value_of_bench_15(newman, weight, value, tmp_path):
    blocks = tmp_path / "blocks.csv"
    result = minecut.cluster(
        newman, bench=15, value_fields=NEWMAN_VALUES, value_weight=weight, output_blocks=blocks, **NEWMAN
    )
    assert round(result.value) == value
    assert round(result.ceiling) == 575_583
    assert checked(blocks, "--bench", 15, "--values", *NEWMAN_VALUES)["value"] == pytest.approx(result.value)


def test_trade_off_of_bench_15(newman):
    front = minecut.explore_trade_off(newman, bench=15, value_fields=NEWMAN_VALUES, steps=6, **NEWMAN).output_solutions
    for similarity, value in [(77_358.42, 282_971), (77_284.46, 498_990), (0, 509_718)]:
        assert ((front.similarity >= similarity) & (front.value >= value)).any()
    assert front.similarity.is_monotonic_decreasing
    assert front.value.is_monotonic_increasing


def test_block_values_reproduce_the_published_ones(newman):
    named = newman[newman.rock != "0"]
    named = named.assign(
        recovery=np.where(named.rock == "OXOR", 0.9, 0.84), cost=np.where(named.rock == "OXOR", 8.195, 16.862)
    )
    terms = {
        "grade": "grade",
        "tonnes": "tonnes",
        "mining_cost": "mining_cost",
        "recovery": "recovery",
        "process_cost": "cost",
    }
    valued = minecut.block_values(named, price=19.29, **terms).output
    assert valued.val_waste.to_numpy() == pytest.approx(named.value_waste.to_numpy(), rel=1e-5)
    assert valued.val_plant.to_numpy() == pytest.approx(named.value_plant.to_numpy(), rel=1e-5, abs=0.1)


def test_five_block_arcs_match_the_published_count(newman):
    result = minecut.cut_precedence(newman.assign(cut_id=None), pattern="five")
    assert result.block_arcs == result.arcs == 3922


def test_hierarchical_keeps_the_rules(tmp_path):
    result = minecut.cluster(public("kd.csv"), bench=10, method="hierarchical", output_blocks=tmp_path / "b.csv", **KD)
    verdict = checked(tmp_path / "b.csv", "--bench", 10, *KD_CHECK)
    assert (verdict["broken"], verdict["leftover"]) == ([], 0)
    greedy_without_repair = 6_043_863
    assert 0.99 * greedy_without_repair < result.similarity < KD_BENCH_10


@pytest.mark.parametrize(("width", "most"), [(2, 16), (3, 48)])
def test_mining_width_on_kd(width, most, tmp_path):
    sizes = {"min_size": width**2, "max_size": most}
    result = minecut.cluster(
        public("kd.csv"), bench=10, min_width=width, output_blocks=tmp_path / "b.csv", **sizes, **KD
    )
    options = ["--bench", 10, "--min-width", width, "--min-size", width**2, "--max-size", most]
    assert checked(tmp_path / "b.csv", *options)["broken"] == []
    assert result.leftover < 0.01 * 1374


def test_scoring_agrees_with_the_checker_on_bad_cuts(newman, tmp_path):
    newman["cut_id"] = newman.z * 1000 + newman.x // 4 * 20 + (newman.y + newman.x) // 5
    newman.to_csv(tmp_path / "b.csv")
    result, verdict = (
        minecut.score(newman, min_width=2, **NEWMAN),
        checked(tmp_path / "b.csv", "--min-width", 2, "--no-necks", *NEWMAN_CHECK),
    )
    broken = [
        f"cut {cut.cut_id}: {rule}"
        for cut in result.output.dropna(subset="broken").itertuples()
        for rule in cut.broken.split(", ")
    ]
    assert sorted(broken) == sorted(verdict["broken"])
    assert result.violations == len(broken) > 0
    assert result.similarity == pytest.approx(verdict["similarity"])


@pytest.mark.parametrize(
    ("name", "rows", "blocks", "fields"),
    [
        ("copper_semicolon.csv", 70_932, 70_932, {"grade_field": "Cut", "tonnage_field": "Density"}),
        ("ecomine_datamine_gold_feet.csv", 22_310, 22_310, {"grade_field": "Au_grade", "tonnage_field": "Block_ton"}),
        ("gslib_kt3d.out", 2500, 2500, {"grade_field": "Estimate", "tonnage_field": "EstimationVariance"}),
        ("omf_bunny_rotated_subblocked.csv", 5123, 384, {"rock_field": "Bunny", "tonnage_field": "dZ"}),
        ("puc_two_benches.xlsx", 3659, 3659, {"tonnage_field": "z"}),
        ("pygslib_bmodel_ijk.csv", 5572, 5572, {"grade_field": "Au_OK", "tonnage_field": "__in"}),
        ("vale_iron_minus99.csv", 2594, 2594, {"grade_field": "FE", "tonnage_field": "k"}),
    ],
)
def test_exports_import_and_cluster(name, rows, blocks, fields):
    """Where a file has no tonnes, any positive column shows that nothing is lost."""
    imported = minecut.import_block_model(public(f"exports/{name}")).output
    result = minecut.cluster(imported, effort=0.01, **fields)
    assert len(imported) == len(result.output_blocks) == rows
    assert result.output.blocks.sum() + result.leftover == blocks
    total = imported[fields["tonnage_field"]].clip(lower=0).sum()
    assert result.output.tonnes.sum() + result.output_summary.left_t.sum() == pytest.approx(total)
    assert result.output.is_valid.all()


def test_scattered_samples_import_but_do_not_cluster():
    samples = minecut.import_block_model(public("exports/walker_samples.dat")).output
    assert len(samples) == 470
    with pytest.raises(minecut.MineCutError, match="scattered samples"):
        minecut.cluster(samples)
