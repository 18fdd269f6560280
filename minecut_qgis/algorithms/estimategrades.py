"""Blasthole grades."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, Floats, Ints, groups
from ..blasts.outlines import named_outlines
from ..catalog.algorithms.grades import Drilling, Estimating
from ..catalog.field_names import HOLE_DISTANCE, HOLES, HOLES_AT
from ..catalog.settings.blasts import Blasting
from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.search import Search
from ..errors import MineCutError
from ..grades.blocks import Blocks, blocks_for, round_size, spacing_of
from ..grades.estimation import Fit, assayed, estimates, fits_for
from ..grades.holes import Samples, read_samples
from ..grades.variogram import as_points
from ..model.blastholes import hole_columns
from ..model.neighbourhood import CellIndex
from ..model.positions import Positions
from ..model.volumes import doubt_density
from ..results.map_hints import hints_for_rows
from ..runtime.control import Runtime
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle, Table, names_beside, text_column
from ..wkb import points

_OWN_FIELDS = ["x", "y", "z", "tonnes", "dx", "dy", "dz", HOLE_DISTANCE, HOLES, HOLES_AT]


def run(job: Job) -> Bundle:
    asked, fields, feedback = job.settings(Drilling), job.settings(BlockFields), job.feedback
    if fields.density and not asked.bench_height:
        raise MineCutError("A density needs the blocks' volume: give BENCH_HEIGHT.")
    outlines, blasting = fields.boundary, job.settings(Blasting)
    doubt_density(job.input, fields, feedback)
    samples = read_samples(job.input, asked, fields, blasting.blast, feedback)
    spacing, side, reach = _lengths(samples, job.settings(Estimating), feedback)
    if outlines is not None and blasting.blast:
        outlines = named_outlines(outlines, blasting, feedback)[0]
    blocks = blocks_for(samples, outlines, side, spacing, reach, feedback)
    distance, nearest = _nearest_holes(samples, blocks)
    feedback.step(f"Estimating {len(blocks.level):,} blocks from {len(samples):,} samples.")
    domain = samples.domain.codes[nearest]
    with Runtime(Search(), feedback, len(samples.grades)) as runtime:

        def estimate(name: str) -> tuple[list[Fit], Floats]:
            if (control := runtime.control(name)).cancelled.is_set():
                raise MineCutError("Cancelled: nothing was written.")
            own = fits_for(assayed(samples, name, spacing), spacing)
            found = estimates(own, blocks.centres, blocks.level, domain, side, reach)
            control.report(1.0)
            return own, found

        fits, grades = (dict(zip(samples.grades, own)) for own in zip(*runtime.control().map(estimate, samples.grades)))
    for name in samples.grades:
        _log(feedback, name, samples, fits[name], grades[name], reach)
    domains = {asked.domain_field: text_column(samples.domain.names)[domain]} if asked.domain_field else {}
    table = _block_model(job, samples, blocks, grades | domains, distance)
    ungraded = int(np.count_nonzero(np.isnan([*grades.values()]).any(axis=0)))
    made = Bundle({"BLOCKS": len(table), "SAMPLES": len(samples), "UNGRADED": ungraded}, {"OUTPUT": table})
    if "OUTPUT_HTML" in job.wanted:
        from ..report.grades import grades_page
        from ..report.rendering import Page
        from ..report.units import Units

        page = Page("Blasthole grades", Units(), job.given.values | {"BLOCK_SIZE": side, "MAX_DISTANCE": reach})
        made.files["OUTPUT_HTML"] = grades_page(page, samples, blocks, fits, grades, made.values)
    return made


def _lengths(samples: Samples, asked: Estimating, feedback: Feedback) -> tuple[float, float, float]:
    """The holes' spacing, a block's side, and the furthest from a hole that gets a grade."""
    if (spacing := spacing_of(samples)) is None:
        raise MineCutError("No level has two holes to estimate from: check the layer, its filter and the selection.")
    side, reach = (
        asked.block_size or round_size(spacing / 2),
        asked.max_distance or max(3 * spacing, asked.block_size or 0),
    )
    guessed = [f"BLOCK_SIZE is {side:g}"] * (not asked.block_size) + [f"MAX_DISTANCE is {reach:g}"] * (
        not asked.max_distance
    )
    feedback.info(f"The holes lie about {spacing:g} apart{', so ' * bool(guessed)}{' and '.join(guessed)}.")
    return spacing, side, reach


def _nearest_holes(samples: Samples, blocks: Blocks) -> tuple[Floats, Ints]:
    """On each block's own level."""
    distance, nearest, centres = np.zeros(len(blocks.level)), np.zeros_like(blocks.level), as_points(blocks.centres)
    for own in groups(blocks.level):
        holes = np.flatnonzero(samples.level == blocks.level[own[0]])
        distance[own], found = KDTree(as_points(samples.places[holes])).query(centres[own])
        nearest[own] = holes[found]
    return distance, nearest


def _block_model(job: Job, samples: Samples, blocks: Blocks, estimated: dict[str, Array], distance: Floats) -> Table:
    side, height, density = blocks.grid.dx, samples.levels.height, job.settings(BlockFields).density
    centres = np.column_stack([as_points(blocks.centres).round(9), samples.levels.centres[blocks.level]])
    sizes, columns = np.tile([side, side, height], (len(centres), 1)), dict(zip("xyz", centres.T))
    if density:
        columns["tonnes"] = sizes.prod(axis=1) * density
    else:
        job.feedback.warn("No DENSITY is given, so the blocks have no tonnes, and each will count as 1.")
    columns |= dict(zip(names := names_beside(list(estimated), _OWN_FIELDS), estimated.values()))
    block = np.full(len(samples), -1)
    for own in groups(samples.level):
        index = CellIndex(blocks.cells, blocks.level == samples.level[own[0]])
        block[own] = index.find(blocks.grid.locate(as_points(samples.places[own]))[0])
    columns |= {HOLE_DISTANCE: distance} | hole_columns(block, samples.places - blocks.centres[block], len(centres))
    columns |= dict(zip(("dx", "dy", "dz"), sizes.T[: 2 if math.isnan(height) else 3]))
    table = Table(columns, points(centres), "PointZ")
    table.hints = hints_for_rows(table, Positions(centres, sizes, 0.0, "z"), centres[:, 2], job.feedback, names[0])
    return table


def _log(feedback: Feedback, name: str, samples: Samples, fits: list[Fit], grades: Floats, reach: float) -> None:
    if twins := np.count_nonzero(~np.isnan(samples.grades[name])) - sum(len(fit.samples.grades) for fit in fits):
        feedback.info(f"{name}: {twins:,} sample(s) are twins of another, and are averaged with it.")
    for fit in fits:
        title, trial = " in ".join(filter(None, [name, samples.domain.names[fit.domain]])), fit.trial
        if fit.lags is None:
            feedback.warn(f"{title}: too few samples, or too alike, for a variogram of its own, so one is assumed.")
        feedback.info(
            f"{title}: {fit.variogram}. A hole's neighbours foretell it with an RMSE of "
            f"{trial.error(trial.by_kriging):.4g}, and by inverse distance {trial.error(trial.by_distance):.4g}."
        )
    if ungraded := np.count_nonzero(np.isnan(grades)):
        feedback.warn(
            f"{ungraded:,} block(s), {ungraded / len(grades):.1%} of all, have no assay of '{name}' within {reach:g} "
            "and get no grade: sample that ground, or raise MAX_DISTANCE."
        )
