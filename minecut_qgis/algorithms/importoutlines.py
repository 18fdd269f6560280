"""Import outlines."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import shapely

from ..catalog.algorithms.outlines import OutlineFile
from ..catalog.field_names import most_likely
from ..catalog.settings.blasts import Blasting
from ..files.outlines.reading import read_outline_file
from ..runtime.job import Job
from ..tables import Bundle


def run(job: Job) -> Bundle:
    given = job.settings(OutlineFile)
    outlines = read_outline_file(Path(given.file), job.feedback, cuts_out_pods=given.cut_out_pods)
    hints = {"name_field": most_likely(list(outlines.columns), Blasting.parameter("blast_field").likely)}
    parts, rows = shapely.get_parts(shapely.force_3d(shapely.from_wkb(outlines.shapes)), return_index=True)
    outlines = replace(outlines.take(rows), geometry=shapely.to_wkb(parts, flavor="iso"))
    return Bundle({"OUTLINES": len(outlines)}, {"OUTPUT": replace(outlines, geometry_type="PolygonZ", hints=hints)})
