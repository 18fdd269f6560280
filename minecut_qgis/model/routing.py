"""Where blocks and cuts are sent: by value, else by cut-off grade, else by the destination field."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..catalog.field_names import bare, destination_label, sounds_like_waste
from ..catalog.grade_limits import GradeLimit, parse_grade_limits
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from .attributes import Attributes, majority, sums, weighted_mean
from .cutoffs import Cutoffs
from .fields import Categories, category_key
from .limits import SLACK, excess
from .values import has_no_value


@dataclass(frozen=True)
class Parts:
    """The rows that blocks were merged from. Ore and waste may share a block."""

    block: Ints
    destination: Ints  # where the row would go by itself
    tonnes: Floats
    metal: Floats  # tonnes times grade; 0 where there is no grade
    _by_piece: dict[int, tuple[Floats, Floats]] = field(default_factory=dict, compare=False)

    def bound_for(self, destination: int) -> tuple[Floats, Floats]:
        """The tonnes and metal that belong at this destination: of each block, and then of each row."""
        if destination not in self._by_piece:
            own = self.destination == destination
            tonnes, metal = (
                np.append(np.bincount(self.block, each * own), each * own) for each in (self.tonnes, self.metal)
            )
            self._by_piece[destination] = tonnes, metal
        return self._by_piece[destination]


@dataclass(frozen=True)
class Routing:
    own: Categories  # where each block would go by itself
    waste: int | None
    cutoffs: Cutoffs | None
    parts: Parts
    limits: list[tuple[int, GradeLimit]]  # each with its destination

    @cached_property
    def of_pieces(self) -> Categories:
        """As `own`, with the rows after the blocks."""
        return Categories(np.append(self.own.codes, self.parts.destination), self.own.names)

    def worth_of(self, attributes: Attributes, pieces: Ints) -> Floats:
        """At each destination: the values, or else what the cut-offs make of the grades."""
        if attributes.values.shape[1] or self.cutoffs is None or attributes.grade is None:
            return attributes.values[pieces]
        return self.cutoffs.gains(attributes.grade[pieces], attributes.tonnes[pieces])

    def of_cuts(self, attributes: Attributes, cut: Ints, pieces: Ints, share: Floats) -> Ints:
        """The best destination of each, among those whose limits it meets if there is one."""
        tonnes = attributes.tonnes[pieces] * share
        worth = sums(cut, np.where(share[:, None] > 0, self.worth_of(attributes, pieces), 0.0) * share[:, None])
        if attributes.values.shape[1]:
            best = worth.argmax(axis=1)
        elif self.cutoffs and attributes.grade is not None:
            best = self.cutoffs.classify(weighted_mean(cut, attributes.grade[pieces], tonnes)).codes
        else:
            return majority(cut, self.of_pieces.codes[pieces], tonnes)[0]
        for (destination, _), misses in zip(self.limits, self.missed_limits(attributes, cut, pieces, share)):
            worth[misses, destination] = -np.inf
        must_yield = np.isinf(worth[np.arange(len(best)), best]) & np.isfinite(worth).any(axis=1)
        return np.where(must_yield, worth.argmax(axis=1), best)

    def missed_limits(self, attributes: Attributes, cut: Ints, pieces: Ints, share: Floats) -> list[Bools]:
        """For each limit, the cuts whose mean grade misses it, wherever they go."""
        tonnes = attributes.tonnes[pieces] * share
        means = (weighted_mean(cut, attributes.extra_grades[own.field][pieces], tonnes) for _, own in self.limits)
        return [excess(limit, mean) > SLACK * limit.grade for (_, limit), mean in zip(self.limits, means)]

    def unchecked_limits(self, attributes: Attributes, cut: Ints, pieces: Ints, share: Floats) -> list[Bools]:
        """For each limit, the cuts in which most of the rock lacks that grade."""
        tonnes = attributes.tonnes[pieces] * share
        lacks = (np.isnan(attributes.extra_grades[own.field][pieces]) for _, own in self.limits)
        return [np.bincount(cut, tonnes * own) > np.bincount(cut, tonnes) / 2 for own in lacks]


def find_destination(names: list[str], typed: str) -> int | None:
    """By its stored name, or as a map or a survey file shows it."""
    for spelling in (str, destination_label):
        keys = [category_key(spelling(name)) for name in names]
        if (key := category_key(spelling(typed))) in keys:
            return keys.index(key)
    alike = [at for at, name in enumerate(names) if bare(destination_label(name)) == bare(destination_label(typed))]
    return alike[0] if len(alike) == 1 and bare(typed) else None


def named_destination(names: list[str], typed: str, parameter: str) -> int:
    if (found := find_destination(names, typed)) is None:
        raise MineCutError(
            f"{parameter} names '{typed}', which is no destination: choose among {', '.join(names[:20])}."
        )
    return found


def routing_for(
    blocks: Attributes, rows: Attributes, block_of_row: Ints, value: Value, cutoffs: Cutoffs | None, feedback: Feedback
) -> Routing:
    def destinations(of: Attributes) -> Categories:
        if value.value_fields:
            return Categories(of.values.argmax(axis=1), list(value.value_fields))
        return cutoffs.classify(of.grade) if cutoffs and of.grade is not None else of.destination

    if cutoffs and value.value_fields:
        feedback.warn(
            f"The value fields decide where cuts go, and not the cut-offs: {cutoffs}. Empty VALUE_FIELDS to use those."
        )
    elif cutoffs:
        feedback.info(f"Cut-offs: {cutoffs}.")
    own, metal = destinations(blocks), rows.tonnes * (0.0 if rows.grade is None else np.nan_to_num(rows.grade))
    parts = Parts(block_of_row, destinations(rows).codes, rows.tonnes, metal)
    waste = _waste(own.names, parts, value.waste_destination, feedback)
    if waste is not None:  # rock with no value is no ore, whichever field comes first
        own = Categories(np.where(has_no_value(blocks.values), waste, own.codes), own.names)
        parts = Parts(block_of_row, np.where(has_no_value(rows.values), waste, parts.destination), rows.tonnes, metal)
    limits = parse_grade_limits(value.grade_limits)
    if limits and not (value.value_fields or cutoffs):
        raise MineCutError("GRADE_LIMITS need a next best destination: give VALUE_FIELDS, or GRADE_FIELD and CUTOFFS.")
    spelt = {name.strip().casefold(): name for name in blocks.extra_grades}
    limits = [limit._replace(field=spelt.get(limit.field.casefold(), limit.field)) for limit in limits]
    by_destination = [(named_destination(own.names, limit.destination, "GRADE_LIMITS"), limit) for limit in limits]
    return Routing(own, waste, cutoffs, parts, by_destination)


def _waste(names: list[str], parts: Parts, named: str | None, feedback: Feedback) -> int | None:
    if named:
        if (found := find_destination(names, named)) is None:
            raise MineCutError(f"WASTE_DESTINATION cannot be '{named}': choose among {', '.join(names[:20])}.")
        return found
    found = next((code for code, name in enumerate(names) if sounds_like_waste(category_key(name))), None)
    if found is None and len(names) > 1 and parts.metal.any():
        tonnes, metal = (np.bincount(parts.destination, each) for each in (parts.tonnes, parts.metal))
        found = int(np.divide(metal, tonnes, out=np.full(len(metal), np.inf), where=tonnes > 0).argmin())
        feedback.info(f"'{names[found]}' has the lowest grade, so it counts as waste. WASTE_DESTINATION names another.")
    return found
