"""What a planner wants to know of each cut and bench, as table columns. Blocks count by their share in a cut."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Floats, Ints
from ..catalog.cut_fields import BLAST_FIELDS
from ..catalog.field_names import HOLES, destination_label, plain
from ..model.attributes import majority, weighted_mean
from ..model.bench import Bench
from ..model.blastholes import holes_in
from ..model.block_model import BlockModel
from ..model.cut_set import CutSet
from ..model.fields import Categories
from ..model.footprints import LEAST_SHARE
from ..tables import text_column, unused_name

FIELD_LENGTH = 10  # a shapefile's
MOST_DESTINATION_FIELDS = 24
_ADDED_LATER = ("cut_id", "fid", "label", "solution", "rank", "period", "locked", "stamp", *BLAST_FIELDS)


class Ground(NamedTuple):
    """The pieces that make up a bench, with the share of each that the totals cover, and that is left over."""

    pieces: Ints
    counted: Floats
    left: Floats


@dataclass(frozen=True)
class ScoredBench:
    bench: Bench
    cuts: CutSet  # of this bench alone
    similarity: Floats | None = None  # of each cut, where it was worked out
    broken: tuple[str, ...] = ()  # the rules that the bench as a whole breaks
    gaps: Array = field(default_factory=lambda: np.empty(0, object))  # polygons of rock that the cuts miss
    in_outline: Floats | None = None  # each block's share in the boundary, where the cuts do not go by its centre
    is_blast: bool = False  # whether only the ground in the boundary counts, and not the whole bench

    def as_blast(self) -> ScoredBench:
        return self if self.is_blast or self.model.boundary_on(self.bench.z) is None else replace(self, is_blast=True)

    @property
    def model(self) -> BlockModel:
        return self.cuts.model

    @property
    def count(self) -> int:
        return len(self.cuts)

    @cached_property
    def labels(self) -> Ints:
        """For each block of the bench, its cut 0, 1, ... or -1."""
        return self.cuts.labels_of(self.bench.ids)

    @cached_property
    def _in_cuts(self) -> Floats:
        _, block, share = self.cuts.shares
        return np.bincount(block, share, len(self.model))[self.bench.ids].astype(float)

    @cached_property
    def counted(self) -> Floats:
        """For each block of the bench, the share of it that the totals cover."""
        if not self.is_blast:
            return np.ones(len(self.bench))
        inside = self.in_outline
        if inside is None:
            inside = shapely.intersects_xy(self.model.boundary_on(self.bench.z), *self.bench.centres.T) * 1.0
        return np.where(inside - self._in_cuts > 4 * LEAST_SHARE, inside, self._in_cuts)

    @cached_property
    def left(self) -> Floats:
        """For each block of the bench, the share of it that counts and is in no cut."""
        left = self.counted - self._in_cuts
        return np.where(left > 4 * LEAST_SHARE, left, 0.0)

    @cached_property
    def ground(self) -> Ground:
        """As `counted` and `left`, with the sub-blocks in place of each block that the cuts have parted."""
        pieces, blocks, (_, piece, share) = self.model.pieces, self.bench.ids, self.cuts.contents
        is_parted = np.isin(blocks, pieces.block[piece[piece >= pieces.first_row]])
        if not is_parted.any():
            return Ground(blocks, self.counted, self.left)
        place, row = pieces.rows_of(blocks[is_parted])
        in_cuts = np.bincount(piece, share, len(pieces))[pieces.first_row + row]
        left = np.maximum(1 - in_cuts, 0) * np.nan_to_num(ratio(self.left, 1 - self._in_cuts))[is_parted][place]
        of_rows = (pieces.first_row + row, in_cuts + left, left)
        return Ground(
            *(np.append(own[~is_parted], more) for own, more in zip((blocks, self.counted, self.left), of_rows))
        )

    @cached_property
    def _tonnes(self) -> Floats:
        return self.model.pieces.attributes.tonnes[self.cuts.contents.block] * self.cuts.contents.share

    @cached_property
    def _grade(self) -> Floats:
        grade, pieces = self.model.pieces.attributes.grade, self.cuts.contents.block
        return np.full(len(pieces), np.nan) if grade is None else grade[pieces]

    @cached_property
    def _metal(self) -> Floats:
        return np.bincount(self.cuts.contents.cut, self._tonnes * np.nan_to_num(self._grade), self.count).astype(float)

    @cached_property
    def _nothing(self) -> Floats:
        return np.full(self.count, np.nan)

    def _main(self, of: Categories) -> tuple[Array, Floats]:
        codes, shares = majority(self.cuts.contents.cut, of.codes[self.cuts.contents.block], self._tonnes)
        return _names(of, codes), shares if any(of.names) else self._nothing

    @cached_property
    def cut_columns(self) -> dict[str, Array]:
        of, routing, cuts, cut = self.model.pieces.attributes, self.model.routing, self.cuts, self.cuts.contents.cut
        grade = weighted_mean(cut, self._grade, self._tonnes)
        spread = np.sqrt(weighted_mean(cut, (self._grade - grade[cut]) ** 2, self._tonnes))
        columns: dict[str, Array] = {
            "bench": cuts.z,
            "blocks": np.bincount(self.labels[self.labels >= 0], minlength=self.count),
            "tonnes": cuts.tonnes,
            "grade": grade,
            "grade_sd": spread,
            "grade_cv": ratio(spread, np.abs(grade)),
        }
        columns["rock"], columns["rock_share"] = self._main(of.rock)
        columns["dest"], columns["dest_share"] = self._main(
            of.destination if any(of.destination.names) else routing.of_pieces
        )
        columns["send_to"] = _names(routing.own, cuts.destination)
        columns["similarity"] = self._nothing if self.similarity is None else self.similarity
        columns |= self._misplaced() | self._money()
        columns["broken"] = text_column([", ".join(rules) or None for rules in cuts.broken])
        columns["metal"] = self._nothing if of.grade is None else self._metal
        columns["best_to"] = _names(routing.own, cuts.best_destination)
        columns["send_cost"] = self._value_at(cuts.best_destination) - columns["value"]
        if self.model.holes is not None:
            columns[HOLES] = holes_in(cuts.shapes, self.model.holes[self.model.holes[:, 2] == self.bench.z, :2])
        for name, grades in of.extra_grades.items():
            stem = unused_name(re.sub(r"\W+", "_", name), {*columns, *_ADDED_LATER}, FIELD_LENGTH)
            columns[stem] = weighted_mean(cut, grades[cuts.contents.block], self._tonnes)
        return columns

    def _misplaced(self) -> dict[str, Array]:
        routing, cuts = self.model.routing, self.cuts
        if routing.waste is None:
            return {"ore_loss_t": self._nothing, "dilution_t": self._nothing}
        waste, goes_to_waste = routing.parts.bound_for(routing.waste)[0], cuts.destination == routing.waste
        cut, piece, share = cuts.contents
        ore = np.maximum(self.model.pieces.attributes.tonnes[piece] - waste[piece], 0)
        return {
            "ore_loss_t": np.bincount(cut, ore * share, self.count).astype(float) * goes_to_waste,
            "dilution_t": cuts.held(waste) * ~goes_to_waste,
        }

    def _value_at(self, destination: Ints) -> Floats:
        values = self.cuts.values
        return _finite(values[np.arange(self.count), destination]) if values.shape[1] else self._nothing

    def _money(self) -> dict[str, Array]:
        cuts, value = self.cuts, self._value_at(self.cuts.destination)
        ceiling = cuts.held(self.model.pieces.best_values) if cuts.values.shape[1] else self._nothing
        return {"value": value, "ceiling": ceiling, "value_lost": ceiling - value}

    def by_own_destination(self) -> dict[str, Array]:
        """Each cut's tonnes and grade, by where its rock would go by itself."""
        routing = self.model.routing
        return self._by_destination(lambda code: tuple(map(self.cuts.held, routing.parts.bound_for(code))))

    def _sent_to(self, code: int) -> tuple[Floats, ...]:
        is_sent = self.cuts.destination == code
        return tuple(self.cut_columns[name][is_sent].sum(keepdims=True) for name in ("tonnes", "metal"))

    def _by_destination(self, tonnes_and_metal: Callable[[int], tuple[Floats, ...]]) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        for code, (tonnes_field, grade_field) in enumerate(destination_fields(self.model.routing.own)):
            tonnes, metal = tonnes_and_metal(code)
            has_grade = self.model.attributes.grade is not None
            columns[tonnes_field], columns[grade_field] = tonnes, ratio(metal, tonnes * has_grade)
        return columns

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The row of the bench, or of its blast. Tonnes and grade cover the leftover too."""
        bench, cuts, of, (pieces, counted, left) = (
            self.bench,
            self.cut_columns,
            self.model.pieces.attributes,
            self.ground,
        )
        grade, is_left = np.full(len(pieces), np.nan) if of.grade is None else of.grade[pieces], left > 0
        tonnes, left_tonnes = of.tonnes[pieces] * counted, (of.tonnes[pieces] * left)[is_left]
        is_counted = self.counted > 0.5 - 1e-9
        row: dict[str, Any] = {
            "bench": bench.z,
            "blocks": int(np.count_nonzero(is_counted)),
            "cuts": self.count,
            "leftover": int(np.count_nonzero(is_counted & (self.labels < 0))),
            "tonnes": float(tonnes.sum()),
            "grade": mean(grade, tonnes),
            "left_t": float(left_tonnes.sum()),
            "left_grade": mean(grade[is_left], left_tonnes),
            "similarity": math.nan if self.similarity is None else math.fsum(self.similarity),
            "rock_unity": mean(cuts["rock_share"], cuts["tonnes"]),
            "dest_pure": mean(cuts["dest_share"], cuts["tonnes"]),
            "grade_cv": mean(cuts["grade_cv"], cuts["tonnes"]),
        }
        for name in ("ore_loss_t", "dilution_t"):
            row[name] = math.nan if self.model.routing.waste is None else math.fsum(cuts[name])
        for name in ("value", "ceiling", "value_lost"):
            row[name] = math.fsum(cuts[name]) if bench.values.shape[1] else math.nan
        broken = [*self.broken, *(rule for rules in self.cuts.broken for rule in rules)]
        row["violations"], row["broken"] = len(broken), ", ".join(sorted(set(broken))) or None
        return row | {name: float(column[0]) for name, column in self._by_destination(self._sent_to).items()}


def destination_fields(destinations: Categories) -> list[tuple[str, str]]:
    """The names of the tonnes and grade fields for each destination."""
    stems: list[str] = []
    if any(destinations.names) and len(destinations.names) <= MOST_DESTINATION_FIELDS:
        for name in destinations.names:
            stems.append(unused_name(plain(destination_label(name)) or "other", set(stems), FIELD_LENGTH - 2))
    return [(f"t_{stem}", f"g_{stem}") for stem in stems]


def mean(values: Floats, weights: Floats) -> float:
    return float(weighted_mean(np.zeros(len(values), np.int64), values, weights)[0]) if len(values) else math.nan


def ratio(top: Array, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _finite(money: Floats) -> Floats:
    return np.where(np.isinf(money), np.nan, money)


def _names(of: Categories, codes: Ints) -> Array:
    return text_column([of.names[code] or None for code in codes])
