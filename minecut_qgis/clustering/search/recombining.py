"""CP-SAT picks the best solution that can be put together from the cuts of several others."""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model_helper as sat  # `cp_model` would load pandas, for half a second

from ...arrays import groups
from ..proof.cut_pool import CutPool

# In CP-SAT's own deterministic seconds, so that the same seed gives the same answer on a busy machine.
WORK_LIMIT = 0.3
# Fine enough to keep the similarity that breaks ties of value, unless CP-SAT's sums would outgrow 64 bits.
RESOLUTION, LARGEST_SUM = 2**38, 2**61


def recombine(pool: CutPool, best: int, blocks: int, counts: tuple[int, int]) -> CutPool:
    """The first `best` cuts of the pool are the best solution so far."""
    sizes = (pool.members < blocks).sum(axis=1)
    resolution = min(RESOLUTION, LARGEST_SUM // (2 * blocks * int(sizes.sum())))
    worth = np.round(pool.worth * (resolution / (np.abs(pool.worth).max() or 1.0))).astype(np.int64)
    # One more placed block outweighs any change of worth.
    block_reward = int((np.abs(worth) / sizes).max() * 2 * blocks) + 1

    model, cuts = sat.CpModelProto(), list(range(len(pool)))
    for _ in cuts:
        model.variables.add().domain.extend([0, 1])
    for holders in groups(np.where(pool.members < blocks, pool.members.astype(np.int64), -1).ravel()):
        model.constraints.add().at_most_one.literals.extend((holders // pool.members.shape[1]).tolist())
    count = model.constraints.add().linear
    count.vars.extend(cuts)
    count.coeffs.extend([1] * len(cuts))
    count.domain.extend(list(map(int, counts)))
    model.objective.vars.extend(cuts)
    model.objective.coeffs.extend((-worth - block_reward * sizes).tolist())  # CP-SAT minimises
    model.objective.scaling_factor = -1.0
    model.solution_hint.vars.extend(cuts)
    model.solution_hint.values.extend([int(cut < best) for cut in cuts])

    parameters, solver = sat.SatParameters(), sat.SolveWrapper()
    parameters.num_workers = 1
    parameters.max_deterministic_time = WORK_LIMIT
    parameters.linearization_level = 2
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.catch_sigint_signal = False
    solver.set_parameters(parameters)
    response = solver.solve(model)
    if response.status not in (sat.CpSolverStatus.OPTIMAL, sat.CpSolverStatus.FEASIBLE):
        return pool.take(np.arange(best))
    return pool.take(np.array(list(response.solution), bool))
