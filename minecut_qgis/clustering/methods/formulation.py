"""The paper's equations 1 to 10, a variable for each block and cluster, on CP-SAT or SCIP."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta

import numpy as np
from ortools.math_opt.python import mathopt
from ortools.math_opt.python.mathopt import fast_sum
from ortools.util.python.solve_interrupter import SolveInterrupter

from ...arrays import Floats, Ints
from ...model.neighbourhood import EDGES
from ...runtime.control import Control
from ..problem.problem import Problem
from .result import NEGLIGIBLE, Result, conclude

# CP-SAT needs whole numbers. Weights are rounded up, so that its bound holds for the true ones.
LARGEST_INTEGER_WEIGHT = 2.0**38
LARGEST_REAL_WEIGHT = 1e6
# The share of the largest weight that a solver's bound may be short by.
SOLVER_BLUR = 1e-10
# A bound within this share of the solution's own similarity is a proof.
PROOF_TOLERANCE = 1e-9
# CP-SAT's portfolio finds better solutions with eight strategies than with two, even on two cores.
PORTFOLIO = 8
MAY_NOT_REPEAT = "the run was stopped just after its proof, so another may give other cuts that are as good"


def solve_cp(problem: Problem, control: Control) -> Result:
    return _Solving(problem, control, mathopt.SolverType.CP_SAT).result()


def solve_milp(problem: Problem, control: Control) -> Result:
    return _Solving(problem, control, mathopt.SolverType.GSCIP).result()


class _StoppedError(Exception):
    """The time limit or a cancel came while the model was being built."""


class _Model:
    def __init__(self, problem: Problem, is_integral: bool, control: Control) -> None:
        self.problem, self.model, self._control = problem, mathopt.Model(), control
        blocks = problem.placeable
        self.pairs = problem.similarity.matrix(blocks, blocks)[0]
        self.around = problem.neighbours_among(blocks)
        self.clusters = range(problem.count_range[1])
        self.member = [[self.model.add_binary_variable() for _ in self.clusters] for _ in blocks]
        self.used = [self.model.add_binary_variable() for _ in self.clusters]
        self.placed = [fast_sum(row) for row in self.member]
        self.together: dict[tuple[int, int], mathopt.Variable] = {}
        self._add_partition()
        for cluster in self.clusters:
            self._add_cluster_rules([row[cluster] for row in self.member], self.used[cluster])
        if problem.rules.connected:
            self._add_connectivity(is_integral)

    def add(self, constraint: mathopt.BoundedLinearTypes | bool) -> None:
        if self._control.stopped:
            raise _StoppedError
        self.model.add_linear_constraint(constraint)

    def _add_partition(self) -> None:
        add = self.add
        for block, row in enumerate(self.member):
            add(self.placed[block] <= 1)  # eq. 3, with room for leftover
            for variable in row[block + 1 :]:
                variable.upper_bound = 0  # clusters can be numbered by their first block
        for earlier, later in zip(self.used, self.used[1:]):
            add(later <= earlier)
        add(fast_sum(self.used) >= self.problem.rules.min_cuts)

    def _add_cluster_rules(self, member: list[mathopt.Variable], used: mathopt.Variable) -> None:
        add, rules, bench = self.add, self.problem.rules, self.problem.bench
        add(fast_sum(member) >= rules.min_size * used)  # eq. 1, 4
        add(fast_sum(member) <= rules.max_size * used)  # eq. 5, 6
        for block, inside in enumerate(member):
            for sides, needed in ((EDGES, rules.min_edge_neighbours), (8, rules.min_neighbours)):  # eq. 7, 8
                add(fast_sum(member[other] for other in self.around[block, :sides] if other >= 0) >= needed * inside)
            apart = [member[other] for other in np.flatnonzero(self.pairs[block] == 0) if other != block]
            add(fast_sum(apart) <= min(rules.max_size, len(apart)) * (1 - inside))  # eq. 9
        barred = np.isinf(bench.values[self.problem.placeable])
        if barred.size and barred.any(axis=0).all():
            sent = [self.model.add_binary_variable() for _ in barred.T]
            add(fast_sum(sent) == 1)
            for block, destination in np.argwhere(barred):
                add(member[block] + sent[destination] <= 1)

    def _add_connectivity(self, is_integral: bool) -> None:
        """Each cluster has one root, which sends a unit of flow to each of its blocks across shared edges."""
        add, size = self.add, self.problem.capacity
        roots = [[self.model.add_binary_variable() for _ in self.clusters] for _ in self.member]
        for cluster in self.clusters:
            add(fast_sum(row[cluster] for row in roots) == self.used[cluster])
            for root, member in zip(roots, self.member):
                add(root[cluster] <= member[cluster])
        received = [[size * fast_sum(row)] for row in roots]
        for block, side in np.argwhere(self.around[:, :2] >= 0).tolist():
            other = int(self.around[block, side])
            if self.pairs[block, other]:
                flow = self.model.add_variable(lb=-size, ub=size, is_integer=is_integral)
                for direction in (1, -1):
                    add(direction * flow <= (size - 1) * self._together(block, other))
                received[block].append(-1 * flow)
                received[other].append(1 * flow)
        for terms, placed in zip(received, self.placed):
            add(fast_sum(terms) >= placed)

    def _together(self, first: int, second: int) -> mathopt.Variable:
        """The paper's p, which can be 1 only if both blocks are in one cluster."""
        pair = min(first, second), max(first, second)
        if pair not in self.together:
            self.together[pair] = together = self.model.add_binary_variable()
            self.add(together <= self.placed[first])
            for one, other in zip(self.member[first], self.member[second]):
                self.add(together + one - other <= 1)
        return self.together[pair]

    def similarity(self, weights: Floats) -> mathopt.LinearSum:
        pairs = np.argwhere(np.triu(self.pairs) > 0).tolist()
        return fast_sum(float(weights[a, b]) * self._together(a, b) for a, b in pairs)  # eq. 10

    def labels(self, result: mathopt.SolveResult) -> Ints:
        labels = np.full(len(self.problem.bench), -1)
        if result.has_primal_feasible_solution():
            values = np.array([result.variable_values(row) for row in self.member])
            labels[self.problem.placeable] = np.where(values.max(axis=1) > 0.5, values.argmax(axis=1), -1)
        return labels


