"""The last step of every algorithm that scores cuts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..catalog.settings.blocks import BlockFields
from ..catalog.settings.writing import Writing
from ..clustering.problem.rules import Rules
from ..model.block_model import BlockModel
from ..results.balance import balance
from ..results.scores import ScoredBench
from ..runtime.job import Job
from ..tables import Bundle
from .units import Units

if TYPE_CHECKING:
    from .rendering import Page


def add_report(job: Job, made: Bundle, benches: list[ScoredBench], title: str, rules: Rules | None = None) -> None:
    """Logs the balance, and writes the page if it is wanted. `made` must hold the cuts in OUTPUT."""
    for account in balance(benches):
        job.feedback.info(f"Balance. {account}")
    if "OUTPUT_HTML" in job.wanted:
        from .pages import cuts_page

        made.files["OUTPUT_HTML"] = cuts_page(page_for(job, title, benches[0].model, rules), benches, made)


def page_for(job: Job, title: str, model: BlockModel, rules: Rules | None = None) -> Page:
    """With `rules`, the page records the sizes in force where they were left empty."""
    from .rendering import Page

    writing, grade_field = job.settings(Writing), job.settings(BlockFields).grade_field
    units = Units.of(writing, grade_field, model.has_tonnes, job.input.hints.get("map_unit", ""))
    if grade_field and writing.unit_of_grade == "auto":
        said = f"is taken to be in {units.grade}" if units.grade else "has no unit in its name"
        job.feedback.info(f"For the report, '{grade_field}' {said}. UNIT_OF_GRADE sets it.")
    sizes = {"MIN_SIZE": rules.min_size, "MAX_SIZE": rules.max_size} if rules else {}
    return Page(title, units, job.given.values | sizes)
