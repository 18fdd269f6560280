"""Datamine's rotated models, whose XC, YC and ZC run along the model's own axes."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats
from ..catalog import field_names
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table
from .fields import HUGE, numbers
from .grid import check_upright

_USUAL_AXES = (3, 1, 3)


def in_the_world(table: Table, centres: Floats, sizes: Floats, feedback: Feedback) -> Floats:
    """Only centres that are the model's own coordinates move, so a layer that has been imported stays where it is."""
    if not all(field_names.most_likely(list(table.columns), [name]) for name in ("x0", "y0", "angle1")):
        return centres
    placed = ~np.isnan(centres[:, 0])
    if not placed.any() or (own := _own_coordinates(table)) is None:
        return centres
    is_own = np.asarray(np.isclose(centres[placed], own[placed], rtol=0, atol=0.01).all(axis=0))
    is_own[:2] = is_own[:2].all()
    if not is_own.any():
        return centres
    corner, pivot, counts = (
        np.array([_constant(table, pattern.format(axis)) for axis in "xyz"]) for pattern in ("{}morig", "{}0", "n{}")
    )
    axes = _axes(table)
    world = (own - corner) @ axes + pivot
    if np.allclose(world[placed][:, is_own], own[placed][:, is_own], rtol=0, atol=1e-6):
        return centres
    extent = (counts * np.nan_to_num(sizes[placed]).max(axis=0))[:2]
    if _is_turned_already((own - corner)[placed, :2], ((own - pivot) @ axes.T)[placed, :2], extent):
        feedback.info("The coordinates do not lie on the model's own grid, so X0, Y0, Z0 and ANGLE1 are not applied.")
        return centres
    feedback.info(
        f"The coordinates are those of a rotated Datamine model. Its corner is put at X0, Y0, Z0 "
        f"({', '.join(f'{value:.10g}' for value in pivot)}), and it is turned "
        f"{math.degrees(math.atan2(-axes[0, 1], axes[0, 0])) + 0.0:.6g}° clockwise."
    )
    return np.where(is_own & placed[:, None], world.round(9), centres)


def _own_coordinates(table: Table) -> Floats | None:
    own = np.zeros((len(table), 3))
    for axis, letter in enumerate("xyz"):
        if name := field_names.most_likely(list(table.columns), (f"{letter}c", letter)):
            own[:, axis] = numbers(table, name)
        elif letter != "z":
            return None
    return own


def _constant(table: Table, wanted: str, usual: float = 0.0) -> float:
    if not (name := field_names.most_likely(list(table.columns), [wanted])):
        return usual
    values = numbers(table, name)
    if len(distinct := np.unique(values[np.abs(values) < HUGE])) > 1:
        raise MineCutError(
            f"'{name}' differs between rows, so they come from several rotated models: export each one by itself, "
            "or with world coordinates, and name those in X_FIELD, Y_FIELD and Z_FIELD."
        )
    return float(distinct[0]) if len(distinct) else usual


def _axes(table: Table) -> Floats:
    """A row for each of the model's axes. Each angle turns them clockwise, seen from the far end of one of them."""
    turn = Rotation.identity()
    for number, usual in enumerate(_USUAL_AXES, 1):
        axis, angle = _constant(table, f"rotaxis{number}", usual), _constant(table, f"angle{number}")
        if axis not in (0, 1, 2, 3):
            raise MineCutError(f"ROTAXIS{number} cannot be {axis:g}: Datamine has 1, 2 and 3 for X, Y and Z.")
        if axis:
            turn = turn * Rotation.from_euler("xyz"[int(axis) - 1], -angle, degrees=True)
    axes: Floats = turn.as_matrix().T
    check_upright(axes[2])
    axes[2, :2] = axes[:2, 2] = 0.0
    return axes


def _is_turned_already(as_own: Floats, as_world: Floats, extent: Floats) -> bool:
    """Some exports hold world coordinates under the same names. Each reading is given from the model's corner."""

    def lines(plan: Floats) -> int:
        return sum(int(np.count_nonzero(np.diff(np.sort(axis)) > 0.05)) + 1 for axis in plan.T)

    if max(lines(as_own), lines(as_world)) > 1.5 * min(lines(as_own), lines(as_world)):
        return lines(as_world) < lines(as_own)
    # The largest row may be smaller than a parent, so the extent gets room to spare.
    reach = 4 * extent if extent.all() else 20 * (np.ptp(as_own, axis=0).max() + 100)
    fits_as_own, fits_as_world = (bool(((plan >= 0) & (plan <= reach)).all()) for plan in (as_own, as_world))
    return fits_as_world and not fits_as_own
