"""Import outlines."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..catalog.algorithms.outlines import OutlineFile
from ..catalog.field_names import most_likely
from ..catalog.settings.blasts import Blasting
from ..files.outlines.reading import read_outline_file
from ..runtime.job import Job
from ..tables import Bundle


def run(job: Job) -> Bundle:
    outlines = read_outline_file(Path(job.settings(OutlineFile).file), job.feedback)
    hints = {"name_field": most_likely(list(outlines.columns), Blasting.parameter("blast_field").likely)}
    return Bundle({"OUTLINES": len(outlines)}, {"OUTPUT": replace(outlines, geometry_type="PolygonZ", hints=hints)})
