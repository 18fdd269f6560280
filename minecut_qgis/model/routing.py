"""Where blocks and cuts are sent: by value, else by cut-off grade, else by the destination field."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..catalog.field_names import destination_label, sounds_like_waste
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from .attributes import Attributes, majority, sums, weighted_mean
from .cutoffs import Cutoffs
from .fields import Categories, category_key


@dataclass(frozen=True)
class Parts:
    """The rows that blocks were merged from. Ore and waste may share a block."""

    block: Ints
    destination: Ints  # where the row would go by itself
    tonnes: Floats
    metal: Floats  # tonnes times grade; 0 where there is no grade
    _by_block: dict[int, tuple[Floats, Floats]] = field(default_factory=dict, compare=False)

    def bound_for(self, destination: int) -> tuple[Floats, Floats]:
        """Each block's tonnes and metal that belong at this destination."""
        if destination not in self._by_block:
            own = self.destination == destination
            tonnes, metal = (np.bincount(self.block, each * own).astype(float) for each in (self.tonnes, self.metal))
            self._by_block[destination] = tonnes, metal
        return self._by_block[destination]


@dataclass(frozen=True)
class Routing:
    own: Categories  # where each block would go by itself
    waste: int | None
    cutoffs: Cutoffs | None
    parts: Parts

    def of_cuts(self, attributes: Attributes, cut: Ints, blocks: Ints, share: Floats) -> Ints:
        tonnes = attributes.tonnes[blocks] * share
        if attributes.values.shape[1]:
            return sums(cut, attributes.values[blocks] * share[:, None]).argmax(axis=1)
        if self.cutoffs and attributes.grade is not None:
            return self.cutoffs.classify(weighted_mean(cut, attributes.grade[blocks], tonnes)).codes
        return majority(cut, self.own.codes[blocks], tonnes)[0]


def find_destination(names: list[str], typed: str) -> int | None:
    """By its stored name, or as a map shows it."""
    for spelling in (str, destination_label):
        keys = [category_key(spelling(name)) for name in names]
        if (key := category_key(spelling(typed))) in keys:
            return keys.index(key)
    return None


def routing_for(
    blocks: Attributes, rows: Attributes, block_of_row: Ints, value: Value, cutoffs: Cutoffs | None, feedback: Feedback
) -> Routing:
    def destinations(of: Attributes) -> Categories:
        if value.value_fields:
            return Categories(of.values.argmax(axis=1), list(value.value_fields))
        return cutoffs.classify(of.grade) if cutoffs and of.grade is not None else of.destination

    if cutoffs:
        role = "The value fields decide where cuts go, and not the cut-offs" if value.value_fields else "Cut-offs"
        feedback.info(f"{role}: {cutoffs}.")
    own, metal = destinations(blocks), rows.tonnes * (0.0 if rows.grade is None else np.nan_to_num(rows.grade))
    parts = Parts(block_of_row, destinations(rows).codes, rows.tonnes, metal)
    return Routing(own, _waste(own.names, parts, value.waste_destination, feedback), cutoffs, parts)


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
