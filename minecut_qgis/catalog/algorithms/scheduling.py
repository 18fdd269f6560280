"""Algorithms about the order in which cuts are dug."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import POSITIVE, Algorithm, Kind, Result, Settings, setting, up_front
from ..settings.blocks import INPUT, BlockFields
from ..settings.given_cuts import GivenCuts
from ..settings.rules import RuleSettings
from ..settings.search import Search
from ..settings.value import Value
from .shared import BLOCK_MODEL, CUT_OPTIONS, CUTS, REPORT, SECONDS, output_file, output_layer

GROUP = "Schedule"
_WHOLE_MODEL = tuple(parameter for parameter in BLOCK_MODEL if parameter.name != "BENCH")


# fmt: off
@dataclass(frozen=True)
class Pattern(Settings):
    pattern: str = setting(
        Kind.CHOICE, "Pattern",
        "The blocks above that hold a block down: those within the slope, or the five or nine nearest.", "slope",
        choices={"slope": "Within the slope", "five": "The five nearest", "nine": "The nine nearest"}, advanced=False,
    )


@dataclass(frozen=True)
class Slopes(Settings):
    slope_angle: float = setting(Kind.NUMBER, "Slope angle", "Degrees from horizontal.", 45.0, (5, 90), advanced=False)
    slopes: str | None = setting(
        Kind.TEXT, "Slope angles by azimuth",
        "In place of the one angle, as in 0=42, 90=48: the north wall stands at 42° and the east wall at 48°. Between "
        "the azimuths, the angle is interpolated.",
    )
    slope_field: str | None = setting(
        Kind.FIELD, "Slope angle field",
        "Degrees for each block, as by its rock or domain. Where it is empty, the other angles hold.",
    )
    slope_benches: int = setting(
        Kind.INTEGER, "Benches in the slope's cone",
        "A block is held down by those in its cone up to this many benches above, and by whatever holds those down. "
        "More follow the angle more closely.", 8, (1, 100),
    )


PRECEDENCE = Algorithm(
    "cutprecedence", "precedence", "cut_precedence", "Cut precedence", "Hand over",
    "Lists which cuts must be dug before each cut, for a scheduler, in the fewest arcs that keep the slope. "
    "A leftover block is a unit of its own.",
    (
        INPUT,
        *GivenCuts.parameters(),
        *Pattern.parameters(),
        *Slopes.parameters(),
        *up_front(_WHOLE_MODEL, "z_field", "bench_height"),
        output_layer("OUTPUT", "table", "Arcs", "A row for each unit and each unit that it needs."),
        output_layer("OUTPUT_UNITS", "table", "Units", "A row for each cut and each leftover block.", by_default=False),
        output_file("OUTPUT_BLOCKS_FILE", "blocks", "MineLib blocks file", "The units.", by_default=False),
        output_file("OUTPUT_PREC_FILE", "prec", "MineLib precedence file", "The arcs.", by_default=False),
    ),
    {
        "BLOCKS": Result("Blocks", int),
        "UNITS": Result("Cuts and leftover blocks", int),
        "BLOCK_ARCS": Result("Arcs between blocks", int),
        "ARCS": Result("Arcs between units", int),
        "VARIABLE_REDUCTION": Result("Share by which the variables fell"),
        "ARC_REDUCTION": Result("Share by which the arcs fell"),
    },
    ("scheduling", "slope", "minelib", "arcs"),
)


@dataclass(frozen=True)
class ListedSlopes(Settings):
    precedence_file: str | None = setting(
        Kind.FILE, "Precedence file", "A MineLib .prec file, in place of the slope angle.",
    )
    id_field: str | None = setting(
        Kind.FIELD, "Block id field", "The numbers that the precedence file uses. If empty: the field named id.",
    )


# Both algorithms need the whole mine and its values, so they take no raster, single bench or cut-off grade.
_VALUED_MINE = (
    INPUT,
    Value.parameter("value_fields", required=True),
    Value.parameter("barred_values"),
    *up_front(BlockFields.parameters(without=["bench"]), "tonnage_field", "grade_field"),
    *Slopes.parameters(),
    *ListedSlopes.parameters(),
)

PIT = Algorithm(
    "ultimatepit", "pit", "ultimate_pit", "Ultimate pit", GROUP,
    "Finds the most valuable set of blocks that can be dug within the slope, with no limits and no discounting. "
    "The result is exact.\n\n"
    "Give its outlines to other algorithms as their boundary, or its field in_pit as their zone.",
    (
        *_VALUED_MINE,
        output_layer("OUTPUT", "polygons", "Pit outlines", "The pit on each bench, with its tonnes and value."),
        output_layer("OUTPUT_BLOCKS", "blocks", "Blocks", "Every input row and field, with in_pit: 1 or 0."),
    ),
    {
        "VALUE": Result("Value of the pit, with each block at its best destination"),
        "BLOCKS": Result("Blocks in the pit", int),
        "TONNES": Result("Tonnes in the pit"),
    },
    ("lerchs-grossmann", "optimise", "shell", "slope", "minelib"),
)


@dataclass(frozen=True)
class Scheduling(Settings):
    periods: int = setting(
        Kind.INTEGER, "Periods", "What is not mined by the last one stays in the ground.", 10, (1, 200), advanced=False,
    )
    discount_rate: float = setting(
        Kind.NUMBER, "Discount rate", "For one period: 0.08 is 8%. The first period is not discounted.", 0.08, (0, 1),
        advanced=False,
    )
    mining_capacity: float | None = setting(
        Kind.NUMBER, "Most tonnes mined in a period", "No limit if empty.", limits=POSITIVE, advanced=False,
    )
    capacities: str | None = setting(
        Kind.TEXT, "Most tonnes to each destination in a period",
        "By value field, as in value_plant=1100000, value_leach=500000. The others have no limit.", advanced=False,
    )
    capacities_by_period: str | None = setting(
        Kind.TEXT, "Other limits in some periods",
        "For a ramp-up or a shutdown, as in 1: mining=900000, value_plant=0; 2-3: value_plant=500000. What it leaves "
        "out keeps its usual limit.",
    )
    units: str = setting(
        Kind.CHOICE, "What to schedule",
        "cuts draws them together with the schedule; given takes those of the cut field or polygons; blocks shows "
        "what cuts cost.", "cuts", advanced=False,
        choices={"cuts": "New cuts, drawn with the schedule", "given": "Existing cuts", "blocks": "Single blocks"},
    )


SCHEDULE = Algorithm(
    "schedulecuts", "schedule", "schedule", "Schedule cuts", GROUP,
    "Chooses the period and destination of each cut for the highest net present value (NPV), within the slope and the "
    "limits on tonnes. It draws the cuts together with the schedule, so that they follow the pit wall and the "
    "periods.\n\n"
    "A block is mined loose only where no valid cut can hold it. Stockpiles and blending are not modelled.",
    (
        *_VALUED_MINE,
        *Scheduling.parameters(),
        *up_front(RuleSettings.parameters(without=["min_cuts", "max_cuts"]), "min_size", "max_size", "min_width"),
        *up_front(GivenCuts.parameters()),
        Value.parameter("waste_destination"),
        Search.parameter("time_limit", label="Time limit, in seconds", default=3600.0),
        *Search.parameters("effort", "seed", "threads"),
        *CUT_OPTIONS,
        output_layer("OUTPUT", "polygons", "Scheduled cuts", "A polygon for each cut, with its period."),
        output_layer(
            "OUTPUT_BLOCKS", "blocks", "Blocks", "Every input row, with cut_id, cut_note, period and send_to.",
        ),
        output_layer("OUTPUT_PERIODS", "table", "Periods", "A row for each period, with its tonnes, grades and value."),
        REPORT,
    ),
    {
        "NPV": Result("Net present value"),
        "BOUND": Result("No schedule has a higher NPV"),
        "GAP": Result("Bound less NPV, as a share of the bound"),
        **CUTS,
        "LOOSE": Result("Share of the tonnes mined that is in no cut"),
        "STOPPED": Result("finished, time or cancelled", str),
        **SECONDS,
    },
    ("npv", "periods", "production", "sequence", "minelib"),
)
# fmt: on

ALGORITHMS = (PIT, SCHEDULE, PRECEDENCE)
