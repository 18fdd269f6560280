"""Block values."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..catalog.algorithms.preparing import GRADE_UNITS
from ..catalog.field_names import plain
from ..errors import MineCutError
from ..model.attributes import read_grades
from ..model.columns import numbers, parse_numbers, without_sentinels
from ..tables import Parcel, Table, text_column
from . import Job


def run(job: Job) -> Parcel:
    table, settings = job.given.tables["INPUT"], job.given.values
    if not len(table):
        raise MineCutError("The input has no blocks: check the layer, its filter and the selection.")
    sentinels = parse_numbers(settings["MISSING_VALUES"], "MISSING_VALUES")
    grade = read_grades(_term(table, settings["GRADE"]), str(settings["GRADE"]), sentinels, False, job.feedback)
    terms = {
        name: without_sentinels(_term(table, settings[name]), sentinels)
        for name in ("TONNES", "PRICE", "RECOVERY", "MINING_COST", "PROCESS_COST")
    }
    for name in ("TONNES", "MINING_COST"):
        if len(empty := np.flatnonzero(np.isnan(terms[name]))):
            raise MineCutError(
                f"{name} is empty for {len(empty)} block(s), such as row {empty[0] + 1}: give a number for each."
            )
    for name, most in (("RECOVERY", 1), ("TONNES", np.inf)):
        if len(odd := terms[name][(terms[name] < 0) | (terms[name] > most)]):
            raise MineCutError(
                f"{name} cannot be {odd[0]:g}: give {'a share from 0 to 1' if most == 1 else '0 or more'}."
            )
    if not (stem := plain(settings["PLANT"])[:6]) or stem == "waste":
        raise MineCutError(f"PLANT cannot be '{settings['PLANT']}': give a name such as mill or leach.")

    as_waste = -terms["TONNES"] * terms["MINING_COST"]
    revenue = grade * GRADE_UNITS[settings["GRADE_UNIT"]] * terms["PRICE"] * terms["RECOVERY"]
    at_plant = terms["TONNES"] * (revenue - terms["PROCESS_COST"]) + as_waste
    if barred := int(np.isnan(at_plant).sum()):
        job.feedback.warn(f"{barred} block(s) have no price, recovery or process cost, and are barred from the plant.")
    best = text_column(np.where(at_plant > as_waste, settings["PLANT"], "waste").tolist())
    columns = {"val_waste": as_waste, f"val_{stem}": at_plant, "best_dest": best}
    return Parcel({"CEILING": float(np.fmax(as_waste, at_plant).sum())}, {"OUTPUT": Table(columns)})


def _term(table: Table, term: str | float) -> Floats:
    """A number, or a field. QGIS has already turned any expression into a field of that name."""
    if term not in table.columns:
        try:
            return np.full(len(table), float(term))
        except ValueError:
            pass
    return numbers(table, str(term))
