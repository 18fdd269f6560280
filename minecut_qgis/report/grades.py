"""The page on blasthole grades: the holes on a map, the variograms, and how well the holes foretell each other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..arrays import Floats, groups
from ..catalog.colours import LEFTOVER
from ..grades.blocks import Blocks
from ..grades.estimation import Fit, Trial
from ..grades.holes import Samples
from ..grades.variogram import Lags, Variogram
from ..results.grade_scale import even_scale
from .charts import INK, blank_chart, data_url, picture_url
from .rendering import Page
from .tables import TextTable
from .units import number

MOST_MAPS, MOST_DOMAINS = 6, 12  # for one grade
MOST_MAP_CELLS = 900  # along a side
ACROSS = "#c9560c"


def grades_page(
    page: Page,
    samples: Samples,
    blocks: Blocks,
    fits: dict[str, list[Fit]],
    grades: dict[str, Floats],
    results: Mapping[str, Any],
) -> bytes:
    def title(name: str, fit: Fit) -> str:
        return " in ".join(filter(None, [name, samples.domain.names[fit.domain]]))

    def maps(name: str) -> list[tuple[str, str]]:
        levels = [(own, samples.levels.centres[blocks.level[own[0]]]) for own in groups(blocks.level)[::-1]]
        words = f"Holes over the estimated {name}"
        return [
            (
                _map(samples, name, blocks, grades[name], own),
                f"{words}, on the level centred at {z:.10g}" if z else words,
            )
            for own, z in levels[:MOST_MAPS]
        ]

    headings = ["Grade", "Samples", "Their mean", "Blocks' mean", "Tried", "RMSE, kriging", "RMSE, inverse distance"]
    rows = [
        (title(name, fit), *_figures(fit, grades[name] if len(own) == 1 else None))
        for name, own in fits.items()
        for fit in own
    ]
    ungraded = (
        f"{results['UNGRADED']:,} block(s) lie too far from any assay, and have no grade. They are red on the maps."
    )
    return page.render(
        "grades.html",
        alerts=[ungraded] * bool(results["UNGRADED"]),
        figures=[
            ("Samples", number(results["SAMPLES"]), f"on {len(samples.levels.centres)} level(s)"),
            ("Blocks", number(results["BLOCKS"]), f"of {blocks.grid.dx:g} x {blocks.grid.dy:g}"),
            ("With no grade", number(results["UNGRADED"]), f"beyond {page.settings['MAX_DISTANCE']:g} of a hole"),
        ],
        trials=TextTable([*headings, "Mean miss, kriging"], rows),
        grades=[
            {
                "name": name,
                "maps": maps(name),
                "charts": [chart for fit in own[:MOST_DOMAINS] for chart in _charts(title(name, fit), fit)],
            }
            for name, own in fits.items()
        ],
    )


def _figures(fit: Fit, grades: Floats | None) -> list[str]:
    trial, graded = fit.trial, np.empty(0) if grades is None else grades[~np.isnan(grades)]
    errors = [trial.error(trial.by_kriging), trial.error(trial.by_distance)]
    bias = np.mean(trial.by_kriging - trial.assayed) if len(trial.assayed) else np.nan
    means = [fit.samples.grades.mean(), np.mean(graded) if len(graded) else np.nan]
    return [*map(number, (len(fit.samples.grades), *means, len(trial.assayed), *errors, bias))]


def _charts(title: str, fit: Fit) -> list[tuple[str, str]]:
    variogram = f"Variogram of {title}{', assumed' * (fit.lags is None)}: {fit.variogram}"
    charts = [(_variogram_chart(fit.variogram, fit.lags), variogram)]
    tried = f"Each tried sample of {title}, against what the others make of it"
    return [*charts, (_trial_chart(fit.trial), tried)] if len(fit.trial.assayed) else charts


def _variogram_chart(variogram: Variogram, lags: Lags | None) -> str:
    figure, axes = blank_chart("Distance", "Semivariance")
    distances = np.linspace(0, variogram.along if lags is None else 1.05 * np.abs(lags.step).max(), 60)
    along = np.exp(1j * np.radians(90 - variogram.azimuth))
    ways = [(along, f"along {variogram.azimuth:.0f}°", INK), (along * 1j, "across", ACROSS)]
    is_even = variogram.along == variogram.across
    for way, label, colour in [(along, "any direction", INK)] if is_even else ways:
        axes.plot(distances, variogram.at(distances * way), color=colour, label=label)
        if lags is not None:
            near = (np.abs(np.sin(np.angle(lags.step / way))) < 0.35) | is_even
            sizes = 50 * lags.pairs[near] / lags.pairs.max() + 4
            axes.scatter(np.abs(lags.step[near]), lags.halved[near], sizes, color=colour)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="lower right", frameon=False)
    return data_url(figure)


def _trial_chart(trial: Trial) -> str:
    figure, axes = blank_chart("Estimated", "Assayed")
    axes.plot(trial.by_distance, trial.assayed, ".", markersize=3, color=ACROSS, alpha=0.4, label="inverse distance")
    axes.plot(trial.by_kriging, trial.assayed, ".", markersize=3, color=INK, alpha=0.5, label="kriging")
    axes.axline((trial.assayed[0],) * 2, slope=1, color="grey", linestyle="--", linewidth=1)
    axes.legend(loc="upper left", frameon=False, markerscale=3)
    return picture_url(figure)


def _map(samples: Samples, name: str, blocks: Blocks, grades: Floats, shown: Any) -> str:
    """`shown` are the blocks of one level. Holes and blocks have one scale of colours, and north is up."""
    scale, side, cells = even_scale(samples.grades[name]), blocks.grid.dx, blocks.cells[shown]
    edges = [*scale.edges[:-1], max(scale.edges[-1], scale.edges[-2] + 1e-9)]
    colours = {"cmap": ListedColormap(scale.colours), "norm": BoundaryNorm(edges, len(scale.colours), clip=True)}
    corner, step = cells.min(axis=0), int(np.ptp(cells, axis=0).max()) // MOST_MAP_CELLS + 1
    column, row = ((cells - corner) // step).T
    picture, ungraded = np.full((2, row.max() + 1, column.max() + 1), np.nan)
    picture[row, column], ungraded[row, column] = grades[shown], np.where(np.isnan(grades[shown]), 1, np.nan)
    (west, south), (east, north) = corner * side, (corner + np.array(picture.shape[::-1]) * step) * side
    figure = Figure((10, float(np.clip(8.2 * (north - south) / (east - west), 2.5, 9)) + 0.5), layout="compressed")
    axes, placing = figure.add_subplot(), {"origin": "lower", "extent": (west, east, south, north)}
    image = axes.imshow(picture, interpolation="nearest", **placing, **colours)  # type: ignore[arg-type]
    axes.imshow(ungraded, ListedColormap([LEFTOVER]), interpolation="nearest", **placing)  # type: ignore[arg-type]
    holes = (samples.level == blocks.level[shown[0]]) & ~np.isnan(samples.grades[name])
    places, size = samples.places[holes], float(np.clip(25_000 / max(holes.sum(), 1), 3, 45))
    axes.scatter(
        places.real, places.imag, size, samples.grades[name][holes], edgecolors="#1d252c", linewidths=size**0.5 / 10,
        **colours,  # type: ignore[arg-type]
    )  # fmt: skip
    axes.set(xlim=(west, east), ylim=(south, north))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5))
        axis.set_major_formatter(StrMethodFormatter("{x:.10g}"))
    figure.colorbar(image, shrink=0.7, format=StrMethodFormatter("{x:.4g}"))
    return picture_url(figure)
