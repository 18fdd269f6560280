"""The similarity table: written from a bench, and read back perhaps edited.

Blocks are named by their coordinates, so a table outlives any change of row order or file format.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array, Floats, Ints
from ...errors import MineCutError
from ...model.bench import Bench
from ...model.fields import numbers
from ...runtime.feedback import Feedback
from ...tables import Table
from .similarity import TERMS, Similarity

_TERM_FIELDS = {"R": "rock_term", "T": "dest_term", "D": "dist_term", "G": "grade_term", "M": "dir_term"}
_NEEDED = ("bench", "x_a", "y_a", "x_b", "y_b", "similarity")
_REBUILD = "run Build similarity again on this input with these rules"


def _tree(bench: Bench) -> KDTree:
    return KDTree(bench.cells[bench.on_grid] * [bench.dx, bench.dy])


def count_pairs(bench: Bench, reach: float) -> int:
    tree = _tree(bench)
    return int(tree.count_neighbors(tree, reach) - tree.n) // 2


def pairs_within(bench: Bench, reach: float) -> tuple[Ints, Ints]:
    pairs = np.flatnonzero(bench.on_grid)[_tree(bench).query_pairs(reach, output_type="ndarray")]
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    return pairs[:, 0], pairs[:, 1]


def _distances(bench: Bench, first: Ints, second: Ints) -> Floats:
    return np.hypot(*((bench.cells[first] - bench.cells[second]) * [bench.dx, bench.dy]).T)


def pair_columns(bench: Bench, similarity: Similarity) -> dict[str, Array]:
    first, second = pairs_within(bench, similarity.reach)
    values, terms = similarity.of_pairs(first, second)
    grade = np.full(len(bench), np.nan) if bench.grade is None else bench.grade
    columns: dict[str, Array] = {"bench": np.full(len(first), bench.z)}
    for end, blocks in (("a", first), ("b", second)):
        columns |= {
            f"x_{end}": bench.centres[blocks, 0],
            f"y_{end}": bench.centres[blocks, 1],
            f"grade_{end}": grade[blocks],
        }
    columns["distance"] = _distances(bench, first, second)
    columns |= {name: terms[:, TERMS.index(term)] for term, name in _TERM_FIELDS.items()}
    return columns | {"similarity": values}


class PairTable:
    def __init__(self, table: Table, feedback: Feedback) -> None:
        present = {name.strip().casefold() for name in table.columns}
        if missing := [name for name in _NEEDED if name not in present]:
            raise MineCutError(f"SIMILARITY_TABLE has no field '{missing[0]}': give the output of Build similarity.")
        names = [name for name in (*_NEEDED, "grade_a", "grade_b") if name in present]
        self._columns, self._feedback = {name: numbers(table, name) for name in names}, feedback
        values = self._columns["similarity"]
        if len(bad := np.flatnonzero(~np.isfinite(self._columns["bench"]))):
            raise MineCutError(f"Row {bad[0] + 1} of SIMILARITY_TABLE has no bench: fill it in, or delete the row.")
        if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
            raise MineCutError(
                f"Row {bad[0] + 1} of SIMILARITY_TABLE has an empty or negative similarity: give 0 or more."
            )

    def applied(self, bench: Bench, similarity: Similarity) -> Similarity:
        on_bench = np.abs(self._columns["bench"] - bench.z) < 1e-4
        rows = {name: column[on_bench] for name, column in self._columns.items()}
        first, second = (self._blocks(bench, rows, end) for end in "ab")
        keys = np.minimum(first, second) * len(bench) + np.maximum(first, second)
        if len(np.unique(keys)) < len(keys) or (first == second).any():
            raise MineCutError(
                f"SIMILARITY_TABLE repeats a pair or a block on bench {bench.name}: keep one row a pair."
            )

        needed = pairs_within(bench, similarity.reach)
        if len(np.setdiff1d(np.concatenate(needed), np.concatenate([first, second]))):
            raise MineCutError(
                f"SIMILARITY_TABLE was built from other blocks: it lacks some of bench {bench.name}, so {_REBUILD}."
            )
        absent = ~np.isin(needed[0] * len(bench) + needed[1], keys)
        if absent.any():
            if _distances(bench, *needed).max() > _distances(bench, first, second).max() * (1 + 1e-9):
                raise MineCutError(f"SIMILARITY_TABLE was built for a smaller MAX_DIAMETER: {_REBUILD}.")
            self._feedback.warn(
                f"Bench {bench.name}: {absent.sum()} pair(s) are not in SIMILARITY_TABLE and count as 0."
            )
        return similarity.with_table(first, second, rows["similarity"])

    @staticmethod
    def _blocks(bench: Bench, rows: dict[str, Floats], end: str) -> Ints:
        on_grid = np.flatnonzero(bench.on_grid)
        places = np.nan_to_num(np.column_stack([rows[f"x_{end}"], rows[f"y_{end}"]]), nan=1e30)
        distances, nearest = KDTree(bench.centres[on_grid]).query(places)
        is_foreign = (distances > 0.1 * min(bench.dx, bench.dy)).any()
        if not is_foreign and bench.grade is not None and f"grade_{end}" in rows:
            stated, actual = rows[f"grade_{end}"], bench.grade[on_grid[nearest]]
            is_foreign = (np.abs(stated - actual) > 1e-5 * np.abs(actual) + 1e-9).any()
        if is_foreign:
            raise MineCutError(
                f"SIMILARITY_TABLE was built from other blocks: its places or grades differ on bench {bench.name}, so "
                f"{_REBUILD}."
            )
        return on_grid[nearest].astype(np.int64)
