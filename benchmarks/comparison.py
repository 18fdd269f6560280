"""The methods side by side on the same benches, as a table and a chart of quality against time."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from minecut_qgis import MineCutError
from minecut_qgis.api.functions import ClusterOutputs

from .measuring import GENERATED, KD, NEWMAN, Row, clustered, generated, public

CHART = Path(tempfile.gettempdir(), "quality-against-time.png")
MARKERS = {"auto": "o", "exact": "*", "cp": "s", "hierarchical": "^"}
FURTHER_EFFORTS = (0.03, 0.2, 5)
SECONDS = 20
SEEDS = 10


def _benches() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    for bench in (9, 15):
        yield f"Newman1 bench {bench}", public("newman1.csv"), NEWMAN | {"bench": bench}
    yield "kd bench 10", public("kd.csv"), KD | {"bench": 10}
    for kind, width in (("porphyry", 12), ("veins", 20), ("layers", 32)):
        yield f"Generated {kind}", generated(kind, width, pit=True), GENERATED


def table() -> Iterator[Row]:
    yield (
        "Bench",
        "Blocks",
        "Best similarity",
        *(f"`{method}`" for method in MARKERS),
        "`auto`, ten seeds: mean, worst",
    )
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    for axes, (name, blocks, settings) in zip(figure.subplots(2, 3, sharex=True).flat, _benches()):
        runs: dict[str, list[ClusterOutputs]] = {}
        for method in MARKERS:
            try:
                runs[method] = [clustered(blocks, method=method, time_limit=SECONDS, **settings)]
            except MineCutError:  # too large for the method
                runs[method] = []
        runs["auto"] += [clustered(blocks, effort=effort, **settings) for effort in FURTHER_EFFORTS]
        seeds = [runs["auto"][0], *(clustered(blocks, seed=seed, **settings) for seed in range(1, SEEDS))]
        best = max(chain(seeds, *runs.values()), key=lambda run: (-run.leftover, run.similarity))
        shares = [run.similarity / best.similarity for run in seeds]
        count = int(best.output_summary.blocks.sum())
        cells = (_cell(series[0], best) if series else "refused" for series in runs.values())
        yield (name, f"{count:,}", f"{best.similarity:,.0f}", *cells, f"{fmean(shares):.2%}, {min(shares):.2%}")

        for method, series in runs.items():
            points = sorted((run.seconds, 100 * run.similarity / best.similarity) for run in series)
            axes.plot([x for x, _ in points], [y for _, y in points], marker=MARKERS[method], ms=8, label=method)
        axes.set(title=f"{name}, {count:,} blocks", xscale="log")
        axes.grid(alpha=0.3)
    figure.supxlabel("Seconds of solving")
    figure.supylabel("Similarity, % of the best found")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(MARKERS))
    figure.savefig(CHART, dpi=90)


def _cell(run: ClusterOutputs, best: ClusterOutputs) -> str:
    parts = [f"{run.similarity / best.similarity:.2%} in {run.seconds:.2g} s"]
    parts += [f"{run.leftover - best.leftover} more leftover"] * (run.leftover > best.leftover)
    return ", ".join([*parts, "proved" if run.status == "optimal" else f"gap {run.gap:.1%}"])
