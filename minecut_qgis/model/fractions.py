"""Parts of blocks: reads their fractions, and tells whether stated tonnes and values already hold them."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..tables import Table, text_column
from .fields import column, numbers, parse_numbers, without_sentinels

ROUNDING = 1.005


def read_fractions(table: Table, settings: BlockFields, feedback: Feedback) -> Floats | None:
    """As shares from 0 to 1."""
    if not (name := settings.fraction_field):
        return None
    sentinels = parse_numbers(settings.missing_values, "MISSING_VALUES")
    cells = column(table, name)
    has_signs = cells.dtype == object and any(str(cell).endswith("%") for cell in cells)
    if has_signs:  # as a spreadsheet saves them
        cells = text_column([cell and str(cell).rstrip("% ").replace(",", ".") for cell in cells])
    stated = without_sentinels(numbers(Table({name: cells}), name), sentinels)
    if weight_field := settings.tonnage_field or settings.density_field:
        is_weightless = ~(without_sentinels(numbers(table, weight_field), sentinels) > 0)
        stated = np.where(np.isnan(stated) & is_weightless, 0.0, stated)
    if len(empty := np.flatnonzero(np.isnan(stated))):
        raise MineCutError(
            f"'{name}' (FRACTION_FIELD) is empty in {len(empty)} row(s), such as row {empty[0] + 1}: "
            "give 0 for air, and 1 or 100 for a whole block."
        )
    low, high = stated.min(), stated.max()
    if low < 0 or high > 100 * ROUNDING or (ROUNDING < high < 2 and not has_signs):
        raise MineCutError(
            f"'{name}' (FRACTION_FIELD) holds {low if low < 0 else high:g}: "
            "give shares from 0 to 1, or percentages from 0 to 100."
        )
    is_percent = has_signs or high > ROUNDING
    feedback.info(f"'{name}' reaches {high:g}, so it is read as {'a percentage' if is_percent else 'a share of 1'}.")
    return np.minimum(stated / (100 if is_percent else 1), 1.0)


def scaled(
    tonnes: Floats | None, values: Floats, boxes: Floats, fractions: Floats, settings: BlockFields, feedback: Feedback
) -> tuple[Floats | None, Floats]:
    """A tonnes field and the values, as those of each row's own part. `boxes` are the rows' relative sizes."""
    stated = {"tonnes": np.empty((len(boxes), 0)) if tonnes is None else tonnes[:, None], "values": values}
    is_whole: dict[str, bool | None] = {}
    for kind, columns in stated.items():
        if not columns.shape[1]:
            continue
        if settings.fraction_scales != "auto":
            is_whole[kind] = settings.fraction_scales in (kind, "both")
        elif ((fractions > 0) & (fractions < 1)).any():
            is_whole[kind] = _decide(kind, columns / boxes[:, None], fractions, is_whole.get("tonnes"), feedback)
        elif lost := np.count_nonzero((fractions == 0) & (np.isfinite(columns) & (columns != 0)).any(axis=1)):
            feedback.warn(f"{lost} row(s) have {kind} but a fraction of 0, and count as air.")
    has_rock = (fractions > 0).astype(float)
    tonnes_by, values_by = (fractions if is_whole.get(kind) else has_rock for kind in stated)
    with np.errstate(invalid="ignore"):
        values = np.where(has_rock[:, None] > 0, values * values_by[:, None], 0.0)
    return None if tonnes is None else tonnes * tonnes_by, values


def _decide(kind: str, columns: Floats, fractions: Floats, as_tonnes: bool | None, feedback: Feedback) -> bool | None:
    """Whether the amounts are those of whole blocks; None where the rows do not show it.

    The amounts of parts grow in step with their fractions, and those of whole blocks do not. The clearest column,
    as a rule that of waste, speaks for all values.
    """
    fits = [_growth(column, fractions) for column in columns.T]
    power, error = min(fits, key=lambda fit: min(abs(fit[0]), abs(fit[0] - 1)) + fit[1])
    if abs(power) + error < 0.25:
        feedback.warn(
            f"The {kind} do not follow FRACTION_FIELD, so they are taken as those of whole blocks and multiplied by "
            "it. FRACTION_SCALES overrides this."
        )
        return True
    if abs(power - 1) + error < 0.5:
        feedback.info(f"The {kind} follow FRACTION_FIELD, so they hold it already and are used as they stand.")
        return False
    if as_tonnes is not None:
        fate = "multiplied by FRACTION_FIELD" if as_tonnes else "used as they stand"
        feedback.warn(f"The {kind} are {fate}, as the tonnes are. FRACTION_SCALES overrides this.")
        return as_tonnes
    if power < 0.5:
        raise MineCutError(
            f"The {kind} may be those of whole blocks, or of each row's part alone: "
            "set FRACTION_SCALES to say which fields FRACTION_FIELD must multiply."
        )
    feedback.warn(f"The {kind} are taken to hold FRACTION_FIELD already: if they do not, set FRACTION_SCALES.")
    return None


def _growth(amounts: Floats, fractions: Floats) -> tuple[float, float]:
    """The power of the fraction that the amounts grow with, and how far off that may be."""
    usable = np.isfinite(amounts) & (amounts != 0) & (fractions > 0)
    x, y = np.log(fractions[usable]), np.log(np.abs(amounts[usable]))
    if len(x) < 3 or np.ptp(x) < 1e-6:
        return 1.0, np.inf
    x, y = x - x.mean(), y - y.mean()
    power = float(x @ y / (x @ x))
    error = 2 * float(np.sqrt(((y - power * x) ** 2).sum() / (len(x) - 2) / (x @ x)))
    # Between like fractions, a denser rock in the smaller part can hide all growth.
    is_exact = min(np.ptp(y), np.ptp(y - x)) < 1e-3
    return power, error if is_exact or np.ptp(x) > np.log(1.5) else error + 0.3
