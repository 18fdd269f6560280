"""One module for each algorithm. QGIS, the command and the Python API all come in through `run`."""

from __future__ import annotations

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass
from importlib import import_module

from ..catalog.declaration import Algorithm
from ..feedback import Feedback
from ..tables import Parcel


@dataclass(frozen=True)
class Job:
    given: Parcel  # checked settings, and the input tables
    wanted: Collection[str]  # the outputs to make
    feedback: Feedback
    executor: Executor | None = None


def run(algorithm: Algorithm, job: Job) -> Parcel:
    made: Parcel = import_module(f".{algorithm.id}", __package__).run(job)
    return Parcel(
        {name: made.values[name] for name in algorithm.results},
        {name: table for name, table in made.tables.items() if name in job.wanted},
        {name: content for name, content in made.files.items() if name in job.wanted},
    )
