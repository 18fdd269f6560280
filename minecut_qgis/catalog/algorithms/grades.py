"""Algorithms that come before the lines: from blastholes to blocks, and from those to the muckpile."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING

from ..declaration import POSITIVE, Algorithm, Kind, Parameter, Result, Settings, setting, up_front
from ..settings.blasts import Blasting
from ..settings.blocks import INPUT, BlockFields
from ..settings.value import Value
from .preparing import GROUP
from .shared import output_file, output_layer

if TYPE_CHECKING:
    from ...tables import Table

_NAME_FIELD = "Of the outlines. Found by its name if empty."


# fmt: off
@dataclass(frozen=True)
class Drilling(Settings):
    assays: Table | None = setting(
        Kind.LAYER, "Assays",
        "A table by hole, and perhaps by depth in the fields from and to. Leave it empty if the holes have the grades.",
        advanced=False,
    )
    grade_fields: tuple[str, ...] = setting(
        Kind.FIELDS, "Grade fields",
        "Of the assays, or else of the holes. If empty: every field of numbers that is no place, depth or name.",
        advanced=False,
    )
    bench_height: float | None = setting(
        Kind.DISTANCE, "Bench or flitch height",
        "Samples are gathered into levels this high, and each level is estimated from its own.", limits=POSITIVE,
        advanced=False,
    )
    domain_field: str | None = setting(
        Kind.FIELD, "Domain field", "A block takes the domain of its nearest hole, and its grades from that domain.",
    )
    grade_caps: str | None = setting(
        Kind.TEXT, "Grade caps", "Higher assays count as this one, as in au=20, cu=3; or just 20 for a single grade.",
    )
    hole_field: str | None = setting(Kind.FIELD, "Hole name field", "Joins the two tables. Found by its name if empty.")
    z_is: str = setting(
        Kind.CHOICE, "What a hole's Z is", "Depths always count from the collar.", "auto",
        choices={
            "auto": "Find it", "collar": "Its collar", "middle": "The middle of its sample", "floor": "Its floor",
        },
    )
    floor: float | None = setting(
        Kind.NUMBER, "Elevation of a floor", "Of any one level; the others follow. If empty: as the holes' Z shows.",
    )


@dataclass(frozen=True)
class Estimating(Settings):
    block_size: float | None = setting(
        Kind.DISTANCE, "Block size",
        "Block edges lie on its multiples. If empty: a round length up to half the holes' spacing.", limits=POSITIVE,
        advanced=False,
    )
    max_distance: float | None = setting(
        Kind.DISTANCE, "Furthest from a hole",
        "Ground beyond this gets no grade, and no destination. If empty: three times the holes' spacing.",
        limits=POSITIVE,
    )


ESTIMATE = Algorithm(
    "estimategrades", "estimate", "estimate_grades", "Blasthole grades", GROUP,
    "Estimates a block model from blasthole assays by ordinary kriging, with a variogram that it fits itself.\n\n"
    "Give the holes as one table, or as collars with a table of assays. An assay such as <0.01 counts as half its "
    "limit. Ground too far from any hole gets no grade. The report shows how well each hole is foretold by the others.",
    (
        Parameter(
            "INPUT", Kind.LAYER, "Blastholes", "Points, or a table with coordinate fields.",
            required=True, advanced=False,
        ),
        *Drilling.parameters("assays", "grade_fields"),
        BlockFields.parameter(
            "boundary", label="Blast outlines", advanced=False,
            help="Every block that they touch is made. If empty: the pattern, and one spacing around it.",
        ),
        Drilling.parameter("bench_height"),
        BlockFields.parameter(
            "density", help="In tonnes per cubic map unit. If empty, the blocks get no tonnes.", advanced=False,
        ),
        *Estimating.parameters(),
        Blasting.parameter("blast", help="The one outline to estimate, by its name."),
        Blasting.parameter("blast_field", help=_NAME_FIELD),
        *Drilling.parameters(without=["assays", "grade_fields", "bench_height"]),
        *(
            BlockFields.parameter(f"{axis}_field", label=f"{axis.upper()} field", advanced=True,
                                  help="Of the holes. If empty: the geometry, or a field with such a name.")
            for axis in "xyz"
        ),
        BlockFields.parameter("missing_values"),
        output_layer("OUTPUT", "points", "Blasthole grades", "A point for each block."),
        output_file("OUTPUT_HTML", "html", "Report", "The holes, the variograms and the cross-validation."),
    ),
    {
        "BLOCKS": Result("Blocks", int),
        "SAMPLES": Result("Samples used: one for each hole and level", int),
        "UNGRADED": Result("Blocks that lack a grade", int),
    },
    ("kriging", "assays", "drillholes", "variogram", "grade control", "interpolate"),
    subject="holes",
    reads_every_field=True,
)


@dataclass(frozen=True)
class Moving(Settings):
    vectors: Table | None = setting(
        Kind.LAYER, "Movement vectors",
        "A line from where each monitor was to where it was found; or its place, with the fields dx and dy, or "
        "azimuth and distance. A Z, or a field depth, gives each flitch its own.", advanced=False,
    )
    azimuth: float | None = setting(
        Kind.NUMBER, "Direction of movement", "In place of vectors: degrees clockwise from north.", limits=(-360, 360),
        advanced=False,
    )
    distance: float | None = setting(
        Kind.DISTANCE, "Distance moved", "In that direction.", limits=(0, inf), advanced=False,
    )


MOVE = Algorithm(
    "moveblocks", "move", "move_blocks", "Blast movement", GROUP,
    "Carries a blast's rock to where it lies after firing, by its monitors' vectors or by one direction and distance. "
    "Give both outputs to Dig lines.\n\n"
    "Tonnes, metal and value are kept, and the log says what ignoring the movement would cost. The vectors are "
    "interpolated: no blast physics is modelled.",
    (
        replace(INPUT, required=True),
        BlockFields.parameter(
            "boundary", label="Blast outline", advanced=False,
            help="The rock inside it moves, and is all that the output holds. If empty: the whole model.",
        ),
        Blasting.parameter("blast", help="The one outline to move, by its name.", advanced=False),
        Blasting.parameter("blast_field", help=_NAME_FIELD),
        *Moving.parameters(),
        *up_front(
            (
                *BlockFields.parameters(without=["boundary"]),
                *Value.parameters(without=["value_weight", "grade_limits"]),
            ),
            "bench", "grade_field", "tonnage_field", "value_fields", "cutoffs",
        ),
        output_layer("OUTPUT", "points", "Moved blocks", "What has landed in each block, under the input's fields."),
        output_layer("OUTPUT_BOUNDARY", "polygons", "Moved outline", "The edge of the muckpile, on each bench."),
    ),
    {
        "BLOCKS": Result("Blocks that hold moved rock", int),
        "TONNES": Result("Tonnes moved"),
        "COST": Result("What digging the blocks as they lay before would lose", optional=True),
    },
    ("blast", "monitors", "vectors", "muckpile", "displacement", "grade control"),
    reads_every_field=True,
)
# fmt: on
