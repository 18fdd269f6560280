"""Settings for polygons whose sides run anywhere."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..declaration import POSITIVE, Kind, Settings, setting

if TYPE_CHECKING:
    from ...tables import Table


# fmt: off
@dataclass(frozen=True)
class DrawnRules(Settings):
    mining_width: float | None = setting(
        Kind.DISTANCE, "Mining width",
        "The shovel's working width, in map units. A disc this wide must be able to travel the whole of a polygon.",
        limits=POSITIVE, advanced=False,
    )
    max_corners: int | None = setting(Kind.INTEGER, "Most corners of a polygon", "No limit if empty.", limits=(3, 1000))
    tonnes_by_destination: str | None = setting(
        Kind.TEXT, "Tonnes in a polygon, by destination",
        "The most, as in val_waste=400000; or the fewest and the most, as in val_waste=20000 to 400000. Other "
        "destinations keep the usual limits.",
    )


@dataclass(frozen=True)
class Lanes(Settings):
    mining_direction: float | None = setting(
        Kind.NUMBER, "Mining direction",
        "Degrees clockwise from north. Lines between polygons of one destination then run along it or across it. "
        "An outline's field named direction gives its blast one of its own.", limits=(-360, 360),
    )


@dataclass(frozen=True)
class Locking(Settings):
    locked: Table | None = setting(
        Kind.POLYGONS, "Locked polygons", "These are kept exactly as they are, and the rest is drawn around them.",
    )
# fmt: on
