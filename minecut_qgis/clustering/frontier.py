"""The solutions of a bench in which neither similarity nor value can rise without the other falling."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints, groups
from .problem.problem import Problem


@dataclass(frozen=True)
class Point:
    problem: Problem  # with the weight that found it
    labels: Ints
    similarity: float
    value: float

    @property
    def placed(self) -> int:
        return int(np.count_nonzero(self.labels >= 0))


def explore(problem: Problem, solves: int, solve: Callable[[Problem], Ints]) -> list[Point]:
    """Solves the two ends, then the weights at which two known neighbours tie, widest gap first."""

    def at(weight: float) -> Point:
        weighted = replace(problem, value_weight=weight)
        labels = solve(weighted)
        value = math.fsum(problem.value_of(cut) for cut in groups(labels))
        return Point(weighted, labels, math.fsum(problem.similarity.by_cut(labels)), value)

    points, tried = [at(0.0), at(1.0)], set[float]()
    while len(points) < solves:
        front, gaps = _undominated(points), list[tuple[float, float]]()
        for similar, valuable in zip(front, front[1:]):
            lost = similar.similarity - valuable.similarity
            gained = (valuable.value - similar.value) * problem.exchange_rate
            if (weight := round(lost / (lost + gained), 9)) not in tried:
                heapq.heappush(gaps, (-math.hypot(lost, gained), weight))
        if not gaps:
            break
        tried.add(gaps[0][1])
        points.append(at(gaps[0][1]))
    return _undominated(points)


def _undominated(points: list[Point]) -> list[Point]:
    """By falling similarity, among the points that leave the fewest blocks over."""
    most = max(point.placed for point in points)
    front: list[Point] = []
    for point in sorted(points, key=lambda point: (-point.similarity, -point.value)):
        if point.placed == most and (not front or point.value > front[-1].value + 1e-12 * abs(point.value)):
            front.append(point)
    return front
