"""Which blasts a run is about."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Kind, Settings, setting


# fmt: off
@dataclass(frozen=True)
class Blasting(Settings):
    blast_field: str | None = setting(
        Kind.FIELD, "Blast name field",
        "Of the outlines. Each name is a blast, and no polygon crosses from one to another.", parent="BOUNDARY",
        likely=("blast", "blastname", "blastid", "blastno", "shot", "shotid", "pattern", "tronadura", "name", "d1"),
    )
    blast: str | None = setting(
        Kind.TEXT, "Blast", "The name of a single outline; or with a name field, the one blast to draw.",
    )
    append: bool = setting(
        Kind.FLAG, "Add to the blasts in the output",
        "The output is a GeoPackage's layer. Drafts of the same name are redrawn, and other blasts stay as they are.",
        False,
    )


ONE_BLAST = Blasting.parameter(
    "blast", label="Blast (empty for all)", help="Its name, as in B12; or with its bench, as in 1005-B12.",
    advanced=False,
)
# fmt: on
