"""Cut precedence."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Ints
from ..files import minelib
from ..model.attributes import weighted_mean
from ..model.block_model import BlockModel, read_block_model
from ..results.given_cuts import GivenCuts, given_cuts
from ..results.precedence import find_arcs, pattern_steps
from ..tables import Parcel, Table, text_column
from . import Job


def run(job: Job) -> Parcel:
    settings, tables, feedback = job.given.values, job.given.tables, job.feedback
    model = read_block_model(tables["INPUT"], tables.get("BOUNDARY"), settings, feedback)
    cuts = given_cuts(model, tables["INPUT"], settings["CUT_FIELD"], tables.get("CUTS"), feedback)
    unit, is_leftover = cuts.of_block.copy(), cuts.of_block < 0
    unit[is_leftover] = len(cuts.names) + np.arange(is_leftover.sum())
    steps = pattern_steps(model, settings["PATTERN"], settings["SLOPE_ANGLE"])
    if len(steps) == 1 and settings["SLOPE_ANGLE"] < 90 and model.height:
        feedback.warn("At this slope and bench height, only the block right above holds a block down.")
    arcs, units = find_arcs(model, unit, steps), _unit_columns(model, cuts, unit, settings["VALUE_FIELDS"])

    columns: dict[str, Array] = {}
    for prefix, end in zip(("", "pred_"), arcs.pairs.T):
        columns |= {
            f"{prefix}{field}": units[name][end]
            for field, name in (("unit", "unit"), ("cut", "cut_id"), ("bench", "bench"))
        }
    count = len(units["unit"])
    results = {
        "BLOCKS": len(model),
        "UNITS": count,
        "BLOCK_ARCS": arcs.between_blocks,
        "ARCS": len(arcs.pairs),
        "VARIABLE_REDUCTION": 1 - count / len(model),
        "ARC_REDUCTION": 1 - len(arcs.pairs) / arcs.between_blocks if arcs.between_blocks else 0.0,
    }
    feedback.info(
        f"Variables fell from {len(model):,} to {count:,} ({results['VARIABLE_REDUCTION']:.1%}), "
        f"and arcs from {arcs.between_blocks:,} to {len(arcs.pairs):,} ({results['ARC_REDUCTION']:.1%})."
    )
    files = {"OUTPUT_BLOCKS_FILE": minelib.blocks_file(units), "OUTPUT_PREC_FILE": minelib.prec_file(arcs.pairs, count)}
    return Parcel(results, {"OUTPUT": Table(columns), "OUTPUT_UNITS": Table(units)}, files)


def _unit_columns(model: BlockModel, cuts: GivenCuts, unit: Ints, value_names: list[str]) -> dict[str, Array]:
    """Cuts first, then leftover blocks. The cell is that of the block nearest the unit's middle."""
    merged, count = model.attributes.merged(unit), int(unit.max()) + 1
    middle = np.column_stack([weighted_mean(unit, axis, np.ones(len(unit))) for axis in model.centres.T])
    order = np.lexsort((np.hypot(*(model.centres - middle[unit]).T), unit))
    central = order[np.unique(unit[order], return_index=True)[1]]
    cells = model.cells[central] - model.cells.min(axis=0)
    cut_id = np.ma.masked_all(count, np.int64)
    cut_id[: len(cuts.names)] = cuts.ids
    sent_to = model.routing.of_cuts(model.attributes, np.arange(len(model)), unit)
    values = np.where(np.isinf(merged.values), np.nan, merged.values)
    return {
        "unit": np.arange(count),
        "ix": cells[:, 0],
        "iy": cells[:, 1],
        "iz": model.level[central],
        "cut_id": cut_id,
        "bench": model.z[central],
        "x": middle[:, 0],
        "y": middle[:, 1],
        "blocks": np.bincount(unit),
        "tonnes": merged.tonnes,
        "grade": np.full(count, np.nan) if merged.grade is None else merged.grade,
        "send_to": text_column([model.routing.own.names[code] or None for code in sent_to]),
    } | {f"value_{number + 1}": values[:, number] for number in range(len(value_names))}
