"""How long and how hard a solver looks."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..declaration import Kind, Settings, setting

METHODS = {
    "auto": "Fast search",
    "exact": "Search, then prove",
    "cp": "The paper's model on CP-SAT",
    "milp": "The paper's model on SCIP",
    "hierarchical": "Hierarchical merging",
}


# fmt: off
@dataclass(frozen=True)
class Search(Settings):
    method: str = setting(
        Kind.CHOICE, "Method",
        "auto is fast at any size; exact goes on to a proof; cp and milp are the paper's model, for small benches; "
        "hierarchical is the field's usual heuristic.", "auto", choices=METHODS,
    )
    effort: float = setting(Kind.NUMBER, "Effort", "Scales the work of the search.", 1.0, (0.01, 1000))
    time_limit: float = setting(
        Kind.NUMBER, "Time limit for a bench, in seconds",
        "The best result so far is kept when it runs out.", 60.0, (0.01, inf),
    )
    seed: int = setting(
        Kind.INTEGER, "Random seed", "The same seed gives the same result on the same computer.", 0, (0, 2**31 - 1),
    )
    threads: int = setting(Kind.INTEGER, "Threads", "0 uses every core.", 0, (0, 1024))
# fmt: on
