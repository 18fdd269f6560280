"""Quality and proofs on Newman1, kd and large benches, beside the optimum, a bound or the paper."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean
from typing import Any

import pandas as pd

import minecut_qgis as minecut

from .measuring import GENERATED, KD, NEWMAN, Row, clustered, generated, public


def table() -> Iterator[Row]:
    yield "Work", "Measured", "Seconds", "Beside"
    yield from _newman()
    yield from _kd()
    yield from _large()


def _newman() -> Iterator[Row]:
    blocks = public("newman1.csv")
    exact = clustered(blocks, method="exact", **NEWMAN)
    optima = exact.output_summary.set_index("bench")
    yield (
        "Newman1, `exact`",
        f"{(optima.status == 'optimal').sum()} of {len(optima)} benches proved",
        f"{exact.seconds:.0f}",
        "",
    )

    auto = [clustered(blocks, bench=bench, **NEWMAN) for bench in optima.index]
    hits = sum(
        run.leftover == best.leftover and run.similarity >= best.similarity * (1 - 1e-9)
        for run, best in zip(auto, optima.itertuples())
    )
    yield (
        "Newman1, `auto`, bench by bench",
        f"the optimum on {hits} of {len(auto)}; gaps of at most {max(run.gap for run in auto):.1%}",
        f"at most {max(run.seconds for run in auto):.2f}",
        "the proved optima",
    )
    proved = clustered(blocks, bench=15, method="exact", **NEWMAN)
    yield (
        "Newman1 bench 15, `exact`",
        f"{proved.status}, similarity {proved.similarity:,.4f}",
        f"{proved.seconds:.1f}",
        "the paper: no proof in 13.66 days on 24 cores",
    )
    seeds = [clustered(blocks, bench=15, seed=seed, **NEWMAN) for seed in range(10)]
    yield (
        "Newman1 bench 15, `auto`, ten seeds",
        f"at least {min(run.similarity for run in seeds) / proved.similarity:.2%}",
        f"at most {max(run.seconds for run in seeds):.2f}",
        "the proved optimum",
    )
    listed = minecut.enumerate_solutions(blocks, bench=15, max_solutions=74_581, **NEWMAN)
    yield (
        "Newman1 bench 15, Enumerate CSP",
        f"{listed.solutions:,} solutions",
        f"{listed.seconds:.1f}",
        "the paper: as many in 7 days",
    )


def _kd() -> Iterator[Row]:
    blocks = public("kd.csv")
    exact = clustered(blocks, bench=10, method="exact", **KD)
    runs = {f"`auto`, `EFFORT={effort}`": clustered(blocks, bench=10, effort=effort, **KD) for effort in (1, 10)}
    for name, run in (runs | {"`exact`": exact}).items():
        yield (
            f"kd bench 10, {name}",
            f"similarity {run.similarity:,.0f}; its own gap {run.gap:.2%}",
            f"{run.seconds:.1f}",
            f"{run.similarity / exact.bound:.2%} of the bound from `exact`, {exact.bound:,.0f}",
        )
    shares = [clustered(blocks, bench=10, seed=seed, **KD).similarity / exact.similarity for seed in range(10)]
    yield "kd bench 10, `auto`, ten seeds", f"mean {fmean(shares):.2%}, worst {min(shares):.2%}", "", "`exact`"


def _large() -> Iterator[Row]:
    yield _bounded("Generated veins", generated("veins", 100), **GENERATED)
    mine = public("mclaughlin_limit.blocks", columns="value tonnes destination grade")
    yield _bounded("mclaughlin_limit bench 19", mine, bench=19, **KD)


def _bounded(name: str, blocks: pd.DataFrame, **settings: Any) -> Row:
    run = clustered(blocks, effort=10, **settings)
    return (
        f"{name}, {run.output_summary.blocks.sum():,} blocks, `auto`, `EFFORT=10`",
        f"similarity {run.similarity:,.0f}; its own gap {run.gap:.2%}",
        f"{run.seconds:.1f}",
        "",
    )
