"""Value and mining width."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from .measuring import GENERATED, KD, NEWMAN, TARGET_HEADINGS, Row, clustered, generated, public, target

SIZES_FOR_WIDTH = {2: {"min_size": 5, "max_size": 16}, 3: {"min_size": 9, "max_size": 48}}


def table() -> Iterator[Row]:
    yield TARGET_HEADINGS
    for weight, wanted in ((0.5, 498_991), (1, 509_719)):
        values = {"value_fields": ["value_waste", "value_plant"], "value_weight": weight}
        run = clustered(public("newman1.csv"), bench=15, **values, **NEWMAN)
        yield target(
            f"Newman1 bench 15, `VALUE_WEIGHT={weight}`",
            f"worth {wanted:,}, to the nearest unit",
            f"{run.value:,.2f}, similarity {run.similarity:,.2f}, {run.seconds:.1f} s",
            round(run.value) >= wanted,
        )
    for width in SIZES_FOR_WIDTH:
        yield _width("kd", public("kd.csv"), KD, width)
        ecomine = public("exports/ecomine_datamine_gold_feet.csv").rename(columns=str.lower)
        yield _width("ecomine", ecomine, {"grade_field": "au_grade", "tonnage_field": "block_ton"}, width)
        yield _width("Generated veins", generated("veins", 60, 4, pit=True), GENERATED, width)


def _width(name: str, blocks: pd.DataFrame, fields: dict[str, Any], width: int) -> Row:
    sizes = SIZES_FOR_WIDTH[width]
    plain, wide = (clustered(blocks, min_width=least, **sizes, **fields) for least in (1, width))
    share = wide.output_blocks.cut_id.isna().to_numpy()[_in_squares(blocks, width)].mean()
    return target(
        f"{name}, `MIN_WIDTH={width}`, {sizes['min_size']} to {sizes['max_size']} blocks",
        "under 1% of the blocks in a square left over; 3 times the plain run",
        f"{share:.2%}; {wide.seconds:.1f} s against {plain.seconds:.1f} s; "
        f"{wide.similarity / plain.similarity:.0%} of its similarity",
        share < 0.01 and wide.seconds <= 3 * plain.seconds,
    )


def _in_squares(blocks: pd.DataFrame, width: int) -> np.ndarray:
    cells = tuple(
        ((axis - axis.min()) / np.median(np.diff(np.unique(axis)))).round().astype(int)
        for axis in (blocks.x, blocks.y, blocks.z)
    )
    filled = np.zeros([axis.max() + 1 for axis in cells], bool)
    filled[cells] = True
    return np.asarray(ndimage.binary_opening(filled, np.ones((width, width, 1)))[cells])
