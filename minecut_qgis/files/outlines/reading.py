"""Whatever is given as polygons becomes polygons here, once, before any algorithm sees it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import shapely

from ...catalog.declaration import Algorithm, Kind
from ...errors import MineCutError
from ...runtime.feedback import Feedback
from ...runtime.job import Job
from ...tables import Table
from ..side_table import read_side_table
from .strings import are_corners, lines_of_corners, read_strings

_OF_A_LAYER = ("status", "sent_by", "best_to")


def with_polygons(algorithm: Algorithm, job: Job) -> Job:
    tables = dict(job.given.tables)
    for name in (parameter.name for parameter in algorithm.of_kind(Kind.POLYGONS) if parameter.name in tables):
        if file := tables[name].hints.get("file"):
            tables[name] = read_outline_file(Path(file), job.feedback, cuts_out_pods=are_cuts(name))
        else:
            tables[name] = _polygons(tables[name], name, job.feedback, are_cuts(name))
    return replace(job, given=replace(job.given, tables=tables))


def are_cuts(parameter: str) -> bool:
    """Ore that is outlined inside a blast is still part of that blast."""
    return parameter != "BOUNDARY"


def read_outline_file(path: Path, feedback: Feedback, *, cuts_out_pods: bool) -> Table:
    if not path.is_file():
        raise MineCutError(f"'{path}' does not exist: check the path.")
    if path.suffix.lower() == ".dxf":
        from .dxf import read_dxf

        lines = read_dxf(path, feedback)
    elif path.suffix.lower() == ".str":
        lines = read_strings(path, feedback)
    elif path.suffix.lower() == ".csv":
        lines = read_side_table(path, feedback)
    else:
        raise MineCutError(f"'{path.name}' is no .str, .dxf or .csv file: QGIS opens other formats by itself.")
    polygons = _polygons(lines, f"'{path.name}'", feedback, cuts_out_pods)
    if not (shapely.get_dimensions(shapely.from_wkb(polygons.shapes)) == 2).any():
        raise MineCutError(f"'{path.name}' holds no line or polygon: give a file of outlines.")
    return polygons


def _polygons(table: Table, source: str, feedback: Feedback, cuts_out_pods: bool) -> Table:
    if are_corners(table) or ("revision" in table.columns and "stamp" not in table.columns):
        # A survey file holds ground as it is staked, which keeps its destination and has no status.
        table = replace(table, columns={name: own for name, own in table.columns.items() if name not in _OF_A_LAYER})
    table = lines_of_corners(table) if are_corners(table) else table
    if table.geometry is not None and (blank := [row for row, shape in enumerate(table.shapes, 1) if not shape]):
        feedback.warn(f"{source}: {len(blank)} row(s) have no shape that can be read, such as row {blank[0]}.")
    if table.geometry is None or not (shapely.get_dimensions(shapely.from_wkb(table.shapes)) == 1).any():
        return table
    from .rings import as_polygons  # which is slow to load, and most runs have no lines

    if not len(polygons := as_polygons(table, source, feedback, cuts_out_pods=cuts_out_pods)):
        raise MineCutError(f"{source} holds only open lines, which enclose no ground: close the outlines.")
    return polygons
