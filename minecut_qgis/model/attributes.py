"""What each row or block is made of: grades, tonnes, categories and values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, firsts, row_labels
from ..catalog.field_names import MUCK_SHARE
from ..catalog.grade_limits import parse_grade_limits
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.value import Value
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .blastholes import is_from_holes
from .fields import Categories, categories, numbers, parse_numbers, stored_name, without_sentinels
from .fractions import scaled
from .values import carried, has_no_value, read_values
from .volumes import Volumes

DROPPED, UNKNOWN, ZERO = "are left out", "count for nothing in its means", "count as grade 0"  # a missing grade's fate


@dataclass(frozen=True)
class Attributes:
    tonnes: Floats
    grade: Floats | None  # NaN only for blocks that are dropped
    extra_grades: dict[str, Floats]  # NaN where missing
    rock: Categories
    destination: Categories
    zone: Categories
    values: Floats  # a column for each destination; -inf bars it

    def merged(self, block: Ints) -> Attributes:
        """The attributes of groups of rows: tonnes, metal and values add up, and categories go by majority."""
        if len(block) and block.max() + 1 == len(block):
            return self._at(firsts(block))
        values, is_unvalued = sums(block, carried(self.values)), has_no_value(self.values)
        values[(np.bincount(block, is_unvalued) > 0) & (np.bincount(block, ~is_unvalued * self.tonnes) == 0)] = -np.inf
        return Attributes(
            tonnes=np.bincount(block, self.tonnes).astype(float),
            grade=None if self.grade is None else weighted_mean(block, self.grade, self.tonnes),
            extra_grades={name: weighted_mean(block, grade, self.tonnes) for name, grade in self.extra_grades.items()},
            rock=Categories(majority(block, self.rock.codes, self.tonnes)[0], self.rock.names),
            destination=Categories(majority(block, self.destination.codes, self.tonnes)[0], self.destination.names),
            zone=Categories(majority(block, self.zone.codes, self.tonnes)[0], self.zone.names),
            values=values,
        )

    def _at(self, rows: Ints) -> Attributes:
        rock, sent, zone = (Categories(own.codes[rows], own.names) for own in (self.rock, self.destination, self.zone))
        grade = None if self.grade is None else self.grade[rows]
        extra = {name: own[rows] for name, own in self.extra_grades.items()}
        return Attributes(self.tonnes[rows], grade, extra, rock, sent, zone, self.values[rows])


def sums(group: Ints, columns: Floats) -> Floats:
    totals = np.zeros((int(group.max(initial=-1)) + 1, columns.shape[1]))
    np.add.at(totals, group, columns)
    return totals


def _usable(group: Ints, weights: Floats) -> Floats:
    """A group that weighs nothing counts its members equally."""
    return np.where(np.bincount(group, weights)[group] > 0, weights, 1.0)


def weighted_mean(group: Ints, values: Floats, weights: Floats) -> Floats:
    """Over the values that are known; NaN where none is. Equal values keep their exact mean."""
    known = ~np.isnan(values)
    weights = _usable(group, weights * known) * known
    base = np.full(int(group.max(initial=-1)) + 1, np.nan)
    np.fmin.at(base, group, values)
    with np.errstate(invalid="ignore"):
        return base + np.bincount(group, np.nan_to_num(values - base[group]) * weights) / np.bincount(group, weights)


def majority(group: Ints, codes: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Each group's heaviest code, and its share."""
    weights = _usable(group, weights)
    pair = row_labels(group, codes)
    totals, first = np.bincount(pair, weights), np.unique(pair, return_index=True)[1]
    order = np.lexsort((-totals, group[first]))
    winners = order[np.unique(group[first][order], return_index=True)[1]]
    return codes[first[winners]], totals[winners] / np.bincount(group, weights)