class _Solving:
    """First places as many blocks as possible, then maximises similarity with that many placed."""

    def __init__(self, problem: Problem, control: Control, solver: mathopt.SolverType) -> None:
        self.problem, self.control, self.solver = problem, control, solver
        self.is_integral = solver == mathopt.SolverType.CP_SAT
        self.labels, self.bound, self.finished = np.full(len(problem.bench), -1), np.inf, False
        self.notes: tuple[str, ...] = ()

    def result(self) -> Result:
        with suppress(_StoppedError):
            self._solve(_Model(self.problem, self.is_integral, self.control))
        objective = self.problem.objective(self.labels)
        proved = self.finished and self.bound <= objective * (1 + PROOF_TOLERANCE) + NEGLIGIBLE
        return conclude(self.problem, self.labels, bound=self.bound, proved=proved, notes=self.notes)

    def _solve(self, paper: _Model) -> None:
        paper.model.maximize(fast_sum(paper.placed))
        placing = run = self._improve(paper, self.control.seconds_left / 2, {})
        if placing.termination.reason == mathopt.TerminationReason.INFEASIBLE:
            return
        self.control.report(0.2)
        paper.add(fast_sum(paper.placed) >= int(np.count_nonzero(self.labels >= 0)))

        weights = paper.pairs
        while True:
            factor = (LARGEST_INTEGER_WEIGHT if self.is_integral else LARGEST_REAL_WEIGHT) / (weights.max() or 1.0)
            similarity = paper.similarity(np.ceil(weights * factor) if self.is_integral else weights * factor)
            paper.model.maximize(similarity)
            hint = run.variable_values() if run.has_primal_feasible_solution() else {}
            run = self._improve(paper, self.control.seconds_left, hint)
            if run.has_primal_feasible_solution():
                self.bound = min(self.bound, run.best_objective_bound() / factor + SOLVER_BLUR * weights.max())
            if not _is_optimal(run) or weights.max() <= self.bound:
                break
            # A pair above the bound is in no solution, yet it has set the precision of all the others.
            weights = np.where(weights > self.bound, 0.0, weights)

        self.finished = _is_optimal(placing) and _is_optimal(run)
        if self.finished and self.is_integral:
            paper.add(similarity >= run.objective_value() - 0.5)
            self._repeat_alone(paper)

    def _improve(self, paper: _Model, seconds: float, hint: dict[mathopt.Variable, float]) -> mathopt.SolveResult:
        run = _run(paper.model, self.solver, self.control, seconds, hint)
        if run.termination.limit is not None:
            self.control.cut_short.set()
        self.labels = max(self.labels, paper.labels(run), key=self.problem.rank)
        return run

    def _repeat_alone(self, paper: _Model) -> None:
        """Threads race to one of several equally good solutions. One thread finds the same one every time."""
        alone, self.notes = replace(self.control, threads=1), (MAY_NOT_REPEAT,)
        run = _run(paper.model, self.solver, alone, alone.seconds_left, {}, solution_limit=1)
        if run.has_primal_feasible_solution():
            self.labels, self.notes = paper.labels(run), ()


def _is_optimal(run: mathopt.SolveResult) -> bool:
    return bool(run.termination.reason == mathopt.TerminationReason.OPTIMAL)


def _run(
    model: mathopt.Model,
    solver: mathopt.SolverType,
    control: Control,
    seconds: float,
    hint: dict[mathopt.Variable, float],
    solution_limit: int | None = None,
) -> mathopt.SolveResult:
    if control.stopped:
        raise _StoppedError
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=min(seconds, 1e7)),
        random_seed=control.seed % 2**30,
        solution_limit=solution_limit,
        relative_gap_tolerance=0,
        absolute_gap_tolerance=0,
    )
    if solver == mathopt.SolverType.CP_SAT:
        parameters.threads = max(control.threads, PORTFOLIO) if control.threads > 1 else 1
        parameters.cp_sat.catch_sigint_signal = False
    hints = mathopt.ModelSolveParameters(solution_hints=[mathopt.SolutionHint(hint)] if hint else [])
    with _interrupted_by(control.cancelled) as interrupter:
        return mathopt.solve(model, solver, params=parameters, model_params=hints, interrupter=interrupter)


@contextmanager
def _interrupted_by(cancelled: threading.Event) -> Iterator[SolveInterrupter]:
    interrupter, finished = SolveInterrupter(), threading.Event()

    def watch() -> None:
        while not finished.wait(0.05):
            if cancelled.is_set():
                interrupter.interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield interrupter
    finally:
        finished.set()
