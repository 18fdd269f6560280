"""Block values."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Bools, Floats
from ..catalog.algorithms.preparing import GRADE_UNITS, Economics
from ..catalog.field_names import destination_label, most_likely, plain, valued
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.attributes import DROPPED, ZERO, read_grades
from ..model.blastholes import is_from_holes
from ..model.fields import as_text, numbers, parse_numbers, without_sentinels
from ..model.fractions import read_fractions, scaled
from ..model.positions import stated_sizes
from ..model.values import BARRED, has_no_value
from ..runtime.feedback import Feedback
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
    stated_grade = _term(table, settings.grade)
    is_air = _is_air(tonnes, without_sentinels(stated_grade, sentinels), job.feedback)
    fate = DROPPED if is_from_holes(table) else ZERO
    grade = read_grades(stated_grade, str(settings.grade), sentinels, fate, is_air, job.feedback)
    # Air is worth nothing anywhere, whatever its other fields hold.
    tonnes, price, recovery, mining_cost, process_cost = (
        np.where(is_air, 0.0, term) for term in (tonnes, price, recovery, mining_cost, process_cost)
    )
    for name, amounts, cause in (("TONNES", tonnes, "with a grade"), ("MINING_COST", mining_cost, "of rock")):
        if len(empty := np.flatnonzero(np.isnan(amounts))):
            raise MineCutError(
                f"{name} is empty for {len(empty)} block(s) {cause}, such as row {empty[0] + 1}: "
                "give a number for each."
            )
    for name, amounts, most in (("RECOVERY", recovery, 1), ("TONNES", tonnes, np.inf)):
        if len(odd := amounts[(amounts < 0) | (amounts > most)]):
            raise MineCutError(
                f"{name} cannot be {odd[0]:g}: give {'a share from 0 to 1' if most == 1 else '0 or more'}."
            )
    if not (stem := _stem(settings.plant)) or stem == "waste":
        raise MineCutError(f"PLANT cannot be '{settings.plant}': give a name such as mill or leach.")

    as_waste = 0.0 - tonnes * mining_cost
    revenue = grade * GRADE_UNITS[settings.grade_unit].metal * price * recovery
    at_plant = tonnes * (revenue - process_cost) + as_waste
    if barred := int((np.isnan(at_plant) & ~np.isnan(grade)).sum()):
        job.feedback.warn(f"{barred} block(s) have no price, recovery or process cost, and are barred from the plant.")
    as_waste[np.isnan(grade)] = np.nan  # ground that no hole has sampled is no waste
    earlier = _earlier_plants(table, settings.plant, as_waste, job.feedback)
    destinations = {"waste": as_waste, **earlier, settings.plant: at_plant}
    values = np.column_stack(list(destinations.values()))
    values = np.where(values > BARRED, values, -np.inf)
    best: Array = text_column(list(destinations))[values.argmax(axis=1)]
    is_unvalued = has_no_value(values)
    best[is_unvalued] = None
    columns = {"val_waste": as_waste, f"val_{stem}": at_plant, "best_dest": best}
    return Bundle({"CEILING": float(values[~is_unvalued].max(axis=1).sum())}, {"OUTPUT": Table(columns)})


def _stem(plant: str) -> str:
    return plain(plant)[:6]


def _is_air(tonnes: Floats, grade: Floats, feedback: Feedback) -> Bools:
    """A block with a grade is rock, even if its tonnes are missing."""
    is_empty = np.isnan(tonnes) & ~(grade > 0)
    if is_empty.any():
        feedback.warn(f"{np.count_nonzero(is_empty):,} block(s) have no tonnes and no grade, so they are air, worth 0.")
    return is_empty | (tonnes == 0)


def _earlier_plants(table: Table, plant: str, as_waste: Floats, feedback: Feedback) -> dict[str, Floats]:
    """The other plants that the input has been valued for, under their full names where its best_dest has those."""
    fields = {_stem(destination_label(name)): name for name in valued(table.columns)}
    best = most_likely(list(table.columns), ["bestdest"])
    names = {_stem(name): name for name in sorted(map(as_text, set(table.cells(best))))} if best else {}
    if (own := _stem(plant)) in fields:
        if plain(names.get(own, plant)) not in (plain(plant), own):
            raise MineCutError(
                f"The plants '{names[own]}' and '{plant}' would share the field val_{own}: "
                "give PLANT a name that differs in its first six letters."
            )
        feedback.info(f"The input's '{fields[own]}' is valued anew, and its old values are kept under another name.")
    others = {stem: field for stem, field in fields.items() if stem not in ("waste", own)}
    if others:
        feedback.info(f"best_dest and CEILING also count the input's {', '.join(others.values())}.")
        if not np.allclose(
            np.nan_to_num(numbers(table, fields["waste"])), np.nan_to_num(as_waste), rtol=1e-6, atol=0.01
        ):
            feedback.warn(
                f"The input's val_waste differs from this run's, so its {', '.join(others.values())} may rest on "
                "other tonnes or another mining cost: check TONNES and MINING_COST."
            )
    return {names.get(stem, stem): numbers(table, field) for stem, field in others.items()}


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
