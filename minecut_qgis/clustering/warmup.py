"""Compiles the kernels of similarity and clustering."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ..runtime.control import Control
from ..runtime.feedback import Feedback, Silence
from ..runtime.job import Job
from ..runtime.warmup import Step, compile_once
from ..tables import Bundle, Table
from .problem.setup import BenchProblems


def ensure_compiled(feedback: Feedback) -> None:
    compile_once("cuts", _steps, feedback)


def _steps() -> list[Step]:
    # These load OR-Tools and more of SciPy, which scoring alone has no use for.
    from ..model.deposits import generate
    from .methods import auto
    from .proof.balancing import balance
    from .proof.prover import prove
    from .satisfaction.listing import Listing

    given = Bundle({"GRADE_FIELD": "grade", "MAX_SIZE": 9}, {"INPUT": Table(generate("porphyry", 4, 1, 0, pit=False))})
    problems = BenchProblems(Job(given, [], Silence()))
    problem, control = problems.on(problems.benches[0]), Control(effort=0.01)
    blocks, halves = np.arange(16), np.arange(16) // 8
    similarity = problem.similarity
    return [
        lambda: (problem.best_shares, similarity.inside(blocks)),
        lambda: (similarity.of_pairs(blocks[:1], blocks[1:2]), similarity.weakest(blocks[:1], blocks[1:2])),
        lambda: auto.search(problem, control),
        lambda: list(islice(Listing(problem, halves, control), 2)),
        lambda: prove(problem, blocks, np.where(halves, -1, 0), control),
        lambda: balance(problem, halves, control),
    ]
