"""Large and wide cuts: their necks, shapes, value and leftover."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import minecut_qgis as minecut
from minecut_qgis.clustering.problem import scales
from support.data import checked, public
from support.frames import FIELDS, QUICK, VALUES, Log, deposit, drawn

DUMBBELL = drawn("aaa...", "aaaaa.", "aaaaa.", "..aaa.", "..aaa.")


def lobes(labelled, width):
    """For each cut, the number of separate places in which a square can slide about."""
    for _, cut in labelled.groupby("cut_id"):
        filled = pd.crosstab(cut.x, cut.y).to_numpy() > 0
        yield ndimage.label(ndimage.binary_erosion(filled, np.ones((width, width))))[1]


@pytest.mark.parametrize(("width", "connected", "broken"), [(3, True, ["neck"]), (3, False, []), (2, True, [])])
def test_the_judge_names_a_neck(width, connected, broken):
    rules = {"min_width": width, "connected": connected, "max_size": 30}
    assert list(minecut.score(DUMBBELL.assign(cut_id=1), **rules).output.broken.dropna()) == broken


@pytest.mark.parametrize("method", ["auto", "hierarchical"])
def test_a_neck_is_not_kept_even_to_place_every_block(method):
    result = minecut.cluster(DUMBBELL, method=method, min_width=3, max_size=30, effort=0.1)
    assert result.leftover > 0
    assert list(lobes(result.output_blocks, 3)) == [1]


@pytest.mark.parametrize(("method", "missing"), [("auto", 0), ("auto", 0.01), ("hierarchical", 0)])
def test_no_cut_has_a_neck(method, missing):
    blocks = deposit(26, kind="veins", pit=False).sample(frac=1 - missing, random_state=0)
    result = minecut.cluster(blocks, method=method, min_width=3, min_size=9, max_size=80, **QUICK)
    assert max(lobes(result.output_blocks, 3)) == 1
    assert result.leftover <= 0.03 * len(blocks)


def planted(destinations):
    """Veins and pods that are 4 blocks wide, so that the ceiling can be reached. Grade is no guide to them."""
    blocks = deposit(36, pit=False)
    column, row = ((axis - axis.min()) // 10 for axis in (blocks.x, blocks.y))
    is_ore = column.between(5, 8) | row.between(22, 25) | (column.between(17, 20) & row.between(7, 11))
    best = np.where(is_ore, 1 + (column + row > 24) * (column // 12 % destinations) % (destinations - 1), 0)
    values = {f"to_{place}": np.where(best == place, 10.0, -10.0) * (place > 0) for place in range(destinations)}
    return blocks.assign(**values), list(values)


@pytest.mark.parametrize(("destinations", "weight", "share"), [(2, 1, 0.99), (2, None, 0.97), (6, 1, 0.98)])
def test_large_cuts_find_the_dig_limits(destinations, weight, share):
    blocks, fields = planted(destinations)
    sizes = {"min_width": 4, "min_size": 16, "max_size": 400}
    result = minecut.cluster(blocks, value_fields=fields, value_weight=weight, effort=0.3, **sizes, **FIELDS)
    assert result.leftover == 0
    assert result.value >= share * result.ceiling


@pytest.mark.parametrize(("weight", "share"), [(1, 0.99), (None, 0.97)])
def test_walker_lake_is_close_to_its_dig_limit_optimum(weight, share, tmp_path):
    blocks, values = pd.read_csv(public("dig_lines/walker_window.csv")), ["value_waste", "value_plant"]
    sizes = {"min_width": 4, "min_size": 16, "max_size": 400}
    result = minecut.cluster(blocks, grade_field="grade", value_fields=values, value_weight=weight, effort=0.3, **sizes)
    result.output_blocks.to_csv(tmp_path / "cuts.csv")
    flags = ["--min-width", 4, "--min-size", 16, "--max-size", 400, "--no-necks", "--values", *values]
    found = checked(tmp_path / "cuts.csv", *flags)
    assert (found["broken"], found["leftover"]) == ([], 0)
    assert found["value"] >= share * 556_390


def test_a_round_pit_leaves_few_blocks_over():
    blocks = deposit(50)
    result = minecut.cluster(blocks, min_width=4, min_size=50, max_size=400, **QUICK)
    assert result.leftover < 0.01 * len(blocks)


def test_large_cuts_are_compact():
    cuts = minecut.cluster(deposit(40, pit=False), min_size=50, max_size=300, grade_floor=0.01, **QUICK).output
    assert cuts.area.sum() > 0.85 * cuts.convex_hull.area.sum()


def test_sampling_the_similarity_in_reach_keeps_the_bound_true(monkeypatch):
    def bound():
        return minecut.cluster(deposit(24), min_size=40, max_size=150, effort=0.01, **FIELDS).bound

    ranked = bound()
    monkeypatch.setattr(scales, "PAIRS_PER_BENCH", 0)
    monkeypatch.setattr(scales, "PAIRS_PER_BLOCK", 0)
    assert ranked < bound() < 5 * ranked


@pytest.mark.parametrize("method", ["auto", "hierarchical"])
def test_very_large_cuts_are_valid_when_the_time_runs_out_at_once(method):
    blocks, log = deposit(90, pit=False), Log()
    settings = {"min_size": 500, "max_size": 2000, "value_fields": VALUES, "value_weight": 0}
    result = minecut.cluster(blocks, method=method, time_limit=0.01, feedback=log, **settings, **FIELDS)
    assert any("time ran out" in line for line in log.infos + log.warnings)
    assert result.leftover < 0.05 * len(blocks)
