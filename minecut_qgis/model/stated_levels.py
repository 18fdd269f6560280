"""The elevation that each polygon states: in a field, in its name, or by its own Z."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import shapely

from ..arrays import Array, Floats
from ..catalog.field_names import BENCH_FIELDS, CREST_FIELDS, LIKELY_BENCH_FIELDS, most_likely
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .elevations import Elevations
from .fields import as_text, levels_in

NO_BENCH = np.inf


def stated_levels(table: Table, name: str, benches: Elevations | None, feedback: Feedback) -> tuple[Floats, str | None]:
    """With their source in words, which is None where the polygons state none."""
    if table.geometry is None or not len(table):
        raise MineCutError(
            f"{name} holds no polygons: check the layer, its filter and the selection, or open a text file with "
            "Import outlines first."
        )
    z = _own_z(shapely.from_wkb(table.geometry), benches)
    has_z = bool(np.nan_to_num(z).any())  # a flat drawing has a Z of 0
    for kind in (BENCH_FIELDS, LIKELY_BENCH_FIELDS, CREST_FIELDS):
        if not (field := most_likely(list(table.columns), kind)) or not any(map(as_text, table.cells(field))):
            continue
        levels = np.array([_level(cell, f"'{field}' of {name}", benches) for cell in table.cells(field)])
        if kind is CREST_FIELDS and benches:
            levels = np.array([level if (own := benches.below(level)) is None else own for level in levels.tolist()])
        is_sure = kind is BENCH_FIELDS and not np.isnan(levels).all() and (levels.any() or not has_z)
        if is_sure or any(benches.read(level) if benches else level == level for level in np.unique(levels)):
            return _without_blanks(levels, f"'{field}'", name, feedback), f"the field '{field}'"
        feedback.warn(f"The field '{field}' of {name} names no bench of the model, and is passed over.")
    if benches and (named := _in_names(table, z, benches)) is not None:
        return named, "the name"
    return (_without_blanks(z, "Z", name, feedback), "the Z") if has_z else (np.full(len(table), np.nan), None)


def _level(cell: Any, field: str, benches: Elevations | None) -> float:
    """Of the numbers in a text such as S4_100_511, the one that is a bench's."""
    levels = levels_in(cell)
    if np.isinf(levels).any():
        raise MineCutError(f"The field {field} holds an infinite number: give the Z of a bench.")
    if len(levels) > 1 and benches:
        exact = {own.bench: level for level in levels if (own := benches.read(level)) and own.is_exact}
        if len(exact) > 1:
            either = " or ".join(f"{level:.10g}" for level in exact.values())
            raise MineCutError(f"The field {field} holds '{cell}', which may mean {either}: give one number there.")
        levels = [*exact.values()] or levels
    if len({*map(abs, levels)}) > 1:
        return NO_BENCH if benches else np.nan
    return levels[0] if levels else np.nan


def _in_names(table: Table, z: Floats, benches: Elevations) -> Floats | None:
    """MineCut's names begin with their bench's centre, whatever offset their survey file was given."""
    field = most_likely(list(table.columns), ("name", "d1"))
    found = [re.fullmatch(r"(-?\d+(?:\.\d+)?)-.+-\d{2,}", as_text(cell)) for cell in table.cells_or_none(field or "")]
    levels = np.array([float(own[1]) if own else np.nan for own in found])
    is_named = np.isin(levels, benches.centres) & (np.abs(z - levels) <= benches.heights.max())
    return levels if is_named.all() else None


def _own_z(shapes: Array, benches: Elevations | None) -> Floats:
    """The usual one of each shape's corners; NO_BENCH where they rise through more than a bench."""
    most = np.inf if benches is None else float(np.nan_to_num(benches.heights, nan=np.inf).max())
    each = (shapely.get_coordinates(shape, include_z=True)[:, 2] for shape in shapes)
    snapped = (z[z != 0] if np.count_nonzero(z) > len(z) / 2 else z for z in each)  # a corner snapped to nothing has 0
    return np.array([np.nan if not len(z) else NO_BENCH if np.ptp(z) > most else np.median(z) for z in snapped])


def _without_blanks(levels: Floats, what: str, name: str, feedback: Feedback) -> Floats:
    unset, stated = np.flatnonzero(np.isnan(levels)), np.unique(levels[~np.isnan(levels)])
    if not len(unset):
        return levels
    if len(stated) > 1:
        raise MineCutError(f"Polygon {unset[0] + 1} of {name} has no {what}, as the others do: fill it in.")
    feedback.warn(f"{len(unset)} polygon(s) of {name} have no {what}, and join the others on {stated[0]:.10g}.")
    return np.full(len(levels), stated[0])
