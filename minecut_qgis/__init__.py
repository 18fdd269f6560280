"""MineCut groups the blocks of open-pit benches into mining cuts.

The names below are the whole public API. They load on first use, because QGIS imports this package
for its declarations and has none of the solver's libraries.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import MineCutError
from .feedback import Feedback

if TYPE_CHECKING:
    from .api import (
        Outputs,
        block_values,
        build_similarity,
        cluster,
        cut_precedence,
        enumerate_solutions,
        explore_trade_off,
        export_cuts,
        import_block_model,
        sample_deposit,
        score,
    )

__version__ = "1.0.0"
__all__ = [
    "Feedback",
    "MineCutError",
    "Outputs",
    "block_values",
    "build_similarity",
    "cluster",
    "cut_precedence",
    "enumerate_solutions",
    "explore_trade_off",
    "export_cuts",
    "import_block_model",
    "sample_deposit",
    "score",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".api", __name__), name)
