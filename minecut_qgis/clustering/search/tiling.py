"""First drafts: a bench cut into rectangles."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array, Ints, groups, renumber, row_labels
from ...model import neighbourhood
from ..methods.window import LARGE_CUT
from ..problem.problem import Problem
from .components import pieces

LLOYD_ROUNDS = 20
# In these rounds a tile is halved if too much of it lies beyond the diameter, as in a long and thin area.
SPLITTING_ROUNDS, MOST_BEYOND_REACH = (3, 6, 9, 12), 0.08
NECK_ROUNDS = 3
# The share of a full cut that Lloyd's cells can reach within the default diameter.
LLOYD_FILL = 0.85


def tiles(
    problem: Problem,
    blocks: Ints,
    counts: tuple[int, int],
    fill: float,
    rng: np.random.Generator,
    plan: Ints | None = None,
) -> Ints:
    """Labels that keep the rules which a draft never breaks, with tiles of about `fill` of a full cut.

    No tile crosses a border of the plan of destinations, if there is one.
    """
    smallest, largest = size_range(problem, blocks)
    size = max(fill * largest, min(1.1 * smallest, largest), len(blocks) / max(counts[1], 1))
    size = min(size, len(blocks) / max(counts[0], 1))
    shape = min(_shapes(problem), key=lambda sides: _misfit(problem, sides, size) + 0.15 * rng.random())
    column, row = (problem.bench.cells[blocks] + rng.integers(0, shape)).T
    # Laid like bricks, tiles relax into hexagons, which hold more blocks within a diameter than squares.
    course = row // shape[1]
    brick = (column + course * (shape[0] // 2)) // shape[0]
    labels, areas = row_labels(course, brick), _areas(problem, blocks, plan)
    if largest > LARGE_CUT:
        labels = _evened(problem, blocks, row_labels(areas, labels), areas, min(size, LLOYD_FILL * largest))
    return tidy(problem, blocks, np.where(labels < 0, -1, row_labels(areas, labels)), counts[1])


def _areas(problem: Problem, blocks: Ints, plan: Ints | None) -> Ints:
    """Connected pieces of one zone, whose blocks can all go to one destination."""
    if plan is None:
        shunned = problem.regrets.is_prohibitive[blocks]
        kinds: list[Array] = list(shunned.T) if shunned.any(axis=0).all() else []
    else:
        kinds = [np.where(plan < 0, -1 - np.arange(len(plan)), plan)]
    alike = row_labels(problem.bench.zone[blocks], *kinds)
    return pieces(neighbourhood.within(problem.neighbours_among(blocks), alike))


def _evened(problem: Problem, blocks: Ints, labels: Ints, areas: Ints, size: float) -> Ints:
    """Lloyd's relaxation from each area's largest tiles. Large cuts are too stiff for annealing to absorb offcuts."""
    radius = problem.rules.max_diameter / 2
    places = problem.bench.cells[blocks] * [problem.bench.dx, problem.bench.dy]
    # A third coordinate keeps the areas apart.
    places = np.column_stack([places, areas * 2 * (np.ptp(places) + 1)])
    centres, wanted = [], np.ceil(np.bincount(areas) / size)
    for tile in sorted(groups(labels), key=len, reverse=True):
        if wanted[areas[tile[0]]] > 0:
            wanted[areas[tile[0]]] -= 1
            centres.append(places[tile].mean(axis=0))
    for turn in range(LLOYD_ROUNDS):
        distances, labels = KDTree(centres).query(places)
        may_split, centres = turn in SPLITTING_ROUNDS and problem.rules.max_cuts is None, []
        for tile in groups(labels):
            centre = places[tile].mean(axis=0)
            if may_split and np.mean(distances[tile] > radius) > MOST_BEYOND_REACH:
                step = (places[tile[distances[tile].argmax()]] - centre) / 2
                centres += [centre + step, centre - step]
            else:
                centres.append(centre)
    for tile in groups(labels):
        labels[tile[np.argsort(distances[tile], kind="stable")[problem.capacity :]]] = -1
    return np.where(distances <= radius, labels, -1)


def even_tiles(problem: Problem, blocks: Ints) -> Ints | None:
    """Valid rectangles that fill the blocks' bounding box exactly, if there are any."""
    at = problem.bench.cells[blocks] - problem.bench.cells[blocks].min(axis=0)
    extent = at.max(axis=0) + 1
    smallest, _ = size_range(problem, blocks)
    for shape in sorted(_shapes(problem), key=math.prod, reverse=True):
        counts = -(-extent // shape)
        sides = extent // counts
        if sides.prod() >= smallest and (sides >= np.minimum(extent, max(problem.rules.min_width, 2))).all():
            return tidy(
                problem, blocks, row_labels(_areas(problem, blocks, None), *(at * counts // extent).T), len(blocks)
            )
    return None


def size_range(problem: Problem, blocks: Ints) -> tuple[float, float]:
    """The sizes that suit these blocks, given their tonnes."""
    rules, tonnes = problem.rules, float(problem.bench.tonnes[blocks].mean()) or 1e-300
    largest = max(min(problem.capacity, rules.max_tonnes / tonnes), 1)
    return min(max(rules.min_size, rules.min_tonnes / tonnes, rules.min_width**2), largest), largest


def _shapes(problem: Problem) -> list[tuple[int, int]]:
    bench, rules = problem.bench, problem.rules
    shapes = []
    for columns in range(1, min(problem.capacity, int(rules.reach / bench.dx) + 1) + 1):
        tallest = int(math.sqrt(max(rules.reach**2 - ((columns - 1) * bench.dx) ** 2, 0)) / bench.dy) + 1
        shapes += [(columns, rows) for rows in range(1, min(tallest, problem.capacity // columns) + 1)]
    return shapes


def _misfit(problem: Problem, sides: tuple[int, int], size: float) -> float:
    columns, rows = sides
    stretch = abs(math.log(columns * problem.bench.dx / (rows * problem.bench.dy)))
    return abs(math.log(columns * rows / size)) + stretch / 3 + (min(sides) < max(problem.rules.min_width, 2))


def tidy(problem: Problem, blocks: Ints, labels: Ints, most: int) -> Ints:
    """Splits tiles into connected pieces without necks, and drops those that are too heavy or too many."""
    rules, neighbours = problem.rules, problem.neighbours_among(blocks)
    for _ in range(NECK_ROUNDS if rules.connected and rules.min_width > 1 else 0):
        beyond = neighbourhood.beyond_necks(neighbourhood.within(neighbours, labels), labels, rules.min_width)
        labels = np.where(beyond, labels + labels.max() + 1, labels)
    tiled = labels >= 0
    labels = pieces(neighbourhood.within(neighbours, labels))
    sizes = np.where(np.bincount(labels, problem.bench.tonnes[blocks]) > rules.heaviest, 0, np.bincount(labels, tiled))
    sizes[np.argsort(-sizes, kind="stable")[most:]] = 0
    return renumber(np.where(sizes[labels] > 0, labels, -1))
