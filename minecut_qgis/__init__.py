"""MineCut groups the blocks of open-pit benches into mining cuts.

The public API is `Feedback`, `MineCutError`, `Outputs` and a function for each algorithm. They load on first use,
because QGIS imports this package for its declarations and has none of the solver's libraries.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from .catalog.algorithms import ENGINE_ALGORITHMS as _ALGORITHMS
from .errors import MineCutError as MineCutError
from .runtime.cpp_runtime import choose_runtime as _choose_runtime
from .runtime.feedback import Feedback as Feedback

__version__ = "1.2.0"

# Inside QGIS this package has a longer name, and QGIS's own runtime must be left alone.
if __name__ == "minecut_qgis":
    _choose_runtime()

if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:
    __all__ = ["Feedback", "MineCutError", "Outputs", *sorted(each.function for each in _ALGORITHMS)]  # noqa: F405

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(".api", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
