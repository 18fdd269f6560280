"""The similarity of two blocks, S = R T C / (D^wd G^wg M^wm), computed when it is asked for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, groups
from ...catalog.settings.similarity import SimilaritySettings
from ...model.bench import Bench
from ...model.neighbourhood import span
from ...runtime.compiled import first_from, inlined, kernel

TRAITS = np.dtype(
    [(name, np.float64) for name in ("column", "row", "grade", "advance")]
    + [(name, np.int32) for name in ("rock", "destination", "below", "zone")]
)
TERMS = ("R", "T", "C", "D", "G", "M")
BARELY_POSITIVE = 1e-200


class Similarity(NamedTuple):
    """All that the kernels need to know of one bench. A table, where given, replaces all but C."""

    traits: np.ndarray  # TRAITS, with grade and advance scaled to a range of 1
    dx: float
    dy: float
    longest: float
    reach: float
    rock_penalty: float
    destination_penalty: float
    below_penalty: float
    distance_weight: float
    grade_weight: float
    direction_weight: float
    is_weighted: bool
    floor: float
    table_keys: Ints  # first * blocks + second, with first < second, sorted
    table_values: Floats

    def with_table(self, first: Ints, second: Ints, values: Floats) -> Similarity:
        keys = np.minimum(first, second) * len(self.traits) + np.maximum(first, second)
        order = np.argsort(keys)
        # The closing key marks even an empty table as given, and ends every search.
        return self._replace(
            table_keys=np.append(keys[order], np.iinfo(np.int64).max), table_values=np.append(values[order], 0.0)
        )

    def inside(self, blocks: Ints) -> float:
        """The sum of S over the pairs of these blocks."""
        return _sum_inside(self, blocks)

    def weakest(self, first: Ints, second: Ints) -> float:
        """The least S between two sets of blocks; 0 if some pair may not share a cut."""
        return _weakest(self, first, second)

    def most_at(self, distances: Floats) -> Floats:
        """No two blocks this far apart are more similar."""
        if len(self.table_keys):
            return np.full(len(distances), self.table_values.max())
        floors = min(self.floor, 1.0) ** (self.grade_weight + self.direction_weight)
        return 1 / ((distances / self.longest) ** self.distance_weight * floors)

    def by_cut(self, labels: Ints) -> Floats:
        return np.array([self.inside(blocks) for blocks in groups(labels)])

    def of_pairs(self, first: Ints, second: Ints) -> tuple[Floats, Floats]:
        """S for each pair, and its terms in the order of TERMS."""
        values, terms = np.empty(len(first)), np.empty((len(first), len(TERMS)))
        _fill_pairs(self, np.ascontiguousarray(first), np.ascontiguousarray(second), values, terms)
        return values, terms

    def matrix(self, rows: Ints, columns: Ints, factor: float = 1.0) -> tuple[Floats, Ints]:
        """S times a factor between two sorted lists of blocks, and the range of columns within each row's reach.

        An entry is 0 for a block with itself, and where distance or zones keep a pair out of one cut.
        Every other entry is positive, if only just.
        """
        grid_rows, margin = self.traits["row"], self.reach / self.dy
        bands = np.column_stack(
            [
                np.searchsorted(grid_rows[columns], grid_rows[rows] - margin, "left"),
                np.searchsorted(grid_rows[columns], grid_rows[rows] + margin, "right"),
            ]
        ).astype(np.uint32)
        matrix = np.zeros((len(rows), len(columns)))
        _fill_matrix(self, rows, columns, bands, factor, matrix)
        return matrix, bands


def bench_similarity(bench: Bench, settings: SimilaritySettings, reach: float, below: Ints | None) -> Similarity:
    """`below` is the cut under each block, negative where there is none; None turns the factor C off."""
    traits = np.zeros(len(bench), TRAITS)
    traits["column"], traits["row"] = bench.cells.T
    traits["rock"], traits["destination"], traits["zone"] = bench.rock, bench.destination, bench.zone
    if below is not None:
        traits["below"] = below
    if bench.grade is not None:
        cap = math.inf if settings.grade_cap is None else settings.grade_cap
        traits["grade"] = _to_unit_range(np.minimum(bench.grade, cap))
    if settings.mining_direction is not None:
        azimuth = math.radians(settings.mining_direction)
        east, north = (bench.centres - bench.centres[0]).T
        traits["advance"] = _to_unit_range(np.round(east * math.sin(azimuth) + north * math.cos(azimuth), 9))
    return Similarity(
        traits=traits,
        dx=float(bench.dx),
        dy=float(bench.dy),
        longest=span(bench.cells, bench.dx, bench.dy) or 1.0,
        reach=float(reach),
        rock_penalty=float(settings.rock_penalty),
        destination_penalty=float(settings.destination_penalty),
        below_penalty=1.0 if below is None else float(settings.below_penalty),
        distance_weight=float(settings.distance_weight),
        grade_weight=0.0 if bench.grade is None else float(settings.grade_weight),
        direction_weight=0.0 if settings.mining_direction is None else float(settings.direction_weight),
        is_weighted=settings.distance_weight != 1 or not {settings.grade_weight, settings.direction_weight} <= {0, 1},
        floor=float(settings.grade_floor),
        table_keys=np.empty(0, np.int64),
        table_values=np.empty(0),
    )


def _to_unit_range(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    if not len(known):
        return np.zeros(len(values))
    return np.nan_to_num((values - known.min()) / (np.ptp(known) or 1.0))


@inlined
def _squared_distance(s: Similarity, first: int, second: int) -> float:
    a, b = s.traits[first], s.traits[second]
    return ((a.column - b.column) * s.dx) ** 2 + ((a.row - b.row) * s.dy) ** 2


@inlined
def _terms(s: Similarity, first: int, second: int) -> tuple[float, float, float, float, float, float]:
    a, b = s.traits[first], s.traits[second]
    return (
        1.0 if a.rock == b.rock else s.rock_penalty,
        1.0 if a.destination == b.destination else s.destination_penalty,
        1.0 if a.below == b.below and a.below >= 0 else s.below_penalty,
        math.sqrt(_squared_distance(s, first, second)) / s.longest,
        max(abs(a.grade - b.grade), s.floor) if s.grade_weight else 1.0,
        max(abs(a.advance - b.advance), s.floor) if s.direction_weight else 1.0,
    )


@inlined
def _from_table(s: Similarity, first: int, second: int) -> float:
    key = min(first, second) * len(s.traits) + max(first, second)
    low = first_from(s.table_keys, key, 0, len(s.table_keys) - 1)
    return s.table_values[low] if s.table_keys[low] == key else 0.0


@inlined
def _similarity(s: Similarity, first: int, second: int) -> float:
    rock, destination, below, distance, grade, advance = _terms(s, first, second)
    if len(s.table_keys):
        return _from_table(s, first, second) * below
    divisor = distance * grade * advance
    # Powers take most of the time, and the usual weights need none.
    if s.is_weighted:
        divisor = distance**s.distance_weight * grade**s.grade_weight * advance**s.direction_weight
    return rock * destination * below / divisor


@inlined
def allowed_pair(s: Similarity, first: int, second: int, factor: float) -> float:
    if _squared_distance(s, first, second) > s.reach * s.reach or s.traits[first].zone != s.traits[second].zone:
        return 0.0
    return max(factor * _similarity(s, first, second), BARELY_POSITIVE)


@kernel
def _weakest(s: Similarity, first: Ints, second: Ints) -> float:
    weakest = math.inf
    for i in range(len(first)):
        for j in range(len(second)):
            weakest = min(weakest, allowed_pair(s, first[i], second[j], 1.0))
    return weakest


@kernel
def _sum_inside(s: Similarity, blocks: Ints) -> float:
    total = 0.0
    for i in range(len(blocks)):
        for j in range(i):
            total += _similarity(s, blocks[i], blocks[j])
    return total


@kernel
def _fill_pairs(s: Similarity, first: Ints, second: Ints, values: Floats, terms: Floats) -> None:
    for pair in range(len(first)):
        values[pair] = _similarity(s, first[pair], second[pair])
        found = _terms(s, first[pair], second[pair])
        for term in range(len(found)):
            terms[pair, term] = found[term]


@kernel
def _fill_matrix(s: Similarity, rows: Ints, columns: Ints, bands: Ints, factor: float, matrix: Floats) -> None:
    for i in range(len(rows)):
        for j in range(bands[i, 0], bands[i, 1]):
            if rows[i] != columns[j]:
                matrix[i, j] = allowed_pair(s, rows[i], columns[j], factor)
