"""Build similarity."""

from __future__ import annotations

from ..catalog.settings import MOST_PAIRS
from ..errors import MineCutError
from ..problem.pair_table import count_pairs, pair_columns
from ..tables import Parcel, Table, stack
from ..warmup import ensure_compiled
from . import Job
from .study import Study


def run(job: Job) -> Parcel:
    study = Study(job.given, job.feedback)
    pairs = 0
    for bench in study.benches:
        if (pairs := pairs + count_pairs(bench, study.rules.reach)) > MOST_PAIRS:
            raise MineCutError(
                f"The table would have over {MOST_PAIRS:,} pairs, which is the limit: choose one BENCH or a smaller "
                "MAX_DIAMETER, or cluster directly, which needs no table."
            )
    ensure_compiled(job.feedback)
    columns = stack([pair_columns(bench, study.problem(bench).similarity) for bench in study.benches])
    return Parcel({"PAIRS": pairs}, {"OUTPUT": Table(columns)})
