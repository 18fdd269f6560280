"""A bench's problem, for tests that call a solver itself."""

from minecut_qgis.clustering.problem.setup import BenchProblems
from minecut_qgis.runtime.feedback import Feedback
from minecut_qgis.runtime.job import Job
from minecut_qgis.tables import Bundle, Table


def problem_of(blocks, **settings):
    table = Table({name: column.to_numpy() for name, column in blocks.items()})
    given = Bundle({name.upper(): value for name, value in settings.items()}, {"INPUT": table})
    problems = BenchProblems(Job(given, [], Feedback()))
    return problems.on(problems.benches[0])
