"""Build similarity."""

from __future__ import annotations

from ..catalog.limits import MOST_PAIRS
from ..clustering.problem.pair_table import count_pairs, pair_columns
from ..clustering.problem.setup import BenchProblems
from ..clustering.warmup import ensure_compiled
from ..errors import MineCutError
from ..runtime.job import Job
from ..tables import Bundle, Table, stack


def run(job: Job) -> Bundle:
    problems = BenchProblems(job)
    pairs = 0
    for bench in problems.benches:
        if (pairs := pairs + count_pairs(bench, problems.rules.reach)) > MOST_PAIRS:
            raise MineCutError(
                f"The table would have over {MOST_PAIRS:,} pairs, which is the limit: choose one BENCH or a smaller "
                "MAX_DIAMETER, or cluster directly, which needs no table."
            )
    ensure_compiled(job.feedback)
    columns = stack([pair_columns(bench, problems.on(bench).similarity) for bench in problems.benches])
    return Bundle({"PAIRS": pairs}, {"OUTPUT": Table(columns)})
