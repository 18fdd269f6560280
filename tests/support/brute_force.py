"""Every solution of a tiny bench, from the definitions and with none of the product's code."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd

EDGES = [(1, 0), (-1, 0), (0, 1), (0, -1)]
RING = [*EDGES, (1, 1), (1, -1), (-1, 1), (-1, -1)]


def tiny_case(seed, *, operating_rules):
    """A random bench of up to 13 blocks, and random settings for it."""
    rng = np.random.default_rng(seed)
    cells = np.array(list(product(*map(range, [(4, 4), (5, 3), (7, 2)][seed % 3]))))
    cells = cells[rng.permutation(len(cells))[: rng.integers(9, 14)]]
    count, dy = len(cells), float(rng.choice([1, 1, 1.5]))
    blocks = pd.DataFrame(
        {
            "x": cells[:, 0] * 1.0,
            "y": cells[:, 1] * dy,
            "grade": rng.choice([0.1, 0.1, 0.5, 0.9, 2.0], count) + rng.choice([0, 0.03], count),
            "rock": rng.choice(["a", "b"], count),
            "tonnes": rng.integers(1, 4, count) * 1.0,
            "zone": cells[:, 0] > 1,
            "waste": np.where(rng.random(count) < 0.1, np.nan, -rng.random(count)),
            "mill": np.where(rng.random(count) < 0.1, np.nan, rng.normal(0, 5, count)),
        }
    )
    settings = {
        "grade_field": "grade",
        "rock_field": "rock",
        "tonnage_field": "tonnes",
        "block_size_x": 1.0,
        "block_size_y": dy,
        "rotation": 0,
        "min_size": int(rng.integers(1, 5)),
        "max_size": int(rng.integers(4, 8)),
        "max_diameter": float(rng.choice([2.5, 3.2, 5])),
        "min_edge_neighbours": int(rng.choice([0, 1, 1, 1])),
        "min_neighbours": int(rng.choice([0, 1, 2, 2])),
        "connected": bool(rng.random() < 0.7),
    }
    extras = [{"zone_field": "zone"}, {"value_fields": ["waste", "mill"], "value_weight": 0}]
    if operating_rules:
        extras += [
            {"min_width": 2},
            {"min_tonnes": 7},
            {"max_tonnes": 9},
            {"min_cuts": 2, "max_cuts": 3, "max_size": 5},
        ]
        extras += [{"value_fields": ["waste", "mill"], "value_weight": 1}]
    for extra in extras:
        if rng.random() < 0.25:
            settings |= extra
    return blocks, settings


class BruteForce:
    def __init__(self, blocks, settings):
        self.settings = settings
        self.rows = {(round(row.x), round(row.y / settings["block_size_y"])): row for row in blocks.itertuples()}
        self.longest = self.span(self.rows)
        self.spread = np.ptp(blocks.grade) or 1
        self.wide = self.in_squares(set(self.rows))
        sizes = range(settings["min_size"], settings["max_size"] + 1)
        self.cuts = [
            cut for size in sizes for cut in map(frozenset, combinations(self.rows, size)) if self.is_valid(cut)
        ]
        self.scores = {cut: (self.similarity(cut), self.value(cut)) for cut in self.cuts}

    def distance(self, a, b):
        return math.hypot(a[0] - b[0], (a[1] - b[1]) * self.settings["block_size_y"])

    def span(self, cells):
        return max((self.distance(a, b) for a, b in combinations(cells, 2)), default=0)

    def in_squares(self, cells):
        side = range(self.settings.get("min_width", 1))
        squares = [{(x + i, y + j) for i in side for j in side} for x, y in cells]
        return set().union(*(square for square in squares if square <= cells))

    def is_valid(self, cut):
        rules = self.settings

        def around(cell, steps):
            return {(cell[0] + i, cell[1] + j) for i, j in steps} & cut

        def is_connected():
            reached = {min(cut)}
            for _ in cut:
                reached = reached.union(*(around(cell, EDGES) for cell in reached))
            return reached == cut

        return (
            all(len(around(cell, RING)) >= rules["min_neighbours"] for cell in cut)
            and all(len(around(cell, EDGES)) >= rules["min_edge_neighbours"] for cell in cut)
            and self.span(cut) <= rules["max_diameter"] + 1e-9
            and rules.get("min_tonnes", 0) <= sum(self.rows[cell].tonnes for cell in cut) <= rules.get("max_tonnes", 99)
            and ("zone_field" not in rules or len({self.rows[cell].zone for cell in cut}) == 1)
            and cut & self.wide <= self.in_squares(cut)
            and self.value(cut) > -math.inf
            and (not rules["connected"] or is_connected())
        )

    def similarity(self, cut):
        total = 0.0
        for a, b in combinations(cut, 2):
            one, other = self.rows[a], self.rows[b]
            grade = max(abs(one.grade - other.grade) / self.spread, 0.05)
            total += (1 if one.rock == other.rock else 0.5) / (self.distance(a, b) / self.longest * grade)
        return total

    def value(self, cut):
        fields = self.settings.get("value_fields")
        if not fields:
            return 0.0
        sums = [sum(getattr(self.rows[cell], field) for cell in cut) for field in fields]
        return max((total for total in sums if not math.isnan(total)), default=-math.inf)

    def solutions(self, cells=None):
        """(leftover, similarity, value) of each solution with the least leftover; or of each partition of `cells`."""

        @cache
        def complete(remaining, spare):
            if not remaining:
                return [(0, 0.0, 0.0)]
            first = min(remaining)
            found = list(complete(remaining - {first}, spare - 1)) if spare else []
            for cut in self.cuts:
                if first in cut and cut <= remaining:
                    similarity, value = self.scores[cut]
                    found += [(n + 1, s + similarity, v + value) for n, s, v in complete(remaining - cut, spare)]
            return found

        fewest, most = self.settings.get("min_cuts", 0), self.settings.get("max_cuts", 99)
        for leftover in range(len(self.rows) + 1 if cells is None else 1):
            found = complete(frozenset(self.rows if cells is None else cells), leftover)
            if allowed := [
                (leftover, similarity, value) for count, similarity, value in found if fewest <= count <= most
            ]:
                return allowed
        return []
