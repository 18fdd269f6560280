"""Block values."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..catalog.algorithms.preparing import GRADE_UNITS, Economics
from ..catalog.field_names import plain
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.attributes import read_grades
from ..model.fields import numbers, parse_numbers, without_sentinels
from ..model.fractions import read_fractions, scaled
from ..model.positions import stated_sizes
from ..runtime.job import Job
from ..tables import Bundle, Table, text_column


def run(job: Job) -> Bundle:
    table, settings = job.input, job.settings(Economics)
    if not len(table):
        raise MineCutError("The input has no blocks: check the layer, its filter and the selection.")
    fields = job.settings(BlockFields)
    sentinels = parse_numbers(fields.missing_values, "MISSING_VALUES")
    tonnes, price, recovery, mining_cost, process_cost = (
        without_sentinels(_term(table, term), sentinels)
        for term in (settings.tonnes, settings.price, settings.recovery, settings.mining_cost, settings.process_cost)
    )
    if (fractions := read_fractions(table, fields, job.feedback)) is not None:
        tonnes = _of_parts(table, np.where(fractions > 0, tonnes, 0.0), fractions, job)
    grade = read_grades(_term(table, settings.grade), str(settings.grade), sentinels, False, tonnes == 0, job.feedback)
    for name, amounts in (("TONNES", tonnes), ("MINING_COST", mining_cost)):
        if len(empty := np.flatnonzero(np.isnan(amounts))):
            raise MineCutError(
                f"{name} is empty for {len(empty)} block(s), such as row {empty[0] + 1}: give a number for each."
            )
    for name, amounts, most in (("RECOVERY", recovery, 1), ("TONNES", tonnes, np.inf)):
        if len(odd := amounts[(amounts < 0) | (amounts > most)]):
            raise MineCutError(
                f"{name} cannot be {odd[0]:g}: give {'a share from 0 to 1' if most == 1 else '0 or more'}."
            )
    if not (stem := plain(settings.plant)[:6]) or stem == "waste":
        raise MineCutError(f"PLANT cannot be '{settings.plant}': give a name such as mill or leach.")

    as_waste = -tonnes * mining_cost
    revenue = grade * GRADE_UNITS[settings.grade_unit].metal * price * recovery
    at_plant = tonnes * (revenue - process_cost) + as_waste
    if barred := int(np.isnan(at_plant).sum()):
        job.feedback.warn(f"{barred} block(s) have no price, recovery or process cost, and are barred from the plant.")
    best = text_column(np.where(at_plant > as_waste, settings.plant, "waste").tolist())
    columns = {"val_waste": as_waste, f"val_{stem}": at_plant, "best_dest": best}
    return Bundle({"CEILING": float(np.fmax(as_waste, at_plant).sum())}, {"OUTPUT": Table(columns)})


def _of_parts(table: Table, tonnes: Floats, fractions: Floats, job: Job) -> Floats:
    boxes = np.nan_to_num(stated_sizes(table, ())[0], nan=1.0).prod(axis=1)
    parts, _ = scaled(tonnes, np.empty((len(table), 0)), boxes, fractions, job.settings(BlockFields), job.feedback)
    return tonnes if parts is None else parts


def _term(table: Table, term: str | float) -> Floats:
    """A number, or a field. QGIS has already turned any expression into a field of that name."""
    if term not in table.columns:
        try:
            return np.full(len(table), float(term))
        except ValueError:
            pass
    return numbers(table, str(term))
