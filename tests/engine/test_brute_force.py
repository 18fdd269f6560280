"""Every method against brute force, on seeded tiny benches."""

import numpy as np
import pandas as pd
import pytest
from shapely import Point

import minecut_qgis as minecut
from minecut_qgis.clustering import solving
from minecut_qgis.clustering.judge import broken_rules
from minecut_qgis.clustering.methods import auto
from minecut_qgis.clustering.proof import balancing, patches
from minecut_qgis.clustering.proof.pricing import Search
from minecut_qgis.clustering.proof.prover import prove
from minecut_qgis.runtime.control import Control
from support.brute_force import BruteForce, extreme_case, open_case, tiny_case
from support.frames import drawn
from support.problems import problem_of

VALUED = {"value_fields": ["waste", "mill"]}
LAX = {"min_size": 1, "max_size": 4, "min_edge_neighbours": 0, "min_neighbours": 0, "max_diameter": 9}
LAX |= {"connected": False, "grade_field": "grade", "tonnage_field": "tonnes", "block_size_y": 1.0}


class Case:
    """A bench with its optimum. A score is the leftover count, the similarity and the value."""

    def __init__(self, blocks, settings):
        self.truth, self.problem = BruteForce(blocks, settings), problem_of(blocks, **settings)
        self.weight = settings.get("value_weight", 0)
        self.optimum = max(self.truth.solutions(), key=self.merit, default=None)

    def objective(self, score):
        return max(1 - self.weight, 1e-7) * score[1] + self.weight * self.problem.exchange_rate * score[2]

    def merit(self, score):
        return (round(score[2], 9), score[1]) if self.weight == 1 else (self.objective(score),)

    def score(self, labels):
        """Fails on a cut that is not valid."""
        cells = [(round(x), round(y / self.truth.settings["block_size_y"])) for x, y in self.problem.bench.centres]
        cuts = [frozenset(cell for cell, at in zip(cells, labels) if at == label) for label in set(labels) - {-1}]
        return (sum(labels < 0), *(sum(self.truth.scores[cut][part] for cut in cuts) for part in (0, 1)))

    def is_optimum(self, labels, precision=1e-12):
        score = self.score(labels)
        best = pytest.approx(self.merit(self.optimum), rel=precision)
        return score[0] == self.optimum[0] and self.merit(score) == best

    def check_proof(self, method, precision=1e-12):
        if self.optimum is None:
            with pytest.raises(minecut.MineCutError, match="MIN_CUTS"):
                solving.solve(self.problem, method, Control(effort=0.01))
            return
        result = solving.solve(self.problem, method, Control(effort=0.01))
        assert result.optimal
        assert self.is_optimum(result.labels, precision)

    def check_proof_from_nothing(self):
        """With no search before it, the proof has to find the optimum by itself."""
        blocks, labels = self.problem.placeable, np.full(len(self.problem.bench), -1)
        if len(blocks) and self.optimum:
            verdict = prove(self.problem, blocks, labels[blocks], Control())
            labels[blocks] = verdict.labels
            assert verdict.proved
            assert self.is_optimum(labels)


def weighted(seed, weight):
    blocks, settings = tiny_case(seed, operating_rules=True)
    return Case(blocks, settings | VALUED | {"value_weight": weight})


@pytest.mark.parametrize("seed", range(50))
def test_exact_proves_the_optimum(seed):
    case = Case(*tiny_case(seed, operating_rules=True))
    case.check_proof("exact")
    case.check_proof_from_nothing()


def check_rule(blocks, lax, rule, in_the_paper):
    case = Case(blocks, lax | rule)
    assert case.optimum[:2] != pytest.approx(Case(blocks, lax).optimum[:2])
    case.score(auto.search(case.problem, Control(effort=0.05)))
    case.check_proof_from_nothing()
    if in_the_paper:
        case.check_proof("cp", precision=1e-9)


