"""Algorithms that pass cuts on to other software."""

from __future__ import annotations

from dataclasses import replace

from .. import settings as s
from ..declaration import Algorithm, Kind, Parameter

GROUP = "Hand over"


PRECEDENCE = Algorithm(
    "cutprecedence",
    "precedence",
    "Cut precedence",
    GROUP,
    "Lists which cuts of the bench above must be dug before each cut, for a scheduler. "
    "A leftover block is a unit of its own.",
    (
        s.BLOCKS[0],
        *s.GIVEN_CUTS,
        Parameter(
            "PATTERN",
            Kind.CHOICE,
            "Pattern",
            "The blocks above that hold a block down: those within the slope, or the five or nine nearest.",
            "slope",
            choices=("slope", "five", "nine"),
            advanced=False,
        ),
        Parameter("SLOPE_ANGLE", Kind.NUMBER, "Slope angle", "Degrees from horizontal.", 45.0, (5, 90), advanced=False),
        *(
            replace(p, advanced=p.name not in ("Z_FIELD", "BENCH_HEIGHT"))
            for p in (*s.BLOCKS[1:], *s.VALUES)
            if p is not s.BENCH
        ),
        s.output_layer("OUTPUT", "table", "Arcs", "A row for each unit and each unit that it needs."),
        s.output_layer(
            "OUTPUT_UNITS", "table", "Units", "A row for each cut and each leftover block.", by_default=False
        ),
        Parameter(
            "OUTPUT_BLOCKS_FILE",
            Kind.FILE_OUT,
            "MineLib blocks file",
            "The units.",
            extension="blocks",
            by_default=False,
        ),
        Parameter(
            "OUTPUT_PREC_FILE",
            Kind.FILE_OUT,
            "MineLib precedence file",
            "The arcs.",
            extension="prec",
            by_default=False,
        ),
    ),
    {
        "BLOCKS": "Blocks",
        "UNITS": "Cuts and leftover blocks",
        "BLOCK_ARCS": "Arcs between blocks",
        "ARCS": "Arcs between units",
        "VARIABLE_REDUCTION": "Share by which the variables fell",
        "ARC_REDUCTION": "Share by which the arcs fell",
    },
    ("scheduling", "slope", "minelib", "arcs"),
)

EXPORT = Algorithm(
    "exportcuts",
    "export",
    "Export cuts",
    GROUP,
    "Writes cuts for survey and planning software: a DXF with closed outlines at bench elevation and a layer for each "
    "destination, and a CSV with a row for each corner.",
    (
        Parameter(
            "INPUT",
            Kind.POLYGONS,
            "Cuts",
            "The output of Cluster bench COP, perhaps edited.",
            required=True,
            advanced=False,
        ),
        Parameter("Z_FIELD", Kind.FIELD, "Elevation field", "The field bench if empty."),
        Parameter("DESTINATION_FIELD", Kind.FIELD, "Destination field", "The field send_to if empty."),
        Parameter(
            "Z_OFFSET",
            Kind.NUMBER,
            "Added to the elevation",
            "Half the bench height gives the crest; minus half gives the toe.",
            0.0,
        ),
        Parameter("OUTPUT_DXF", Kind.FILE_OUT, "DXF", "Outlines, and each cut's number as text.", extension="dxf"),
        Parameter("OUTPUT_CSV", Kind.FILE_OUT, "CSV", "Each corner, with its cut's fields.", extension="csv"),
    ),
    {"CUTS": "Cuts written"},
    ("dxf", "csv", "survey", "cad"),
)
