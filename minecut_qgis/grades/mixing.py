"""The fields of moved blocks. Amounts add up, grades are means by tonnes, and names and codes go by most tonnes."""

from __future__ import annotations

import re

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, Floats
from ..catalog import field_names
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..model.attributes import majority, weighted_mean
from ..model.block_model import BlockModel
from ..model.fields import categories, numbers, parse_numbers, stored_name, without_sentinels
from ..model.values import carried as carried_values
from ..model.values import has_no_value
from ..runtime.feedback import Feedback
from ..tables import Table

MOST_CODES = 30  # a field of whole numbers with no more than these is taken as codes
_AMOUNT = re.compile(r"\b(val(ue|or)?|tonn\w*|tons?|[wd]mt|mass|vol(ume)?|bcm|metal|ounces|oz|kg|revenue|profit)\b")
_RATE = re.compile(r"\b(per|factor|pct|percent|ratio|unit|grade|(g|oz|kg|lbs?|usd|val|value) (t|ton|tonne))\b")
_OF_A_PLACE = ("fid", "id", "ijk", "blockid", "wkt", "cutid", "cutnote", "holes", "holesat", "bestdest")


class Mixer:
    """`carried` has, by moved block and by block of the model, the share that lands there."""

    def __init__(self, model: BlockModel, table: Table, fields: BlockFields, value: Value, carried: csr_array) -> None:
        self._model, self._fields, self._value, self._carried = model, fields, value, carried
        self._table, self._block = table.take(model.block_of_row >= 0), model.routing.parts.block
        self.tonnes: Floats = carried @ model.attributes.tonnes

    def values(self) -> Floats:
        """As the model has them. Rock that is barred from a destination bars any block that it lands in."""
        of = self._model.attributes
        values = carried_values(of.values)
        mixed = self._carried @ np.where(np.isinf(values), 0.0, values)
        is_barred = self._carried @ np.isinf(values).astype(float) > 1e-6
        return np.where(is_barred | self._is_mostly(has_no_value(of.values))[:, None], -np.inf, mixed)

    def mean(self, grades: Floats) -> Floats:
        """Of a number for each block. Where most of what lands has none, there is none."""
        is_known, tonnes = ~np.isnan(grades), self._model.attributes.tonnes
        known = self._carried @ (tonnes * is_known)
        means = self._carried @ (tonnes * np.nan_to_num(grades)) / np.where(known > 0, known, np.nan)
        return np.where(self._is_mostly(~is_known), np.nan, means)

    def columns(self, feedback: Feedback) -> dict[str, Array]:
        """Every field but those that say where a block is, or how much of it there is."""
        fields, names = self._fields, list(self._table.columns)
        named = [fields.x_field, fields.y_field, fields.z_field, fields.fraction_field, *fields.size_fields]
        placing = field_names.placing(names) | {stored_name(self._table, name) for name in named if name}
        columns, kinds = dict[str, Array](), {"added up": list[str](), "averaged": [], "taken from most tonnes": []}
        for name in (name for name in names if name not in placing and field_names.plain(name) not in _OF_A_PLACE):
            kind, columns[name] = self._mixed(name)
            kinds[kind].append(name)
        said = "; ".join(f"{kind}: {', '.join(own)}" for kind, own in kinds.items() if own)
        feedback.info(f"In a moved block, these fields are {said}." if said else "The blocks have no fields to move.")
        return columns

    def _mixed(self, name: str) -> tuple[str, Array]:
        fields, of = self._fields, self._model.attributes
        valued = [stored_name(self._table, own) for own in self._value.value_fields]
        if name in valued:
            values = self.values()[:, valued.index(name)]
            return "added up", np.where(np.isinf(values), np.nan, values)
        if fields.tonnage_field and name == stored_name(self._table, fields.tonnage_field):
            return "added up", self.tonnes
        grades = {fields.grade_field or "": of.grade, **of.extra_grades}
        if graded := [
            own for field, own in grades.items() if own is not None and stored_name(self._table, field) == name
        ]:
            return "averaged", self.mean(graded[0])
        if (amounts := self._amounts(name)) is None:
            return "taken from most tonnes", self._commonest(name)
        if _is_an_amount(name):
            return "added up", self._carried @ np.bincount(self._block, amounts, len(self._model))
        return "averaged", self.mean(weighted_mean(self._block, amounts, self._model.routing.parts.tonnes))

    def _amounts(self, name: str) -> Floats | None:
        """None for names and codes."""
        fields = self._fields
        if name in (
            stored_name(self._table, own)
            for own in (fields.rock_field, fields.destination_field, fields.zone_field)
            if own
        ):
            return None
        try:
            amounts = without_sentinels(
                numbers(self._table, name), parse_numbers(fields.missing_values, "MISSING_VALUES")
            )
        except MineCutError:
            return None
        known, key = np.unique(amounts[~np.isnan(amounts)]), field_names.plain(name)
        is_grade = key in BlockFields.parameter("grade_field").likely
        are_codes = not (known % 1).any() and len(known) <= MOST_CODES and not (is_grade or _is_an_amount(name))
        return None if are_codes else amounts

    def _commonest(self, name: str) -> Array:
        codes, entries = categories(self._table, name).codes, self._carried.tocoo()
        of_blocks = majority(self._block, codes, self._model.routing.parts.tonnes)[0]
        weights = entries.data * self._model.attributes.tonnes[entries.col]
        example = np.unique(codes, return_index=True)[1]
        return self._table.columns[name][example[majority(entries.row, of_blocks[entries.col], weights)[0]]]

    def _is_mostly(self, blocks: Array) -> Array:
        return self._carried @ (self._model.attributes.tonnes * blocks) > self.tonnes / 2


def _is_an_amount(name: str) -> bool:
    """Such as dry_tonnes or MillValue, and not value_per_t or Au (g/t)."""
    words = re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", " ", name.replace("/", " per ")).lower()
    return bool(_AMOUNT.search(words)) and not _RATE.search(words)