@pytest.mark.parametrize(
    "rule",
    [
        {"min_size": 3},
        {"max_size": 3},
        {"min_edge_neighbours": 1},
        {"min_neighbours": 2},
        {"max_diameter": 1.5},
        {"connected": True},
        {"zone_field": "zone"},
        VALUED | {"value_weight": 0},
        {"min_cuts": 4},
        {"max_cuts": 2},
        {"min_width": 2},
        {"min_tonnes": 5},
        {"max_tonnes": 5},
    ],
    ids=lambda rule: next(iter(rule)),
)
def test_each_rule_holds_where_it_costs_similarity(rule):
    blocks = drawn("aba", "bab", "aca").assign(grade=[1, 0, 1, 0, 0.1, 0, 1, 0.5, 1], rock="a")
    blocks = blocks.assign(tonnes=[2.0, 1, 2, 1, 1, 1, 2, 1, 2], zone=blocks.x > 1)
    blocks = blocks.assign(waste=np.where(blocks.index == 0, np.nan, 1), mill=np.where(blocks.index == 2, np.nan, 1))
    check_rule(blocks, LAX, rule, in_the_paper=not {"min_width", "min_tonnes", "max_tonnes"} & set(rule))


def test_the_judge_names_a_barred_and_an_excluded_block():
    blocks = drawn("aaa", "aaa").assign(waste=[np.nan, 1, 1, 1, 1, 1], mill=[1, np.nan, 1, 1, 1, 1])
    problem = problem_of(blocks, **VALUED).limited_to(np.arange(6) > 0)
    assert broken_rules(problem, np.zeros(6, int)) == [["destination", "excluded"]]


def test_hierarchical_merges_like_with_like():
    blocks = drawn("aaabbbb", "aaabbbb", "aabbbbb")
    result = minecut.cluster(blocks, method="hierarchical", rock_field="mark", rock_penalty=0.01)
    assert (result.leftover, list(result.output.rock_share)) == (0, [1, 1])


def test_two_squares_that_share_a_corner_are_no_cut():
    blocks = drawn("aa.", "aaa", ".aa").assign(grade=1.0, rock="a", tonnes=1.0)
    check_rule(blocks, LAX | {"min_width": 2, "max_size": 7}, {"connected": True}, in_the_paper=False)


@pytest.mark.parametrize("weight", [0.5, 1])
@pytest.mark.parametrize("seed", range(300, 315))
def test_proofs_weigh_value(seed, weight):
    case = weighted(seed, weight)
    case.check_proof("auto")
    case.check_proof_from_nothing()


@pytest.mark.parametrize("seed", range(60))
def test_proofs_hold_at_extreme_scales(seed):
    case = Case(*extreme_case(seed, operating_rules=True))
    case.check_proof(["auto", "exact"][seed % 2])
    case.check_proof_from_nothing()


@pytest.mark.parametrize("method", ["cp", "milp"])
@pytest.mark.parametrize("make", [tiny_case, extreme_case])
@pytest.mark.parametrize("seed", range(3))
def test_the_papers_model_proves_the_optimum(method, make, seed):
    Case(*make(seed, operating_rules=False)).check_proof(method, precision=1e-9)


@pytest.mark.parametrize("method", ["auto", "exact", "cp", "milp"])
def test_a_huge_pair_that_strands_a_block_blurs_no_proof(method):
    """The twins in the middle of the row make a valid cut, but one that leaves both ends over."""
    grades = [0.3, 0.5, 0.5, 0.9, 0.81, 0.08, 0.56, 0.19, 0.31, 0.03, 0.87, 0.74]
    blocks = drawn("aaaa.", ".....", "aaaaa", "aaa..").assign(grade=grades, rock="a", tonnes=1.0)
    rules = {"min_size": 2, "max_size": 2, "min_neighbours": 1, "min_edge_neighbours": 1, "max_diameter": 10}
    weights = {"grade_field": "grade", "grade_weight": 5, "grade_floor": 1e-6}
    case = Case(blocks, rules | weights | {"connected": True, "block_size_x": 1.0, "block_size_y": 1.0})
    assert max(similarity for similarity, _ in case.truth.scores.values()) > 1e20 * case.optimum[1]
    case.check_proof(method, precision=1e-9)
    case.check_proof_from_nothing()


