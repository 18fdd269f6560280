"""Where blocks and cuts are sent: by value, else by cut-off grade, else by the destination field."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..catalog.field_names import bare, destination_label, sounds_like_waste
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from .attributes import Attributes, majority, sums, weighted_mean
from .cutoffs import Cutoffs
from .fields import Categories, category_key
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

    @cached_property
    def of_pieces(self) -> Categories:
        """As `own`, with the rows after the blocks."""
        return Categories(np.append(self.own.codes, self.parts.destination), self.own.names)

    def of_cuts(self, attributes: Attributes, cut: Ints, pieces: Ints, share: Floats) -> Ints:
        tonnes = attributes.tonnes[pieces] * share
        if attributes.values.shape[1]:
            return sums(cut, np.where(share[:, None] > 0, attributes.values[pieces], 0.0) * share[:, None]).argmax(
                axis=1
            )
        if self.cutoffs and attributes.grade is not None:
            return self.cutoffs.classify(weighted_mean(cut, attributes.grade[pieces], tonnes)).codes
        return majority(cut, self.of_pieces.codes[pieces], tonnes)[0]


def find_destination(names: list[str], typed: str) -> int | None:
    """By its stored name, or as a map or a survey file shows it."""
    for spelling in (str, destination_label):
        keys = [category_key(spelling(name)) for name in names]
        if (key := category_key(spelling(typed))) in keys:
            return keys.index(key)
    alike = [at for at, name in enumerate(names) if bare(destination_label(name)) == bare(destination_label(typed))]
    return alike[0] if len(alike) == 1 and bare(typed) else None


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
    return Routing(own, waste, cutoffs, parts)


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
