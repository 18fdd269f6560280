"""The methods by name: what each can honour, and the check that every result passes."""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from importlib import import_module

import numpy as np

from ..errors import MineCutError
from ..runtime.control import Control
from .judge import broken_rules
from .methods.result import Result, conclude, relative_gap
from .problem.problem import Problem
from .proof.balancing import balance

_SOLVERS = {
    "auto": ("auto", "solve"),
    "exact": ("exact", "solve"),
    "cp": ("formulation", "solve_cp"),
    "milp": ("formulation", "solve_milp"),
    "hierarchical": ("hierarchical", "solve"),
}
_BEYOND_THE_PAPER = ("VALUE_WEIGHT", "MIN_WIDTH", "MIN_TONNES", "MAX_TONNES")
_UNSUPPORTED = {
    "cp": _BEYOND_THE_PAPER,
    "milp": _BEYOND_THE_PAPER,
    "hierarchical": ("VALUE_WEIGHT", "MIN_CUTS", "MAX_CUTS"),
}
# The paper's model has a constraint for each pair of blocks and each cluster.
MOST_BLOCKS_FOR_THE_PAPER = 200
GAP_WORTH_NARROWING = 0.01


def check(problem: Problem, method: str) -> None:
    """Refuses at once what the method would otherwise ignore or never finish."""
    rules = problem.rules
    ways_out = {
        "VALUE_WEIGHT": problem.value_weight > 0 and "set VALUE_WEIGHT=0 to report value only",
        "MIN_WIDTH": rules.min_width > 1 and "set it to 1",
        "MIN_TONNES": rules.min_tonnes > 0 and "leave it empty",
        "MAX_TONNES": rules.max_tonnes < math.inf and "leave it empty",
        "MIN_CUTS": rules.min_cuts > 0 and "leave it empty",
        "MAX_CUTS": rules.max_cuts is not None and "leave it empty",
    }
    for name in _UNSUPPORTED.get(method, ()):
        if ways_out[name]:
            raise MineCutError(f"METHOD={method} cannot honour {name}: use METHOD=auto, or {ways_out[name]}.")
    if method in ("cp", "milp") and len(problem.placeable) > MOST_BLOCKS_FOR_THE_PAPER:
        raise MineCutError(
            f"Bench {problem.bench.name} has {len(problem.bench):,} blocks, too many for METHOD={method} "
            f"(at most {MOST_BLOCKS_FOR_THE_PAPER}): use METHOD=auto."
        )
    problem.check_counts()


def solve(problem: Problem, method: str, control: Control) -> Result:
    nothing = np.full(len(problem.bench), -1)
    if not len(problem.placeable):
        result = conclude(problem, nothing, proved=True)
    elif control.cancelled.is_set() and control.stopped:
        result = conclude(problem, nothing)
    else:
        module, function = _SOLVERS[method]
        result = getattr(import_module(f".methods.{module}", __package__), function)(problem, control)
    verify(problem, result.labels)
    cuts = int(result.labels.max()) + 1
    if not problem.rules.allows_count(cuts) and not control.cancelled.is_set():
        raise MineCutError(
            f"No way was found to make MIN_CUTS ({problem.rules.min_cuts}) valid cuts on bench {problem.bench.name}: "
            "lower MIN_CUTS or loosen the other rules."
        )
    return result


def with_priced_bound(problem: Problem, result: Result, control: Control) -> Result:
    """The same cuts, with a tighter bound where one can be had cheaply."""
    if relative_gap(result.objective, result.bound) < GAP_WORTH_NARROWING or not control.seconds_left:
        return result
    # The cuts are complete, so running out of time here is not why their search stopped.
    control = replace(control, cut_short=threading.Event())
    bound = balance(problem, result.labels, control).bound
    if control.cut_short.is_set() and not control.cancelled.is_set():
        return replace(result, notes=(*result.notes, "the time ran out before a tight bound was found"))
    return conclude(problem, result.labels, bound=min(bound, result.bound), notes=result.notes)


def verify(problem: Problem, labels: np.ndarray) -> None:
    if broken := {rule for rules in broken_rules(problem, labels) for rule in rules}:
        raise RuntimeError(f"The solver broke a rule on bench {problem.bench.name}: {', '.join(sorted(broken))}")
