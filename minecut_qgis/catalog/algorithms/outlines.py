"""The algorithm that reads outlines from survey and design software."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Algorithm, Kind, Result, Settings, setting
from ..settings.blocks import CRS
from .shared import output_layer


# fmt: off
@dataclass(frozen=True)
class OutlineFile(Settings):
    file: str = setting(Kind.FILE, "File", "Surpac strings (.str), a DXF or a CSV.", required=True, advanced=False)
    cut_out_pods: bool = setting(
        Kind.FLAG, "These are dig polygons",
        "One that lies inside another is then cut out of it. Blast outlines stay whole.", False, advanced=False,
    )


IMPORT_OUTLINES = Algorithm(
    "importoutlines", "outlines", "import_outlines", "Import outlines", "Prepare",
    "Reads blast outlines or dig polygons from Surpac strings or a DXF, as polygons at their own elevation. "
    "Descriptions, layer names and labels become fields. The log says what was closed or passed over, and why.",
    (
        *OutlineFile.parameters(),
        CRS,
        output_layer("OUTPUT", "polygons", "Outlines", "A polygon for each closed line."),
    ),
    {"OUTLINES": Result("Polygons read", int)},
    ("surpac", "str", "strings", "dxf", "vulcan", "blast", "cad"),
)
# fmt: on