def read_attributes(
    table: Table, settings: BlockFields, value: Value, volumes: Volumes, feedback: Feedback
) -> Attributes:
    sentinels = parse_numbers(settings.missing_values, "MISSING_VALUES")
    drops = settings.missing_grades == "drop" or is_from_holes(table)

    def category(name: str | None) -> Categories:
        return categories(table, name) if name else Categories.single(len(table))

    tonnes = _tonnes(table, settings, volumes, sentinels, feedback)
    values = read_values(table, value, sentinels, tonnes == 0, feedback)
    if settings.fraction_field:
        stated = tonnes if settings.tonnage_field else None
        sizes = volumes.boxes * np.nan_to_num(volumes.blocks, nan=1.0)
        stated, values = scaled(stated, values, sizes, volumes.fractions, settings, feedback)
        tonnes = tonnes if stated is None else stated
    # Air has no grade or value to miss, and must not bar the rock that shares its block.
    values[(tonnes == 0)[:, None] & np.isinf(values)] = 0.0

    def grades(name: str, fate: str) -> Floats:
        return read_grades(numbers(table, name), name, sentinels, fate, tonnes == 0, feedback)

    limited = [stored_name(table, limit.field) for limit in parse_grade_limits(value.grade_limits)]
    further = {name: stored_name(table, name) for name in settings.extra_grade_fields}
    further |= {name: name for name in limited if name not in further.values()}
    return Attributes(
        tonnes=tonnes,
        grade=grades(settings.grade_field, DROPPED if drops else ZERO) if settings.grade_field else None,
        extra_grades={
            name: grades(name, UNKNOWN if drops or stored in limited else ZERO) for name, stored in further.items()
        },
        rock=category(settings.rock_field),
        destination=category(settings.destination_field),
        zone=category(settings.zone_field),
        values=values,
    )


def read_grades(raw: Floats, name: str, sentinels: list[float], fate: str, is_air: Bools, feedback: Feedback) -> Floats:
    grades = without_sentinels(raw, sentinels)
    grades[is_air & np.isnan(grades)] = 0.0
    if missing := int(np.isnan(grades).sum()):
        feedback.warn(f"{missing} block(s) have a missing grade in '{name}' and {fate}.")
    if negative := int((grades < 0).sum()):
        feedback.warn(
            f"{negative} block(s) have a negative grade in '{name}' (down to {np.nanmin(grades):g}): "
            "if that means missing, add it to MISSING_VALUES."
        )
    return np.nan_to_num(grades) if fate == ZERO else grades


def _tonnes(
    table: Table, settings: BlockFields, volumes: Volumes, sentinels: list[float], feedback: Feedback
) -> Floats:
    sources = {
        "TONNAGE_FIELD": settings.tonnage_field,
        "DENSITY_FIELD": settings.density_field,
        "DENSITY": settings.density,
    }
    given = [parameter for parameter, source in sources.items() if source]
    if MUCK_SHARE in table.columns and not settings.tonnage_field:
        raise MineCutError("Moved blocks are not all full, so no density gives their tonnes: give TONNAGE_FIELD.")
    if not given:
        feedback.info("No tonnes or density are given, so each block counts as 1.")
        return volumes.shares
    if given[1:]:
        feedback.warn(f"Tonnes come from {given[0]}, so {' and '.join(given[1:])} is not used.")
    if name := settings.tonnage_field or settings.density_field:
        amounts = without_sentinels(numbers(table, name), sentinels)
        if (amounts < 0).any():
            raise MineCutError(f"Field '{name}' holds {np.nanmin(amounts):g}: correct it, or add it to MISSING_VALUES.")
        if missing := np.count_nonzero(np.isnan(amounts) & (volumes.fractions > 0)):
            feedback.warn(f"{missing} block(s) have nothing in '{name}' and count as 0 tonnes, but keep any value.")
        amounts = np.nan_to_num(amounts)
    else:
        amounts = np.full(len(table), settings.density)
    return amounts if settings.tonnage_field else amounts * volumes.blocks * volumes.shares
