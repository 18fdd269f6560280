"""Cut precedence."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Ints
from ..catalog.algorithms.scheduling import Pattern, Slopes
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.given_cuts import GivenCuts
from ..errors import MineCutError
from ..files import minelib
from ..model.arcs import between, without_shortcuts
from ..model.attributes import weighted_mean
from ..model.block_model import BlockModel, read_model
from ..model.cut_set import CutSet
from ..model.given_cuts import read_cuts
from ..runtime.job import Job
from ..scheduling.precedence import pattern_arcs, slope_needs
from ..tables import Bundle, Table, text_column


def run(job: Job) -> Bundle:
    pattern, model, feedback = job.settings(Pattern).pattern, read_model(job), job.feedback
    cuts = read_cuts(model, job.input, job.settings(GivenCuts), feedback).holding_blocks()
    unit, is_leftover = cuts.of_block.copy(), cuts.of_block < 0
    unit[is_leftover] = len(cuts) + np.arange(is_leftover.sum())
    of_blocks = _block_arcs(job, model, pattern)
    arcs, units = between(of_blocks, unit), _unit_columns(model, cuts, unit)
    if pattern == "slope" and len(cuts):
        arcs = without_shortcuts(arcs, units["iz"])

    columns: dict[str, Array] = {}
    for prefix, end in zip(("", "pred_"), arcs.T):
        columns |= {
            f"{prefix}{field}": units[name][end]
            for field, name in (("unit", "unit"), ("cut", "cut_id"), ("bench", "bench"))
        }
    count = len(units["unit"])
    results = {
        "BLOCKS": len(model),
        "UNITS": count,
        "BLOCK_ARCS": len(of_blocks),
        "ARCS": len(arcs),
        "VARIABLE_REDUCTION": 1 - count / len(model),
        "ARC_REDUCTION": 1 - len(arcs) / len(of_blocks) if len(of_blocks) else 0.0,
    }
    feedback.info(
        f"Variables fell from {len(model):,} to {count:,} ({results['VARIABLE_REDUCTION']:.1%}), "
        f"and arcs from {len(of_blocks):,} to {len(arcs):,} ({results['ARC_REDUCTION']:.1%})."
    )
    files = {"OUTPUT_BLOCKS_FILE": minelib.blocks_file(units), "OUTPUT_PREC_FILE": minelib.prec_file(arcs, count)}
    return Bundle(results, {"OUTPUT": Table(columns), "OUTPUT_UNITS": Table(units)}, files)


def _block_arcs(job: Job, model: BlockModel, pattern: str) -> Ints:
    slopes = job.settings(Slopes)
    has_several = bool(slopes.slopes or slopes.slope_field)
    if pattern != "slope":
        if has_several:
            raise MineCutError(
                f"PATTERN={pattern} follows no slope: set PATTERN=slope, or empty SLOPES and SLOPE_FIELD."
            )
        return pattern_arcs(model, pattern)
    arcs = slope_needs(model, job.input, slopes, job.settings(BlockFields).missing_values, job.feedback).pairs()
    return without_shortcuts(arcs, model.level) if has_several else arcs


def _unit_columns(model: BlockModel, cuts: CutSet, unit: Ints) -> dict[str, Array]:
    """Cuts first, then leftover blocks. The cell is that of the block nearest the unit's middle."""
    merged, count = model.attributes.merged(unit), int(unit.max()) + 1
    middle = np.column_stack([weighted_mean(unit, axis, np.ones(len(unit))) for axis in model.centres.T])
    order = np.lexsort((np.hypot(*(model.centres - middle[unit]).T), unit))
    central = order[np.unique(unit[order], return_index=True)[1]]
    cells = model.cells[central] - model.cells.min(axis=0)
    cut_id = np.ma.masked_all(count, np.int64)
    cut_id[: len(cuts)] = cuts.ids
    sent_to = CutSet.of_labels(model, np.arange(len(model)), unit).best_destination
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
    } | {f"value_{number + 1}": values[:, number] for number in range(values.shape[1])}
