"""The scheduler's kernels restate the rules of cuts, and must pass just the cuts that the judge passes."""

import math
from collections import Counter
from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest

from minecut_qgis.arrays import groups
from minecut_qgis.clustering.judge import broken_rules
from minecut_qgis.clustering.problem.rules import Rules
from minecut_qgis.scheduling.drawing import Drawing
from minecut_qgis.scheduling.shapes import is_within_reach, new_sketch, strain_of
from support.problems import problem_of

SIDE, DX, DY = 14, 3.0, 4.0
LAX = Rules(1, SIDE**2, 0, 0, 1000.0, 0, None, False, 1, 0.0, math.inf)
LIMITS = ("min_size", "max_size", "min_edge_neighbours", "min_neighbours", "max_diameter", "min_tonnes", "max_tonnes")


@numba.njit
def passes(ground, sketch, blocks):
    """As the annealer has it: it checks the diameter block by block, and most else by the cut's strain."""
    for block in blocks:
        if not (ground.places[block].placeable and is_within_reach(ground, sketch, block)):
            return False
    return strain_of(ground, sketch, sketch.blocks[blocks[0]].cut, 1.0) == 0


def random_bench(rng):
    """Oblong blocks of unequal tonnes in two zones, with a few missing and a few set aside."""
    x, y = np.indices((SIDE, SIDE)).reshape(2, -1)
    blocks = pd.DataFrame({"x": DX * x, "y": DY * y, "tonnes": rng.integers(5, 15, len(x)) / 10, "zone": 1 * (x > 10)})
    problem = problem_of(blocks[rng.random(len(x)) > 0.02], tonnage_field="tonnes", zone_field="zone")
    return problem.limited_to(rng.random(len(problem.bench)) > 0.01)


def random_cuts(cells, width, rng):
    """Each is a few rectangles near one another, so that they overlap, touch at a corner or lie apart."""
    labels = np.full(len(cells), -1)
    for cut in range(7):
        corner = rng.integers(0, SIDE - width, 2)
        for _ in range(rng.integers(1, 4)):
            sides = width + rng.integers(0, 3, 2) if rng.random() < 0.8 else 1
            labels[((cells >= corner) & (cells < corner + sides)).all(axis=1)] = cut
            corner = corner + rng.integers(-width - 1, width + 2, 2)
    return labels


def random_rules(bench, blocks, width, rng):
    """Limits at one cut's own figures or just past them, since a restatement goes wrong at the very limit."""
    points = bench.cells[blocks] @ [bench.dx, 1j * bench.dy]
    span, tonnes = np.abs(points - points[:, None]).max(), bench.tonnes[blocks].sum()
    past = rng.integers(2)
    limits = {
        "min_size": len(blocks) + past,
        "max_size": max(len(blocks) - past, 1),
        "min_edge_neighbours": rng.integers(1, 3),
        "min_neighbours": rng.integers(1, 5),
        "max_diameter": span * (1 - 1e-6 * past),
        "min_tonnes": tonnes * (1 + 1e-6 * past),
        "max_tonnes": tonnes * (1 - 1e-6 * past),
    }
    chosen = {name: limit for name, limit in limits.items() if rng.random() < 0.25}
    return replace(LAX, connected=rng.random() < 0.6, min_width=width, **chosen)


def kernel_verdicts(problem, labels, rng):
    bench, label = problem.bench, np.empty_like(labels)
    drawing = Drawing([bench], lambda _: problem, np.ones(len(bench), bool))
    label[bench.ids] = labels
    ground, sketch = drawing.ground(drawing.placeable), new_sketch(label, rng)
    np.add.at(sketch.cuts["tonnes"], sketch.blocks["cut"][bench.ids], bench.tonnes)
    return [passes(ground, sketch, bench.ids[blocks]) for blocks in groups(labels)]


@pytest.fixture(scope="module")
def trials():
    rng, made = np.random.default_rng(0), []
    for problem in [random_bench(rng) for _ in range(6)] * 100:
        width = int(rng.integers(1, 4))
        labels = random_cuts(problem.bench.cells, width, rng)
        rules = random_rules(problem.bench, groups(labels)[-1], width, rng)
        problem = replace(problem, rules=rules)
        made.append((problem, labels, broken_rules(problem, labels)))
    return made


def test_the_kernels_pass_just_the_cuts_that_the_judge_passes(trials):
    rng = np.random.default_rng(0)
    for problem, labels, judged in trials:
        for blocks, broken, is_passed in zip(groups(labels), judged, kernel_verdicts(problem, labels, rng)):
            # No move crosses a zone's border, so the kernels see a cut in two zones only as one in two pieces.
            if problem.rules.connected or "zone" not in broken:
                assert is_passed == (not broken), (problem.rules, problem.bench.cells[blocks].tolist(), broken)


def test_each_rule_alone_fails_some_of_those_cuts(trials):
    alone = Counter(" ".join(broken) for _, _, judged in trials for broken in judged)
    for problem, labels, judged in trials:
        for name in LIMITS:
            if alone[name] < 10 and getattr(problem.rules, name) != getattr(LAX, name):
                eased = replace(problem, rules=replace(problem.rules, **{name: getattr(LAX, name)}))
                alone[name] += broken_rules(eased, labels).count([]) - judged.count([])
    assert [rule for rule in (*LIMITS, "connected", "width", "neck", "zone", "excluded") if alone[rule] < 10] == []
    assert alone[""] > 500
