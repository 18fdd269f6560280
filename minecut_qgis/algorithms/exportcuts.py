"""Export cuts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..blasts import stamps
from ..blasts.recipe import SOURCES
from ..blasts.stale_figures import changed_cuts, with_figures, without_figures
from ..catalog.algorithms.cutting import SCORE
from ..catalog.algorithms.handing_over import Export
from ..catalog.field_names import most_likely
from ..errors import MineCutError
from ..files import survey
from ..model.bench_polygons import BENCH_FIELDS
from ..model.fields import as_text, column, numbers
from ..runtime.job import Job
from ..tables import Bundle, Table, stack


def run(job: Job) -> Bundle:
    settings = job.settings(Export)
    table = job.input if settings.bench is None else _one_bench(job.input, settings.bench, settings.z_field)
    names = list(table.columns)
    if not job.wanted:
        raise MineCutError("Nothing is asked for: give OUTPUT_DXF, OUTPUT_CSV or OUTPUT_STR.")
    shapes = shapely.from_wkb([] if table.geometry is None else table.geometry)
    if not len(shapes) or (shapely.get_dimensions(shapes) != 2).any() or shapely.is_empty(shapes).any():
        raise MineCutError("The input is empty, or has a row with no polygon: give a layer of cuts.")
    z_field = settings.z_field or most_likely(names, BENCH_FIELDS)
    if not z_field or np.isnan(elevations := numbers(table, z_field) + settings.z_offset).any():
        raise MineCutError("A cut has no elevation: fill in the field bench, or name another in Z_FIELD.")
    table = _with_true_figures(job, table, settings.blocks)

    def texts(name: str | None, fallback: list[str]) -> list[str]:
        cells = [as_text(cell) for cell in column(table, name).tolist()] if name else fallback
        return [cell or other for cell, other in zip(cells, fallback)]

    destinations = texts(settings.destination_field or most_likely(names, ("sendto", "dest")), ["cuts"] * len(shapes))
    labels = texts(most_likely(names, ("cutid",)), [str(row + 1) for row in range(len(shapes))])
    made = Bundle({"CUTS": len(shapes)})
    if "OUTPUT_DXF" in job.wanted:
        made.files["OUTPUT_DXF"] = survey.dxf_file(shapes, elevations, destinations, labels)
    if "OUTPUT_CSV" in job.wanted:
        fields = {name: cells for name, cells in table.columns.items() if name != stamps.FIELD}
        made.files["OUTPUT_CSV"] = survey.corners_file(shapes, elevations, replace(table, columns=fields))
    if "OUTPUT_STR" in job.wanted:
        made.files["OUTPUT_STR"] = survey.string_file(shapes, elevations, destinations, labels, table)
    return made


def _one_bench(table: Table, bench: float, z_field: str | None) -> Table:
    kept = np.isclose(numbers(table, z_field or most_likely(list(table.columns), BENCH_FIELDS) or "bench"), bench)
    if table.geometry is None or not kept.any():
        raise MineCutError(f"No cut lies on bench {bench:.10g}: choose another, or leave BENCH empty.")
    return Table({name: cells[kept] for name, cells in table.columns.items()}, table.geometry[kept])


def _with_true_figures(job: Job, table: Table, blocks: Table | None) -> Table:
    changed, settings = changed_cuts(table), job.given.values.get("RECIPE")
    if not changed.any():
        return table
    table = without_figures(table, changed)
    if blocks is None or settings is None:
        advice = "give BLOCKS, or " if settings is not None else ""
        job.feedback.warn(
            f"{changed.sum()} polygon(s) have changed since they were scored, so their figures are left empty: "
            f"{advice}run Score clusters first."
        )
        return table
    from ..clustering.warmup import ensure_compiled
    from ..results.scoring import Scorer

    tables = {name: own for name, own in job.given.tables.items() if name in SOURCES} | {"INPUT": blocks}
    scorer = Scorer(replace(job, given=Bundle(SCORE.settings(settings), tables)))
    ensure_compiled(job.feedback)
    cuts = scorer.read(table)
    # A change moves overlaps too, so the whole of its bench is scored again.
    benches = [scorer.score(bench, cuts) for bench in scorer.benches_of(cuts.take(changed[cuts.row]))]
    job.feedback.info(f"{changed.sum()} changed polygon(s) were scored again.")
    if not benches:
        return table
    scores = stack([{"cut_id": b.cuts.ids} | b.cut_columns | b.by_own_destination() for b in benches])
    if not any(scorer.problems.model.routing.own.names):
        del scores["send_to"]
    for bench in benches:
        if bench.summary["broken"]:
            job.feedback.warn(f"Bench {bench.bench.name} breaks rules: {bench.summary['broken']}.")
    return with_figures(table, np.concatenate([bench.cuts.row for bench in benches]), scores)
