"""One module for each algorithm. QGIS, the command and the Python API all come in through `run`."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from ..catalog.algorithms import DIG_LINES
from ..catalog.declaration import Algorithm
from ..files.indexed_layer import whole
from ..files.outlines.reading import with_polygons
from ..runtime.job import Job
from ..tables import Bundle


def load(algorithm: Algorithm) -> Callable[[Job], Bundle]:
    """Imports its libraries."""
    return import_module(f".{algorithm.id}", __package__).run  # type: ignore[no-any-return]


def run(algorithm: Algorithm, job: Job) -> Bundle:
    if "INPUT" in job.given.tables and algorithm is not DIG_LINES:  # which may need only a part
        job = job.on(whole(job.input))
    made = load(algorithm)(with_polygons(algorithm, job))
    return Bundle(
        {name: made.values[name] for name in algorithm.results},
        {name: table for name, table in made.tables.items() if name in job.wanted},
        {name: content for name, content in made.files.items() if name.partition("/")[0] in job.wanted},
    )
