"""Every method against brute force, on seeded tiny benches."""

import pytest
from shapely import Point

import minecut_qgis as minecut
from support.brute_force import BruteForce, tiny_case


def solved(seed, method, operating_rules, **more):
    blocks, settings = tiny_case(seed, operating_rules=operating_rules)
    truth = BruteForce(blocks, settings)
    solutions = truth.solutions()
    if not solutions:
        with pytest.raises(minecut.MineCutError, match="MIN_CUTS"):
            minecut.cluster(
                blocks, method=method, min_cuts=len(blocks), **{k: v for k, v in settings.items() if k != "min_cuts"}
            )
        return None
    result = minecut.cluster(blocks, method=method, **settings, **more)
    for _, cut in result.output_blocks.groupby("cut_id"):
        assert frozenset(cell for cell, row in truth.rows.items() if row.Index in cut.index) in truth.scores
    return result, settings, solutions


def assert_is_the_optimum(result, settings, solutions):
    if settings.get("value_weight"):
        leftover, similarity, value = max(solutions, key=lambda found: (round(found[2], 9), found[1]))
        assert result.value == pytest.approx(value)
    else:
        leftover, similarity, _ = max(solutions)
    assert result.leftover == leftover
    assert result.similarity == pytest.approx(similarity)


@pytest.mark.parametrize("seed", range(60))
def test_exact_proves_the_optimum_from_a_poor_start(seed):
    if case := solved(seed, "exact", True, effort=0.01):
        assert case[0].status == "optimal"
        assert_is_the_optimum(*case)


@pytest.mark.parametrize("seed", range(60, 90))
def test_auto_finds_the_optimum(seed):
    if case := solved(seed, "auto", True):
        assert_is_the_optimum(*case)


@pytest.mark.parametrize("method", ["cp", "milp"])
@pytest.mark.parametrize("seed", range(8))
def test_the_papers_model_proves_the_optimum(method, seed):
    case = solved(seed, method, False)
    assert case[0].status == "optimal"
    assert_is_the_optimum(*case)


@pytest.mark.parametrize(
    ("method", "limits"),
    [("auto", {"effort": 0.01}), ("hierarchical", {}), ("exact", {"time_limit": 0.02}), ("cp", {"time_limit": 0.05})],
)
@pytest.mark.parametrize("seed", range(100, 115))
def test_no_bound_falls_below_the_optimum(method, limits, seed):
    result, _, solutions = solved(seed, method, False, **limits)
    leftover, similarity, _ = max(solutions)
    assert result.leftover >= leftover
    assert result.bound >= similarity * (1 - 1e-9)
    assert result.bound >= result.objective
    if result.status == "optimal":
        assert (result.leftover, result.similarity) == (leftover, pytest.approx(similarity))


@pytest.mark.parametrize("seed", range(200, 230))
def test_enumeration_lists_each_partition_once(seed):
    blocks, settings = tiny_case(seed, operating_rules=True)
    settings |= {"min_size": max(settings["min_size"], 2), "min_cuts": 0}
    truth, result = BruteForce(blocks, settings), minecut.enumerate_solutions(blocks, max_solutions=10**6, **settings)
    area = result.output.union_all()
    placed = [cell for cell, row in truth.rows.items() if area.intersects(Point(row.x, row.y))]
    expected = sorted(similarity for _, similarity, _ in truth.solutions(placed)) if placed else []
    assert result.exhausted
    assert sorted(result.output_solutions.similarity) == pytest.approx(expected)
