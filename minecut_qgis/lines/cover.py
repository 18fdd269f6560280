"""The polygons of a whole bench between sweeps, and the way into and out of a region's mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Bools, Ints
from .mesh import DRAWN, FENCE, FROZEN, HALF, OUTSIDE, TALLY, UNUSED, Mesh

# A point of a ring, and whether the edge that leaves it is a fence.
POINT = np.dtype([("at", np.complex128), ("pin", np.int8), ("fenced", np.bool_)])


@dataclass(frozen=True)
class Cover:
    """Anticlockwise rings, end to end. Neighbours hold the very same coordinates for the points that they share."""

    points: Array  # POINT
    sizes: Ints  # the number of points in each ring

    def __len__(self) -> int:
        return len(self.sizes)

    @staticmethod
    def joined(covers: list[Cover]) -> Cover:
        return Cover(np.concatenate([c.points for c in covers]), np.concatenate([c.sizes for c in covers]))

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def following(self) -> Ints:
        following = np.arange(1, len(self.points) + 1)
        following[self.starts + self.sizes - 1] = self.starts
        return following

    @property
    def middles(self) -> Array:
        return np.add.reduceat(self.points["at"], self.starts) / self.sizes

    def polygons(self) -> Array:
        at = self.points["at"]
        return shapely.polygons(shapely.linearrings(at.real, at.imag, indices=self.owners))

    def numbered(self) -> tuple[Ints, Ints]:
        """For each point, the number of its place and of the edge that leaves it."""
        start = np.unique(self.points["at"], return_inverse=True)[1]
        end = start[self.following]
        return start, np.unique(np.minimum(start, end) * len(start) + np.maximum(start, end), return_inverse=True)[1]

    def regions(self, members: list[Ints]) -> list[Region]:
        numbers, starts = self.numbered(), self.starts
        uses = [_uses(labels) for labels in numbers]
        regions = []
        for rings in members:
            sizes = self.sizes[rings]
            rows = np.repeat(starts[rings] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
            held, frozen = (_uses(labels[rows]) < everywhere[rows] for labels, everywhere in zip(numbers, uses))
            regions.append(Region(Cover(self.points[rows], sizes), held, frozen))
        return regions


class Region(NamedTuple):
    """Some polygons, and which of their points and edges the others use too."""

    cover: Cover
    held: Bools  # by point: another region uses it, so it may not move
    frozen: Bools  # by point: likewise for the edge that leaves it


def _uses(labels: Ints) -> Ints:
    _, which, counts = np.unique(labels, return_inverse=True, return_counts=True)
    return counts[which]


def to_mesh(region: Region) -> Mesh:
    cover, held, frozen = region
    points, following, (start, edge) = cover.points, cover.following, cover.numbered()
    uses = np.bincount(edge)
    inner, is_rim = 2 * edge + (start > start[following]), uses[edge] == 1
    edges = 2 * len(uses) + 64
    halves = np.zeros(2 * edges, HALF)
    halves["kind"], halves["face"] = UNUSED, OUTSIDE
    for side, source in ((inner ^ 1, following), (inner, slice(None))):
        halves["at"][side], halves["pin"][side] = points["at"][source], points["pin"][source]
        halves["held"][side], halves["fenced"][side] = held[source], points["fenced"]
        halves["kind"][side] = np.where(frozen, FROZEN, np.where(points["fenced"], FENCE, DRAWN))
    halves["face"][inner] = 0
    halves["next"][inner], halves["prev"][inner[following]] = inner[following], inner
    for outer in inner[is_rim] ^ 1:
        onward = outer ^ 1
        while halves["face"][onward] != OUTSIDE:
            onward = halves["prev"][onward] ^ 1
        halves["next"][outer], halves["prev"][onward] = onward, outer
    spares, tally = np.zeros(edges, np.int64), np.zeros(1, TALLY)
    tally["spares"] = edges - len(uses)
    spares[: edges - len(uses)] = 2 * np.arange(edges - 1, len(uses) - 1, -1)
    return Mesh(halves, halves.copy(), np.zeros(len(halves), np.int64), spares, tally)


def from_mesh(mesh: Mesh) -> Cover:
    halves = mesh.halves
    following, order, sizes = halves["next"].tolist(), [], []
    for first in np.flatnonzero(halves["face"] == np.arange(len(halves))).tolist():
        ring = [first]
        while following[ring[-1]] != first:
            ring.append(following[ring[-1]])
        order += ring
        sizes.append(len(ring))
    points = np.zeros(len(order), POINT)
    for name in ("at", "pin", "fenced"):
        points[name] = halves[name][order]
    return Cover(points, np.array(sizes))
