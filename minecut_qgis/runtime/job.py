"""What an algorithm is asked to do."""

from __future__ import annotations

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from ..catalog.declaration import Group
from ..tables import Bundle, Table
from .feedback import Feedback


@dataclass(frozen=True)
class Job:
    given: Bundle  # checked settings, and the input tables
    wanted: Collection[str]  # the outputs to make
    feedback: Feedback
    executor: Executor | None = None

    @property
    def input(self) -> Table:
        return self.given.tables["INPUT"]

    def on(self, table: Table) -> Job:
        """With another input."""
        return replace(self, given=replace(self.given, tables=self.given.tables | {"INPUT": table}))

    def settings(self, group: type[Group]) -> Group:
        return group.of(self.given.values | self.given.tables)