def test_a_pair_too_heavy_for_a_cut_blurs_no_proof():
    x, y = np.divmod(np.arange(12), 3)
    grade = [0.81, 0.81, 0.08, 0.56, 0.5, 0.19, 0.5, 0.31, 0.03, 0.87, 0.74, 0.39]
    blocks = pd.DataFrame({"x": x, "y": y, "grade": grade, "tonnes": [2, 2, 1, 2, 1, 1, 1, 1, 1, 2, 2, 2]})
    rules = {"min_size": 2, "max_size": 4, "min_neighbours": 1, "max_tonnes": 3, "max_diameter": 10}
    weights = {"grade_field": "grade", "grade_weight": 5, "grade_floor": 1e-4}
    result = minecut.cluster(blocks, method="exact", tonnage_field="tonnes", effort=0.01, **rules, **weights)
    assert (result.status, result.leftover, round(result.similarity, 2)) == ("optimal", 2, 2_033_658.42)


@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_the_search_alone_finds_the_optimum(weight):
    """Not through `auto.solve`, whose proof of so small a bench would mend any search."""
    cases = [Case(*open_case(seed, weight)) for seed in range(6)]
    assert min(len(case.truth.solutions()) for case in cases) > 100
    assert sum(case.is_optimum(auto.search(case.problem, Control(effort=0.3))) for case in cases) >= 5


def test_the_trade_off_holds_the_optimum_of_every_weight():
    blocks, settings = open_case(0, 0)
    del settings["value_weight"]
    front = minecut.explore_trade_off(blocks, steps=20, effort=0.01, **settings).output_solutions
    optima = {Case(*open_case(0, weight)).optimum[1:] for weight in (0, 0.1, 0.25, 0.5, 1)}
    assert len(optima) > 2
    assert all(pytest.approx(optimum) in list(zip(front.similarity, front.value)) for optimum in optima)


@pytest.mark.parametrize("seed", range(400, 440))
def test_the_priced_bound_is_never_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(patches, "SIDE", [1, 2, 2, 3, 16][seed % 5])
    case = weighted(seed, [0, 0.5][seed % 2]) if seed % 4 else Case(*extreme_case(seed, operating_rules=True))
    if case.optimum and len(case.problem.placeable):
        labels = solving.solve(case.problem, "exact", Control(effort=0.01)).labels
        if seed % 3 == 0 and labels.max() >= case.problem.rules.min_cuts:
            labels[labels == labels.max()] = -1
        best = case.objective(case.optimum)
        assert balancing.balance(case.problem, labels, Control()).bound >= best - 1e-12 * abs(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_priced_bound_holds_when_the_quick_search_finds_nothing(seed, monkeypatch):
    monkeypatch.setattr(balancing, "QUICK_SEARCH", Search(nodes=1))
    case = Case(*open_case(seed, 0))
    columns = np.rint(case.problem.bench.centres[:, 0]).astype(int)
    assert (
        case.score(columns)[1] < case.optimum[1] <= balancing.balance(case.problem, columns, Control()).bound < np.inf
    )


@pytest.mark.parametrize(
    ("method", "limits"), [("hierarchical", {}), ("exact", {"time_limit": 0.02}), ("cp", {"time_limit": 0.05})]
)
@pytest.mark.parametrize("seed", range(100, 110))
def test_no_bound_falls_below_the_optimum(method, limits, seed):
    blocks, settings = tiny_case(seed, operating_rules=False)
    result = minecut.cluster(blocks, method=method, **settings, **limits)
    leftover, similarity, _ = max(BruteForce(blocks, settings).solutions())
    assert result.leftover >= leftover
    assert result.bound >= similarity * (1 - 1e-9)
    assert result.bound >= result.objective
    if result.status == "optimal":
        assert (result.leftover, result.similarity) == (leftover, pytest.approx(similarity))


@pytest.mark.parametrize("seed", range(200, 230))
def test_enumeration_lists_each_partition_once(seed):
    blocks, settings = tiny_case(seed, operating_rules=True)
    settings |= {"min_size": max(settings["min_size"], 2), "min_cuts": 0}
    truth = BruteForce(blocks, settings)
    result = minecut.enumerate_solutions(blocks, max_solutions=10**6, effort=0.01, **settings)
    area = result.output.union_all()
    placed = [cell for cell, row in truth.rows.items() if area.intersects(Point(row.x, row.y))]
    expected = sorted(similarity for _, similarity, _ in truth.solutions(placed)) if placed else []
    assert result.exhausted
    assert sorted(result.output_solutions.similarity) == pytest.approx(expected)
