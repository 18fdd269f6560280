"""The schedule's charts, and its maps of the pit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..arrays import Floats, Ints
from ..model.block_model import BlockModel
from .charts import INK, blank_chart, data_url, picture_url
from .units import Units, with_unit

MINED = "black"  # which no destination is
MOST_MAPS = 60
MOST_MAP_CELLS = 600  # along a side


@dataclass(frozen=True)
class Flow:
    """What goes to one destination, by period."""

    name: str
    colour: str
    tonnes: Floats
    grade: Floats
    limit: Floats
    is_waste: bool


def tonnes_chart(flows: list[Flow], mining: Floats, units: Units) -> str:
    """The bars stand side by side, so that each can be read against its own limit."""
    periods = np.arange(len(flows[0].tonnes)) + 1
    figure, axes = _by_period("Tonnes" if units.tonnes == "t" else "Blocks", len(periods))
    width = 0.8 / len(flows)
    for place, flow in enumerate(flows):
        axes.bar(periods - 0.4 + (place + 0.5) * width, flow.tonnes, width, color=flow.colour, label=flow.name)
        _draw_limit(axes, flow.limit, flow.colour, flow.name)
    axes.plot(periods, np.sum([flow.tonnes for flow in flows], axis=0), "o-", color=MINED, label="mined")
    _draw_limit(axes, mining, MINED, "mining", ":")
    return _with_legend(figure, axes)


def _draw_limit(axes: Axes, limit: Floats, colour: str, name: str, dashes: str = "--") -> None:
    """As steps, which break off in a period that has none."""
    if np.isfinite(limit).any():
        edges, heights = np.arange(len(limit) + 1) + 0.5, np.where(np.isfinite(limit), limit, np.nan)
        axes.plot(edges.repeat(2)[1:-1], heights.repeat(2), dashes, color=colour, clip_on=False, label=f"{name} limit")


def grade_chart(flows: list[Flow], units: Units) -> str:
    periods = np.arange(len(flows[0].tonnes)) + 1
    figure, axes = _by_period(with_unit("Grade", units.grade), len(periods))
    for flow in flows:
        axes.plot(periods, flow.grade, "o-", color=flow.colour, label=flow.name)
    axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
    return _with_legend(figure, axes)


def npv_chart(cumulative: Floats, bound: float, units: Units) -> str:
    figure, axes = _by_period(with_unit("NPV", units.money), len(cumulative))
    axes.plot(np.arange(len(cumulative)) + 1, cumulative, "o-", color=INK, label="so far")
    axes.axhline(bound, color="grey", linestyle="--", label="bound")
    axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
    return _with_legend(figure, axes)


def pit_maps(model: BlockModel, period: Ints, periods: int) -> str:
    """The lowest bench dug at each place by the end of each period, with north up."""
    mined = np.flatnonzero(period < periods)
    corner = model.cells[mined].min(axis=0)
    step = int(np.ptp(model.cells[mined], axis=0).max()) // MOST_MAP_CELLS + 1
    cells, z = (model.cells[mined] - corner) // step, model.z[mined]
    shape = cells.max(axis=0) + 1
    corners = np.moveaxis(np.indices(shape + 1), 0, -1).reshape(-1, 2) * step + corner - 0.5
    x, y = model.grid.to_map(corners).T.reshape(2, *shape + 1)

    shown = np.unique(np.linspace(0, periods - 1, MOST_MAPS).round().astype(int))
    tall = float(np.clip(np.ptp(y) / np.ptp(x), 0.25, 3))
    across = min(len(shown), 3 if tall < 0.8 else 4 if tall < 1.6 else 6)
    down, side = math.ceil(len(shown) / across), min(10 / across, 4)
    figure = Figure((side * across + 1.2, down * (side * tall + 0.35)), layout="constrained")
    for place, last in enumerate(shown):
        floor, is_out = np.full(shape, np.nan), period[mined] <= last
        np.fmin.at(floor, tuple(cells[is_out].T), z[is_out])
        axes = figure.add_subplot(down, across, place + 1, aspect=1, xticks=[], yticks=[], facecolor="#dde2e6")
        mesh = axes.pcolormesh(x, y, floor, cmap="YlGnBu_r", vmin=z.min(), vmax=z.max())
        axes.set_title(f"Period {last + 1}", fontsize=10)
        axes.spines[:].set_visible(False)
    figure.colorbar(mesh, ax=figure.axes, label="Lowest bench dug", shrink=min(1, 3 / figure.get_figheight()))
    return picture_url(figure)


def _by_period(up: str, periods: int) -> tuple[Figure, Axes]:
    figure, axes = blank_chart("Period", up)
    figure.subplots_adjust(left=0.2, top=0.88)
    axes.set_xlim(0.4, periods + 0.6)
    axes.xaxis.set_major_locator(MaxNLocator(15, integer=True, min_n_ticks=1))
    return figure, axes


def _with_legend(figure: Figure, axes: Axes) -> str:
    handles, labels = axes.get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc="upper center", ncols=5, frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)  # a field's name is not a formula
    return data_url(figure)
