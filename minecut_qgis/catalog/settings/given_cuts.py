"""Where cuts that exist already come from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..declaration import Kind, Settings, setting

if TYPE_CHECKING:
    from ...tables import Table


# fmt: off
@dataclass(frozen=True)
class GivenCuts(Settings):
    cut_field: str | None = setting(
        Kind.FIELD, "Cut field", "Each block's cut. Empty means leftover.",
        advanced=False, likely=("cutid", "cluster", "clusterid"),
    )
    cuts: Table | None = setting(
        Kind.POLYGONS, "Cut polygons",
        "In place of the cut field. A polygon holds its share of each block, on the bench that its bench field or "
        "its Z gives, or else on every bench.", advanced=False,
    )
# fmt: on
