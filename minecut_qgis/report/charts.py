"""Charts, as images that live inside the page."""

from __future__ import annotations

import base64
import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..arrays import Floats

INK = "#1f5f8b"


def spread_chart(objectives: Floats) -> str:
    figure, axes = blank_chart("Objective", "Solutions")
    margin = 1e-3 * abs(objectives.max()) or 1.0
    axes.hist(objectives, bins=40, range=(objectives.min() - margin, objectives.max() + margin), color=INK)
    return data_url(figure)


def trade_off_chart(rows: list[dict[str, Any]]) -> str:
    figure, axes = blank_chart("Similarity", "Value")
    axes.plot([row["similarity"] for row in rows], [row["value"] for row in rows], "o-", color=INK)
    for row in rows:
        axes.annotate(str(row["solution"]), (row["similarity"], row["value"]), (5, 5), textcoords="offset points")
    axes.axhline(
        max(row["ceiling"] for row in rows), color="grey", linestyle="--", label="Ceiling: no ore loss or dilution"
    )
    axes.legend(loc="lower left", frameon=False)
    return data_url(figure)


def blank_chart(across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure((7, 3.4))
    figure.subplots_adjust(left=0.17, bottom=0.15, right=0.96, top=0.95)
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_parse_math(False)  # a currency's dollar signs enclose no formula
        axis.set_major_locator(MaxNLocator(5))
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return figure, axes


def data_url(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def picture_url(figure: Figure) -> str:
    """For one of too many marks to be drawn one by one."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=110, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
