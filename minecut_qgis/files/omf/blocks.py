"""What both versions share: a turned grid of blocks, whose boxes become rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array, Floats, Ints
from ...errors import MineCutError
from ...model.grid import check_upright
from ...runtime.feedback import Feedback
from ...tables import Table, unused_name

Element = dict[str, Any]


def choose(models: list[Element], wanted: str | None, feedback: Feedback) -> Element:
    if not models:
        raise MineCutError("The OMF file holds no block model: export it again with the block model selected.")
    names: list[str] = []
    for model in models:
        names.append(unused_name(model.get("name", "").strip() or "unnamed", set(names)))
    places = [place for place, name in enumerate(names) if not wanted or name.casefold() == wanted.strip().casefold()]
    if len(places) != 1:
        cause = f"There is no block model '{wanted}'" if wanted else "The file holds several block models"
        raise MineCutError(f"{cause}: set SHEET to one of {', '.join(names)}.")
    feedback.info(f"Reading the block model '{names[places[0]]}'.")
    return models[places[0]]


@dataclass(frozen=True)
class Frame:
    origin: Floats
    axes: Floats  # a row for each of U, V and W
    steps: list[Floats]  # the blocks' sizes along each axis

    def __post_init__(self) -> None:
        is_square = np.allclose(self.axes @ self.axes.T, np.eye(3), atol=1e-3)
        if not is_square or not all(len(each) and (np.isfinite(each) & (each > 0)).all() for each in self.steps):
            raise ValueError("its grid has skewed axes or blocks of no size")
        check_upright(self.axes[self._upright])

    @property
    def _upright(self) -> int:
        return int(np.abs(self.axes[:, 2]).argmax())

    def rows(self, parents: Ints, corners: Floats | None, attributes: list[tuple[str, Array]]) -> Table:
        """`corners` bound each sub-block, as shares of its parent: three lower ones, then three upper ones."""
        along, sizes = np.empty(parents.shape), np.empty(parents.shape)
        for axis, steps in enumerate(self.steps):
            low, high = (0.0, 1.0) if corners is None else (corners[:, axis], corners[:, axis + 3])
            starts, step = (np.cumsum(steps) - steps)[parents[:, axis]], steps[parents[:, axis]]
            along[:, axis], sizes[:, axis] = starts + step * (low + high) / 2, step * (high - low)
        centres = self.origin + along @ self.axes
        centres[:, 2] = self.origin[2] + along[:, self._upright] * np.sign(self.axes[self._upright, 2])
        order = [*(axis for axis in range(3) if axis != self._upright), self._upright]
        columns = dict(zip(("x", "y", "z", "dx", "dy", "dz"), (*centres.round(9).T, *sizes[:, order].round(9).T)))
        for name, values in attributes:
            columns[unused_name(name.strip() or "field", set(columns))] = values
        return Table(columns)


def named(codes: Array, names: Array) -> Array:
    """Each code's name. An empty or negative code has none."""
    codes = np.nan_to_num(np.ma.filled(codes.astype(float), np.nan), nan=-1).astype(np.int64)
    if codes.max(initial=-1) >= len(names):
        raise ValueError("a category has no name")
    return np.append(names, np.array([None], names.dtype if names.dtype == object else float))[np.maximum(codes, -1)]


def note_left_out(names: list[str], feedback: Feedback) -> None:
    if names:
        feedback.warn(f"These attributes hold no single number or text for each block, and are left out: {names}.")
