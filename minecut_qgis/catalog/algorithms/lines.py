"""The algorithm that draws straight-sided polygons."""

from __future__ import annotations

from ..declaration import Algorithm, up_front
from ..settings.blasts import Blasting
from ..settings.blocks import INPUT, BlockFields, RasterBands
from ..settings.drawing import DrawnRules, Lanes, Locking
from ..settings.rules import RuleSettings
from ..settings.search import Search
from ..settings.value import Value
from .cutting import GROUP
from .shared import CUT_OPTIONS, CUTS, MONEY, REPORT, SECONDS, output_layer

# fmt: off
_SETTINGS = (
    *BlockFields.parameters(without=["boundary"]),
    *Value.parameters(without=["value_weight"]),
    BlockFields.parameter(
        "boundary", label="Blast outline",
        help="The polygons cover it exactly. If empty: the blocks, with their stepped edge straightened.",
    ),
    *Blasting.parameters(),
    DrawnRules.parameter("mining_width", required=True),
    RuleSettings.parameter("min_tonnes", label="Fewest tonnes in a polygon"),
    RuleSettings.parameter("max_tonnes", label="Most tonnes in a polygon"),
    DrawnRules.parameter("max_corners", help="Those of the outline count too. If empty: as many as are worth it."),
    DrawnRules.parameter("tonnes_by_destination"),
    *Lanes.parameters(),
    *Locking.parameters(),
    *RasterBands.parameters(),
    *CUT_OPTIONS,
    *Search.parameters("effort"),
    Search.parameter("time_limit", default=600.0),
    *Search.parameters("seed", "threads"),
)

DIG_LINES = Algorithm(
    "diglines", "lines", "dig_lines", "Dig lines", GROUP,
    "Draws straight-sided polygons that cover a blast and can be staked out as they are. Each goes to one destination. "
    "The lines keep as much value as they can, and then keep the grade even.\n\n"
    "Give the value fields, or a grade field with cut-offs, and the mining width. A block counts by the share of its "
    "area in a polygon. Where the ground cannot meet a rule, its polygon's field broken says which.\n\n"
    "Name the blasts, and add each to the same layer, to issue them one by one.",
    (
        INPUT,
        *up_front(
            _SETTINGS, "grade_field", "tonnage_field", "value_fields", "cutoffs", "boundary", "blast_field", "blast",
            "mining_width", "min_tonnes", "max_tonnes", "append",
        ),
        output_layer("OUTPUT", "polygons", "Dig polygons", "A polygon for each cut."),
        output_layer("OUTPUT_SUMMARY", "table", "Benches", "A row for each bench, or blast.", by_default=False),
        REPORT,
    ),
    {**MONEY, **CUTS, **SECONDS},
    ("grade control", "ore control", "dig limits", "polygons", "markout", "blast"),
)
# fmt: on
