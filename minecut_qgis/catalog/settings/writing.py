"""How results are written."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Kind, Settings, setting


# fmt: off
@dataclass(frozen=True)
class Writing(Settings):
    unit_of_grade: str = setting(
        Kind.CHOICE, "Unit of grade", "For the report's grades and metal.", "auto",
        choices={
            "auto": "As the field's name says", "percent": "Percent", "gpt": "Grams per tonne",
            "ozt": "Ounces per ton", "ppm": "Parts per million",
        },
    )
    unit_of_length: str = setting(
        Kind.CHOICE, "Unit of length", "Of X and Y, for the plan's scale.", "auto",
        choices={"auto": "As the CRS says, or else metres", "m": "Metres", "ft": "Feet"},
    )
    currency: str | None = setting(Kind.TEXT, "Currency", "For the report, such as USD.")
    replace_edits: bool = setting(
        Kind.FLAG, "Replace cuts that were edited by hand",
        "Without this, a run stops before it overwrites such a layer or draft.", False,
    )
# fmt: on
