"""Limits that differ from period to period."""

import numpy as np
import pytest
from ortools.linear_solver import pywraplp

import minecut_qgis as minecut
from minecut_qgis.report import schedule_charts
from minecut_qgis.scheduling import pricing, relaxation
from support.frames import VALUES, Log, deposit
from support.schedules import assert_is_feasible, held_by, section

FIELDS = {"value_fields": VALUES, "tonnage_field": "tonnes"}
BLOCKS = deposit(14, 4, pit=False)
BLOCK = round(BLOCKS.tonnes.mean())


def best_npv(blocks, rate, mining, plant):
    solver, periods = pywraplp.Solver.CreateSolver("SCIP"), range(len(mining))
    sent = np.array([[[solver.BoolVar("") for _ in VALUES] for _ in periods] for _ in blocks.index])
    out, tonnes = sent.sum(axis=2).cumsum(axis=1), blocks.tonnes.to_numpy(float)
    for block in blocks.index:
        solver.Add(out[block, -1] <= 1)
    for period in periods:
        for lower, upper in np.argwhere(held_by(blocks)):
            solver.Add(out[lower, period] <= out[upper, period])
        solver.Add(sent[:, period].sum(axis=1) @ tonnes <= float(mining[period]))
        solver.Add(sent[:, period, 1] @ tonnes <= float(plant[period]))
    solver.Maximize((sent * blocks[VALUES].to_numpy()[:, None] / (1 + rate) ** np.array(periods)[:, None]).sum())
    (exactly := pywraplp.MPSolverParameters()).SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
    assert solver.Solve(exactly) == solver.OPTIMAL
    return solver.Objective().Value()


def by_period(mining, plant):
    return "; ".join(f"{at}: mining={own}, plant={fed}" for at, (own, fed) in enumerate(zip(mining, plant), 1))


def assert_keeps(result, mining, plant):
    mined = result.output_blocks.dropna(subset="period")
    for rows, most in ((mined, mining), (mined[mined.send_to == "val_plant"], plant)):
        assert (np.bincount(rows.period.astype(int) - 1, rows.tonnes, len(most)) <= most).all()


@pytest.mark.parametrize("seed", range(8))
def test_tiny_pits_reach_the_optimum_of_a_milp_under_a_true_bound(seed, monkeypatch):
    if seed % 2:  # as for a huge mine
        monkeypatch.setattr(pricing, "MOST_NODES", 0)
        monkeypatch.setattr(relaxation, "MOST_ARCS_EACH_ROUND", 0)
    blocks, rng = section(5, 3, seed), np.random.default_rng(seed)
    mining, plant = rng.integers(25, 70, 4), rng.integers(12, 40, 4)
    (mining if seed % 4 < 2 else plant)[seed % 3] = 0
    limits = {"periods": 4, "discount_rate": 0.1, "capacities_by_period": by_period(mining, plant)}
    result, best = (
        minecut.schedule(blocks, units="blocks", effort=0.1, **FIELDS, **limits),
        best_npv(blocks, 0.1, mining, plant),
    )
    assert_is_feasible(result, **limits)
    assert_keeps(result, mining, plant)
    assert result.npv == pytest.approx(best, rel=1e-4)
    assert best <= result.bound + 1e-6
    assert seed % 2 or result.bound < 1.25 * best


def test_cuts_follow_a_ramp_up_and_a_shutdown_which_the_report_draws(tmp_path, monkeypatch):
    drawn, finish = [], schedule_charts._with_legend
    monkeypatch.setattr(schedule_charts, "_with_legend", lambda *chart: drawn.append(chart[1]) or finish(*chart))
    mining, plant = np.array([60, 130, 130, 0, 130]) * BLOCK, np.array([0, 20, 20, 45, 45]) * BLOCK
    result = minecut.schedule(
        BLOCKS,
        periods=5,
        mining_capacity=130 * BLOCK,
        capacities=f"val_plant={45 * BLOCK}",
        capacities_by_period=f"1: mining={mining[0]}, val_plant=0, 2-3: plant={plant[1]}\nPeriod 4: Mining=0;",
        effort=0.02,
        output_html=tmp_path / "page.html",
        **FIELDS,
    )
    assert_keeps(result, mining, plant)
    assert (result.output_periods.t_plant[[1, 2, 4]] > 0.8 * plant[[1, 2, 4]]).all()
    limits = {line.get_label(): line.get_ydata()[::2].tolist() for line in drawn[0].lines}
    assert (limits["mining limit"], limits["plant limit"]) == (mining.tolist(), plant.tolist())
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("0 (shut)") == 2
    assert f"in {result.output.period.nunique()} of 5 periods" in page


def test_a_large_mines_bound_stays_tight_across_a_shutdown(monkeypatch):
    monkeypatch.setattr(pricing, "FEW_NODES", 0)
    monkeypatch.setattr(relaxation, "MOST_ARCS_EACH_ROUND", 0)
    limits = {"periods": 6, "capacities": f"plant={45 * BLOCK}", "capacities_by_period": "1: plant=0; 3-4: plant=0"}
    assert minecut.schedule(BLOCKS, units="blocks", effort=0.02, **FIELDS, **limits).gap < 0.03


def test_a_point_between_thousands_is_doubted():
    limits = {"periods": 2, "mining_capacity": 50 * BLOCK, "capacities_by_period": "1\u20131: plant=100.000"}
    minecut.schedule(BLOCKS, units="blocks", effort=0.01, feedback=(log := Log()), **FIELDS, **limits)
    assert log.warned("A limit of 100 t is less than one block")


def test_a_period_that_is_left_with_no_limit_is_named():
    limits = {"periods": 3, "capacities_by_period": f"1: mining={50 * BLOCK}", "units": "blocks", "effort": 0.01}
    minecut.schedule(BLOCKS, feedback=(log := Log()), **FIELDS, **limits)
    assert log.warned("Period 2 has no limit")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("plant=5", "give periods and then their limits"),
        ("1:", "give periods and then their limits"),
        ("1: 50000", "give a value field and its tonnes"),
        ("1: plant=1,000,000", "no separator of thousands"),
        ("1: mill=5", "choose among val_waste, val_plant, mining"),
        ("2027: plant=5", "give periods from 1 to 3"),
        ("3-2: plant=5", "names period 3-2"),
        ("1-2: plant=5; 2: plant=6", "two limits for val_plant in period 2"),
        ("1-2: mining=10; 3: mining=20", r"the largest limit on mining \(20 t\)"),
    ],
)
def test_limits_that_cannot_be_read_or_used_are_refused(text, cause):
    with pytest.raises(minecut.MineCutError, match=cause):
        minecut.schedule(BLOCKS, periods=3, capacities_by_period=text, **FIELDS)
