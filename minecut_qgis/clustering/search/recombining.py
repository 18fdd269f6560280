"""CP-SAT picks the best solution that can be put together from the cuts of several others."""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model

from ...arrays import groups
from ..proof.cut_pool import CutPool

# In CP-SAT's own deterministic seconds, so that the same seed gives the same answer on a busy machine.
WORK_LIMIT = 0.3
# Fine enough to keep the similarity that breaks ties of value; CP-SAT's sums stay within 64 bits.
RESOLUTION = 2**38


def recombine(pool: CutPool, best: int, blocks: int, counts: tuple[int, int]) -> CutPool:
    """The first `best` cuts of the pool are the best solution so far."""
    sizes = (pool.members < blocks).sum(axis=1)
    worth = np.round(pool.worth * (RESOLUTION / (np.abs(pool.worth).max() or 1.0))).astype(np.int64)
    # One more placed block outweighs any change of worth.
    block_reward = int((np.abs(worth) / sizes).max() * 2 * blocks) + 1

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in range(len(pool))]
    for holders in groups(np.where(pool.members < blocks, pool.members.astype(np.int64), -1).ravel()):
        model.add_at_most_one([taken[cut] for cut in (holders // pool.members.shape[1]).tolist()])
    model.add_linear_constraint(cp_model.LinearExpr.sum(taken), *counts)
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, (worth + block_reward * sizes).tolist()))
    for cut, variable in enumerate(taken):
        model.add_hint(variable, cut < best)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = WORK_LIMIT
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return pool.take(np.arange(best))
    return pool.take(np.array([solver.boolean_value(variable) for variable in taken]))
