"""How a run talks to whoever started it."""

from __future__ import annotations

import logging
import threading

_log = logging.getLogger("minecut")


class Feedback:
    """Logs to the `minecut` logger. Subclass it to show progress; set `cancelled` to stop a run early."""

    def __init__(self) -> None:
        self.cancelled = threading.Event()

    def info(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def step(self, title: str) -> None:
        """A new stage begins, and its progress starts again from 0."""
        _log.info(title)

    def progress(self, share: float) -> None:
        """The share of the current stage that is done. May come from any thread."""


class Silence(Feedback):
    """For work that is no news to the user."""

    def info(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass


class Notes(Feedback):
    """Holds back the messages of an attempt that may be given up."""

    def __init__(self) -> None:
        super().__init__()
        self._messages: list[tuple[bool, str]] = []

    def info(self, message: str) -> None:
        self._messages.append((False, message))

    def warn(self, message: str) -> None:
        self._messages.append((True, message))

    def pass_on(self, feedback: Feedback) -> None:
        for is_warning, message in self._messages:
            (feedback.warn if is_warning else feedback.info)(message)
