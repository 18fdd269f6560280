"""What a planner wants to know of each cut and bench, as table columns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Ints, groups
from ..catalog.colours import colours_for
from ..catalog.field_names import plain
from ..model.attributes import majority, sums, weighted_mean
from ..model.block_model import BlockModel
from ..model.columns import Categories
from ..problem.judge import broken_rules
from ..problem.problem import Problem
from ..tables import Table, stack, text_column, unused_name
from .polygons import outlines, polygon_table

FIELD_LENGTH = 10  # a shapefile's
MOST_DESTINATION_FIELDS = 24


@dataclass(frozen=True)
class ScoredBench:
    model: BlockModel
    problem: Problem
    labels: Ints  # 0, 1, ... and -1 for leftover

    @cached_property
    def blocks(self) -> Ints:
        """The blocks that are in a cut, as the model numbers them."""
        return self.problem.bench.ids[self.labels >= 0]

    @cached_property
    def cut(self) -> Ints:
        return self.labels[self.labels >= 0]

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @cached_property
    def broken(self) -> list[list[str]]:
        return broken_rules(self.problem, self.labels)

    @cached_property
    def sent_to(self) -> Ints:
        return self.model.routing.of_cuts(self.model.attributes, self.blocks, self.cut)

    @cached_property
    def shapes(self) -> Array:
        return outlines(self.model.grid, [self.model.cells[self.blocks[cut]] for cut in groups(self.cut)])

    @cached_property
    def _tonnes(self) -> Floats:
        return self.model.attributes.tonnes[self.blocks]

    @cached_property
    def _grade(self) -> Floats:
        grade = self.model.attributes.grade
        return np.full(len(self.blocks), np.nan) if grade is None else grade[self.blocks]

    def _total(self, amounts: Floats) -> Floats:
        return np.bincount(self.cut, amounts, self.count).astype(float)

    def _main(self, of: Categories) -> tuple[Array, Floats]:
        codes, shares = majority(self.cut, of.codes[self.blocks], self._tonnes)
        return _names(of, codes), shares if any(of.names) else np.full(self.count, np.nan)

    @cached_property
    def cut_columns(self) -> dict[str, Array]:
        of, routing, cut, nothing = self.model.attributes, self.model.routing, self.cut, np.full(self.count, np.nan)
        grade = weighted_mean(cut, self._grade, self._tonnes)
        spread = np.sqrt(weighted_mean(cut, (self._grade - grade[cut]) ** 2, self._tonnes))
        columns: dict[str, Array] = {
            "bench": np.full(self.count, self.problem.bench.z),
            "blocks": np.bincount(cut),
            "tonnes": self._total(self._tonnes),
            "grade": grade,
            "grade_sd": spread,
            "grade_cv": _ratio(spread, np.abs(grade)),
        }
        columns["rock"], columns["rock_share"] = self._main(of.rock)
        columns["dest"], columns["dest_share"] = self._main(
            of.destination if any(of.destination.names) else routing.own
        )
        columns["send_to"] = _names(routing.own, self.sent_to)
        columns["similarity"] = self.problem.similarity.by_cut(self.labels)

        is_waste, goes_to_waste = routing.own.codes[self.blocks] == routing.waste, self.sent_to[cut] == routing.waste
        for name, misplaced in (("ore_loss_t", ~is_waste & goes_to_waste), ("dilution_t", is_waste & ~goes_to_waste)):
            columns[name] = nothing if routing.waste is None else self._total(self._tonnes * misplaced)
        columns["value"] = columns["ceiling"] = nothing
        if of.values.shape[1]:
            value, ceiling = (
                sums(cut, of.values[self.blocks]).max(axis=1),
                self._total(of.values[self.blocks].max(axis=1)),
            )
            columns["value"], columns["ceiling"] = (
                np.where(np.isinf(money), np.nan, money) for money in (value, ceiling)
            )
        columns["value_lost"] = columns["ceiling"] - columns["value"]
        columns["broken"] = text_column([", ".join(rules) or None for rules in self.broken])
        for name, grades in of.extra_grades.items():
            field = unused_name(
                re.sub(r"\W+", "_", name), {*columns, "cut_id", "fid", "label", "solution"}, FIELD_LENGTH
            )
            columns[field] = weighted_mean(cut, grades[self.blocks], self._tonnes)
        return columns

    def by_own_destination(self) -> dict[str, Array]:
        """Each cut's tonnes and grade, by where its blocks would go by themselves."""
        return self._by_destination(self.cut, self.model.routing.own.codes[self.blocks], self.count)

    def _by_destination(self, group: Ints, destination: Ints, count: int) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        for code, (tonnes_field, grade_field) in enumerate(destination_fields(self.model.routing.own)):
            tonnes = self._tonnes * (destination == code)
            columns[tonnes_field] = np.bincount(group, tonnes, count).astype(float)
            columns[grade_field] = _ratio(np.bincount(group, tonnes * self._grade, count), columns[tonnes_field])
        return columns

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The bench's row. Tonnes and grade cover every block, leftover included."""
        bench, cuts, is_left = self.problem.bench, self.cut_columns, self.labels < 0
        grade = np.full(len(bench), np.nan) if bench.grade is None else bench.grade
        has_count = self.problem.rules.allows_count(self.count) or not len(self.problem.placeable)
        broken = {rule for rules in self.broken for rule in rules} | (set() if has_count else {"count"})
        row: dict[str, Any] = {
            "bench": bench.z,
            "blocks": len(bench),
            "cuts": self.count,
            "leftover": int(is_left.sum()),
            "tonnes": float(bench.tonnes.sum()),
            "grade": mean(grade, bench.tonnes),
            "left_t": float(bench.tonnes[is_left].sum()),
            "left_grade": mean(grade[is_left], bench.tonnes[is_left]),
            "similarity": math.fsum(cuts["similarity"]),
            "rock_unity": mean(cuts["rock_share"], cuts["tonnes"]),
            "dest_pure": mean(cuts["dest_share"], cuts["tonnes"]),
            "grade_cv": mean(cuts["grade_cv"], cuts["tonnes"]),
        }
        for name in ("ore_loss_t", "dilution_t"):
            row[name] = math.nan if self.model.routing.waste is None else math.fsum(cuts[name])
        for name in ("value", "ceiling", "value_lost"):
            row[name] = math.fsum(cuts[name]) if bench.values.shape[1] else math.nan
        row["violations"] = sum(map(len, self.broken)) + (not has_count)
        row["broken"] = ", ".join(sorted(broken)) or None
        sent = self._by_destination(np.zeros_like(self.cut), self.sent_to[self.cut], 1)
        return row | {name: float(column[0]) for name, column in sent.items()}


