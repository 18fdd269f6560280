"""Finds the cuts of a layer whose figures no longer belong to them, and replaces those figures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Array, Bools, Ints
from ..model.fields import as_text, numbers
from ..tables import Table, text_column
from . import stamps

_FIGURES = (
    *("blocks", "tonnes", "grade", "grade_sd", "grade_cv", "rock", "rock_share", "dest", "dest_share", "similarity"),
    *("ore_loss_t", "dilution_t", "value", "ceiling", "value_lost", "broken", "metal", "best_to", "send_cost"),
)


def fingerprints(shapes: Array, columns: dict[str, Array]) -> list[str]:
    table = Table(columns)
    benches = numbers(table, "bench") if "bench" in columns else np.full(len(shapes), np.nan)
    sent_to = columns["send_to"].tolist() if "send_to" in columns else [None] * len(shapes)
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    each = np.split(corners, np.searchsorted(owners, np.arange(1, len(shapes))))
    return [stamps.fingerprint(own, z, as_text(name)) for own, z, name in zip(each, benches, sent_to)]


def changed_cuts(table: Table) -> Bools:
    """None of a layer that MineCut did not score."""
    shapes = shapely.from_wkb(table.geometry)
    if stamps.FIELD in table.columns:
        now = fingerprints(shapes, table.columns)
        return np.array([not stamps.is_current(*pair) for pair in zip(table.columns[stamps.FIELD], now)], bool)
    if {"blocks", "value_lost"} <= table.columns.keys():
        return np.array([not _is_whole_blocks(*pair) for pair in zip(shapes, numbers(table, "blocks"))], bool)
    return np.zeros(len(table), bool)


def has_hand_edits(table: Table) -> bool:
    if table.geometry is None or stamps.FIELD not in table.columns:
        return table.geometry is not None and bool(changed_cuts(table).any())
    now = fingerprints(shapely.from_wkb(table.geometry), table.columns)
    return stamps.has_hand_edits(table.columns[stamps.FIELD].tolist(), now)


def _is_whole_blocks(shape: shapely.Geometry | None, blocks: float) -> bool:
    """For a layer with no stamps. As they were written, its outlines step one block's side at a time."""
    rings = [shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_rings(shapely.get_parts(shape))]
    if shape is None or not rings:
        return False
    sides = np.concatenate([np.diff(ring) for ring in rings])
    sides = sides * np.exp(-1j * np.angle(sides[0]))
    along, across = np.abs(sides.real), np.abs(sides.imag)
    steps = np.maximum(along / along.max(), across / (across.max() or 1)), np.minimum(along, across) / along.max()
    is_stepped = np.allclose(steps[0], 1, atol=1e-4) and np.allclose(steps[1], 0, atol=1e-4)
    return bool(is_stepped and np.isclose(shape.area, blocks * along.max() * across.max(), rtol=1e-4))


def figure_fields(table: Table) -> list[str]:
    """Further grades stand between `broken` and the stamp. Fields that a user added come after it."""
    names = list(table.columns)
    after = names[names.index("broken") :] if "broken" in names else []
    further = after[: after.index(stamps.FIELD)] if stamps.FIELD in after else after
    return [name for name in names if name in _FIGURES or (name in further and table.columns[name].dtype.kind == "f")]


def without_figures(table: Table, rows: Bools) -> Table:
    def emptied(column: Array) -> Array:
        if column.dtype == object:
            return text_column([None if is_stale else cell for is_stale, cell in zip(rows, column)])
        return np.ma.masked_where(rows, column)

    return replace(table, columns=table.columns | {name: emptied(table.columns[name]) for name in figure_fields(table)})


def with_figures(table: Table, rows: Ints, scores: dict[str, Array]) -> Table:
    """The scores go into these rows of the fields that the table has."""
    columns = dict(table.columns)
    for name in scores.keys() & columns.keys():
        columns[name] = text_column(table.cells(name))
        columns[name][rows] = Table(scores).cells(name)
    return replace(table, columns=columns)
