"""Where rock can go, and what it is worth there."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Kind, Settings, setting


# fmt: off
@dataclass(frozen=True)
class Value(Settings):
    value_fields: tuple[str, ...] = setting(
        Kind.FIELDS, "Value fields (one per destination)",
        "What a block is worth at each destination, mining cost included. A cut goes whole to its best destination. "
        "An empty value, or one at or below -1e15, bars the block from that destination.",
        advanced=False,
    )
    barred_values: str | None = setting(
        Kind.TEXT, "Numbers that bar a destination",
        "Such as -99, separated by commas. In a value field, they count as an empty value and not as money.",
    )
    cutoffs: str | None = setting(
        Kind.TEXT, "Cut-off grades",
        "Destinations by grade, in place of a destination field, each with its lowest grade: waste=0, stockpile=0.3, "
        "mill=0.6; or just 0.6. A cut goes where its mean grade says.", advanced=False,
    )
    grade_limits: str | None = setting(
        Kind.TEXT, "Limits on a polygon's mean grades",
        "By destination, as in val_plant: sio2<=4, fe>=58; val_leach: cu<=0.2. A polygon goes to the best destination "
        "whose limits it meets, so a block over a limit may go in one that meets it.",
    )
    waste_destination: str | None = setting(
        Kind.TEXT, "Name of the waste destination",
        "For ore loss and dilution. If empty: the one named like waste, or else the one with the lowest grade.",
    )
    value_weight: float | None = setting(
        Kind.NUMBER, "Weight of value",
        "0 maximises similarity; 1 maximises value, and breaks ties by similarity. If empty: 0.5 once values are "
        "given.", limits=(0, 1),
    )
# fmt: on