def destination_fields(destinations: Categories) -> list[tuple[str, str]]:
    """The names of the tonnes and grade fields for each destination."""
    stems: list[str] = []
    if any(destinations.names) and len(destinations.names) <= MOST_DESTINATION_FIELDS:
        for name in destinations.names:
            stem = plain(re.sub(r"(?i)^val(ue)?_", "", name)) or "other"
            stems.append(unused_name(stem, set(stems), FIELD_LENGTH - 2))
    return [(f"t_{stem}", f"g_{stem}") for stem in stems]


def mean(values: Floats, weights: Floats) -> float:
    return float(weighted_mean(np.zeros(len(values), np.int64), values, weights)[0]) if len(values) else math.nan


def _ratio(top: Array, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _names(of: Categories, codes: Ints) -> Array:
    return text_column([of.names[code] or None for code in codes])


def cut_table(benches: list[ScoredBench], further: list[dict[str, Array]] | None = None) -> Table:
    """Cuts are numbered from 1 across the benches. `further` holds more columns for each bench."""
    parts = [bench.cut_columns | more for bench, more in zip(benches, further or [{}] * len(benches))]
    shapes = np.concatenate([bench.shapes for bench in benches])
    table = polygon_table({"cut_id": np.arange(1, len(shapes) + 1)} | stack(parts), shapes)
    return replace(table, hints=map_hints(benches))


def map_hints(benches: list[ScoredBench]) -> dict[str, Any]:
    model, routing = benches[0].model, benches[0].model.routing
    return {
        "benches": sorted({bench.problem.bench.z for bench in benches}),
        "shown": max(benches, key=lambda bench: len(bench.blocks)).problem.bench.z,
        "z_field": model.rows.z_field,
        "colours": colours_for(routing.own.names, None if routing.waste is None else routing.own.names[routing.waste]),
    }


def table_of_rows(rows: list[dict[str, Any]]) -> Table:
    def as_column(cells: list[Any]) -> Array:
        return text_column(cells) if any(cell is None or isinstance(cell, str) for cell in cells) else np.array(cells)

    return Table({name: as_column([row[name] for row in rows]) for name in rows[0]})


def totals(benches: list[ScoredBench]) -> dict[str, Any]:
    """The results that algorithms share. What is unknown is None."""
    fields = {"SIMILARITY": "similarity", "VALUE": "value", "CEILING": "ceiling", "VALUE_LOST": "value_lost"}
    added = {result: math.fsum(bench.summary[field] for bench in benches) for result, field in fields.items()}
    unplaced_rows = int(np.count_nonzero(benches[0].model.block_of_row < 0))
    leftover = sum(bench.summary["leftover"] for bench in benches) + unplaced_rows
    return {result: known(total) for result, total in added.items()} | {"LEFTOVER": leftover}


def known(number: float) -> float | None:
    return None if math.isnan(number) else number
