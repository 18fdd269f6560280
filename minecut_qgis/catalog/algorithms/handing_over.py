"""Algorithms that pass cuts on to other software."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..declaration import Algorithm, Kind, Parameter, Result, Settings, setting
from ..settings.blasts import ONE_BLAST
from .shared import output_file

if TYPE_CHECKING:
    from ...tables import Table


# fmt: off
@dataclass(frozen=True)
class Export(Settings):
    bench: float | None = setting(Kind.NUMBER, "Bench (empty for all)", "The one bench to write.", advanced=False)
    blocks: Table | None = setting(
        Kind.LAYER, "Block model", "To score drafts against. If empty: the one that the cuts remember.",
    )
    z_field: str | None = setting(Kind.FIELD, "Elevation field", "The field bench if empty.")
    destination_field: str | None = setting(Kind.FIELD, "Destination field", "The field send_to if empty.")
    z_offset: float = setting(
        Kind.NUMBER, "Added to the elevation", "Half the bench height gives the crest; minus half gives the toe.", 0.0,
    )


@dataclass(frozen=True)
class Marking(Settings):
    string_numbers: str | None = setting(
        Kind.TEXT, "String number of each destination",
        "As in mill=10, waste=20. If empty: as the layer was last issued, or else in alphabetical order.",
    )
    dxf_colours: str | None = setting(
        Kind.TEXT, "DXF colour of each destination",
        "By AutoCAD's index, as in mill=1, waste=8. If empty: as the layer was last issued, or else in turn.",
    )


EXPORT = Algorithm(
    "exportcuts", "export", "export_cuts", "Export cuts", "Hand over",
    "Writes cuts for survey and planning software: a DXF with closed outlines at bench elevation and a layer for each "
    "destination, a CSV with a row for each corner, and Surpac strings.\n\n"
    "An issued blast is written as it was issued. A draft is scored again on today's model, with a warning of any gap, "
    "overlap or broken rule. With no block model at hand, a changed polygon's figures are left empty.",
    (
        Parameter(
            "INPUT", Kind.POLYGONS, "Cuts", "Dig lines or clusters, perhaps edited.",
            required=True, advanced=False,
        ),
        ONE_BLAST,
        *Export.parameters(),
        *Marking.parameters(),
        output_file("OUTPUT_DXF", "dxf", "DXF", "Outlines, and each cut's name as text."),
        output_file("OUTPUT_CSV", "csv", "CSV", "Each corner, with its cut's fields."),
        output_file("OUTPUT_STR", "str", "Surpac strings", "A string for each destination.", by_default=False),
        output_file("OUTPUT_STAKES", "csv", "Stake list", "Each point once, with its polygons.", by_default=False),
    ),
    {"CUTS": Result("Cuts written", int)},
    ("dxf", "csv", "surpac", "survey", "cad"),
    subject="cuts",
    reads_every_field=True,
)


@dataclass(frozen=True)
class Issuing(Settings):
    accept_broken: bool = setting(
        Kind.FLAG, "Issue in spite of faults",
        "Without this, gaps, overlaps, stale figures and broken rules stop the run. The plan lists what was accepted.",
        False, advanced=False,
    )
    reopen: bool = setting(
        Kind.FLAG, "Reopen an issued blast",
        "Makes it a draft again, and writes nothing. Its next issue is the next revision.", False, advanced=False,
    )


ISSUE = Algorithm(
    "issueblast", "issue", "issue_blast", "Issue blast", "Hand over",
    "Freezes a blast, and writes from one set of figures its dig plan as a PDF, a DXF, Surpac strings, a table of "
    "polygons and a stake list.\n\n"
    "When the model changes, an issued blast keeps its polygons, destinations and figures. The files of earlier "
    "revisions are never replaced.",
    (
        Parameter(
            "INPUT", Kind.POLYGONS, "Cuts", "A GeoPackage's layer, which keeps the record of the issue.",
            required=True, advanced=False,
        ),
        replace(ONE_BLAST, label="Blast", help=f"{ONE_BLAST.help} It may be left empty where there is only one draft."),
        *Issuing.parameters(),
        Export.parameter("bench", label="Bench", help="Where the name alone does not tell.", advanced=True),
        *Export.parameters("blocks", "z_offset"),
        *Marking.parameters(),
        Parameter(
            "OUTPUT_FOLDER", Kind.FOLDER_OUT, "Folder for the files", "If empty: the folder issued, beside the cuts.",
            by_default=False,
        ),
    ),
    {"REVISION": Result("The blast's latest revision, from 1", int)},
    ("dig plan", "pdf", "stakes", "markout", "survey", "release"),
    subject="cuts",
    reads_every_field=True,
)
# fmt: on
