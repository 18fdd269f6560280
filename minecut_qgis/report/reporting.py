"""The last step of every algorithm that scores cuts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..blasts.drafting import Drafts
from ..catalog.settings.blocks import BlockFields, RasterBands
from ..catalog.settings.writing import Writing
from ..clustering.problem.rules import Rules
from ..results.balance import balance
from ..runtime.job import Job
from ..tables import Bundle
from .units import Units

if TYPE_CHECKING:
    from .rendering import Page


def add_report(job: Job, made: Bundle, drafts: Drafts, title: str, rules: Rules | None = None) -> None:
    """Logs the balance, and writes the page if it is wanted."""
    scored = [own.today.as_blast() if own.blast.name else own.today for own in drafts.figures if own.today]
    for account in balance(scored):
        job.feedback.info(f"Balance. {account}")
    if "OUTPUT_HTML" in job.wanted:
        from .pages import cuts_page

        made.files["OUTPUT_HTML"] = cuts_page(page_for(job, title, rules), drafts, made)


def page_for(job: Job, title: str, rules: Rules | None = None) -> Page:
    """With `rules`, the page records the sizes in force where they were left empty."""
    from .rendering import Page

    sizes = {"MIN_SIZE": rules.min_size, "MAX_SIZE": rules.max_size} if rules else {}
    return Page(title, units_for(job), job.given.values | sizes)


def units_for(job: Job) -> Units:
    writing, fields, blocks = job.settings(Writing), job.settings(BlockFields), job.given.tables.get("INPUT")
    length = blocks and blocks.hints.get("map_unit") if writing.unit_of_length == "auto" else writing.unit_of_length
    has_tonnes = bool(fields.tonnage_field or fields.weighs_by_density or job.settings(RasterBands).tonnage_band)
    units = Units.of(writing, fields.grade_field, has_tonnes, length or "m")
    if fields.grade_field and writing.unit_of_grade == "auto":
        said = f"is taken to be in {units.grade}" if units.grade else "has no unit in its name"
        job.feedback.info(f"For the report, '{fields.grade_field}' {said}. UNIT_OF_GRADE sets it.")
    if not length:
        job.feedback.info("No CRS gives a unit, so the plan's scale is taken to be in metres. UNIT_OF_LENGTH sets it.")
    return units
