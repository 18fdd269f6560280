"""Quality and proofs on Newman1 and kd."""

from __future__ import annotations

from collections.abc import Iterator

import minecut_qgis as minecut

from .measuring import KD, KD_BENCH_10, NEWMAN, TARGET_HEADINGS, Row, clustered, public, target


def table() -> Iterator[Row]:
    yield TARGET_HEADINGS
    yield from _newman()
    yield from _kd()


def _newman() -> Iterator[Row]:
    blocks = public("newman1.csv")
    benches = sorted(set(blocks.z))
    exact = {bench: clustered(blocks, bench=bench, method="exact", **NEWMAN) for bench in benches}
    auto = {bench: clustered(blocks, bench=bench, **NEWMAN) for bench in benches}

    seeds = [clustered(blocks, bench=15, seed=seed, **NEWMAN) for seed in range(10)]
    worst, slowest = min(run.similarity for run in seeds) / exact[15].similarity, max(run.seconds for run in seeds)
    yield target(
        "Newman1 bench 15, `auto`, ten seeds",
        "99.5% of the optimum, 3 leftover, 2 s",
        f"at least {worst:.2%}, {max(run.leftover for run in seeds)} leftover, at most {slowest:.2f} s",
        worst >= 0.995 and slowest <= 2 and {run.leftover for run in seeds} == {3},
    )
    hits = sum(
        auto[bench].leftover == best.leftover and auto[bench].similarity >= best.similarity * (1 - 1e-9)
        for bench, best in exact.items()
    )
    slowest = max(run.seconds for run in auto.values())
    yield target(
        "Newman1, `auto`",
        "the optimum on every bench, 1 s each",
        f"{hits} of {len(benches)}, at most {slowest:.2f} s",
        hits == len(benches) and slowest <= 1,
    )
    yield target(
        "Newman1 bench 15, `exact`",
        "proved in 5 s",
        f"{exact[15].status}, {exact[15].similarity:,.4f}, {exact[15].seconds:.1f} s",
        exact[15].status == "optimal" and exact[15].seconds <= 5,
    )
    whole = clustered(blocks, method="exact", **NEWMAN)
    proved = (whole.output_summary.status == "optimal").sum()
    yield target(
        "Newman1, `exact`, in one run",
        "every bench proved, 120 s",
        f"{proved} of {len(benches)}, {whole.seconds:.0f} s",
        whole.status == "optimal" and whole.seconds <= 120,
    )
    listed = minecut.enumerate_solutions(blocks, bench=15, max_solutions=74_581, **NEWMAN)
    yield target(
        "Newman1 bench 15, Enumerate CSP",
        "74,581 solutions in 60 s",
        f"{listed.solutions:,} in {listed.seconds:.1f} s",
        listed.solutions == 74_581 and listed.seconds <= 60,
    )


def _kd() -> Iterator[Row]:
    blocks = public("kd.csv")
    for effort, share, seconds in ((1, 0.995, 5), (10, 0.999, 30)):
        run = clustered(blocks, bench=10, effort=effort, **KD)
        yield target(
            f"kd bench 10, `auto`, `EFFORT={effort}`",
            f"{share:.1%} of {KD_BENCH_10:,} in {seconds} s",
            f"{run.similarity:,.0f} ({run.similarity / KD_BENCH_10:.2%}), {run.seconds:.1f} s",
            run.similarity >= share * KD_BENCH_10 and run.seconds <= seconds and not run.leftover,
        )
    run = clustered(blocks, bench=10, method="exact", time_limit=300, **KD)
    yield target(
        "kd bench 10, `exact`, 300 s",
        "a proved gap under 5%",
        f"{run.similarity:,.0f}, bound {run.bound:,.0f}, gap {run.gap:.2%}",
        run.gap < 0.05,
    )
