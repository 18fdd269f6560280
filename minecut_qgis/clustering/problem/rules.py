"""What makes a cut diggable."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...arrays import Floats
from ...errors import MineCutError
from ...model.grid import Grid
from ...model.limits import SLACK, check_range


@dataclass(frozen=True)
class Rules:
    min_size: int
    max_size: int
    min_edge_neighbours: int
    min_neighbours: int
    max_diameter: float
    min_cuts: int
    max_cuts: int | None
    connected: bool
    min_width: int
    min_tonnes: float
    max_tonnes: float

    @property
    def reach(self) -> float:
        return self.max_diameter * (1 + SLACK)

    @property
    def lightest(self) -> float:
        return self.min_tonnes * (1 - SLACK)

    @property
    def heaviest(self) -> float:
        return self.max_tonnes * (1 + SLACK)

    @property
    def limits_count(self) -> bool:
        return self.min_cuts > 0 or self.max_cuts is not None

    def allows_count(self, cuts: int) -> bool:
        return self.min_cuts <= cuts and (self.max_cuts is None or cuts <= self.max_cuts)

    def check_ranges(self) -> None:
        check_range("SIZE", self.min_size, self.max_size)
        check_range("CUTS", self.min_cuts, self.max_cuts or math.inf)
        check_range("TONNES", self.min_tonnes, self.max_tonnes)

    def check_shapes(self, dx: float, dy: float) -> None:
        """Refuses rules that no cut could meet on any bench with these blocks."""
        neighbours = max(self.min_neighbours, self.min_edge_neighbours)
        if self.min_edge_neighbours > 2 or self.min_neighbours > 4:
            raise MineCutError(
                "A cut's corner block has at most 2 edge neighbours and 4 neighbours: "
                "lower MIN_EDGE_NEIGHBOURS or MIN_NEIGHBOURS."
            )
        if self.max_size <= neighbours:
            raise MineCutError(
                f"MAX_SIZE ({self.max_size}) leaves no room for a block and its {neighbours} neighbours: "
                "raise it, or lower MIN_NEIGHBOURS and MIN_EDGE_NEIGHBOURS."
            )
        if self.min_width**2 > self.max_size:
            raise MineCutError(
                f"MIN_WIDTH {self.min_width} needs cuts of {self.min_width**2} blocks, but MAX_SIZE is "
                f"{self.max_size}: raise MAX_SIZE or lower MIN_WIDTH."
            )
        if (diagonal := (self.min_width - 1) * math.hypot(dx, dy)) > self.reach:
            raise MineCutError(
                f"MAX_DIAMETER ({self.max_diameter:.6g}) is too small for MIN_WIDTH {self.min_width}: "
                f"raise it to {diagonal * 1.001:.4g} map units or more."
            )
        if (room := most_blocks(self.reach, dx, dy, enough=self.max_size)) < max(self.min_size, neighbours + 1):
            raise MineCutError(
                f"MAX_DIAMETER ({self.max_diameter:.6g} map units) holds at most {room} block(s) of "
                f"{dx:g} x {dy:g}, too few for MIN_SIZE {self.min_size} and the neighbour rules: "
                "raise MAX_DIAMETER or lower MIN_SIZE."
            )

    def check_tonnes(self, tonnes: Floats, grid: Grid) -> None:
        """Refuses limits of tonnes that no cut of these blocks could meet."""
        if not len(tonnes := tonnes[tonnes > 0]):
            return
        room = most_blocks(self.reach, grid.dx, grid.dy, self.max_size)
        if room * tonnes.max() < self.lightest:
            limit = f"MAX_SIZE ({room})" if room == self.max_size else f"MAX_DIAMETER ({self.max_diameter:.6g})"
            raise MineCutError(
                f"MIN_TONNES ({self.min_tonnes:,.10g}) is more than {limit} can hold, at up to {tonnes.max():,.6g} a "
                "block: lower the one or raise the other."
            )
        least = {"MIN_SIZE": self.min_size, "MIN_WIDTH": self.min_width**2, "MIN_NEIGHBOURS": self.min_neighbours + 1}
        for name, blocks in least.items():
            if blocks * tonnes.min() > self.heaviest:
                raise MineCutError(
                    f"MAX_TONNES ({self.max_tonnes:,.10g}) is less than the {blocks} block(s) that {name} asks for, "
                    f"at {tonnes.min():,.6g} or more each: raise the one or lower the other."
                )

    def check_count_by_tonnes(self, tonnes: float, bench: str) -> None:
        if self.min_cuts * self.lightest > tonnes:
            raise MineCutError(
                f"Bench {bench} holds {tonnes:,.0f} tonnes, too few for MIN_CUTS {self.min_cuts} of MIN_TONNES "
                f"{self.min_tonnes:,.10g}: lower one of them."
            )
        if self.max_cuts and self.max_cuts * self.heaviest < tonnes:
            raise MineCutError(
                f"Bench {bench} holds {tonnes:,.0f} tonnes, too many for MAX_CUTS {self.max_cuts} of MAX_TONNES "
                f"{self.max_tonnes:,.10g}: raise one of them."
            )


def most_blocks(reach: float, dx: float, dy: float, enough: int) -> int:
    """An upper limit on the blocks that fit within a diameter; counting stops at `enough`.

    Two rows of a and b blocks hold a pair at least (a + b - 2) / 2 columns apart, rounded up. Pairing
    the first row with the last, and so on inwards, limits each height's total.
    """
    most = 0
    for height in range(1, min(int(reach / dy) + 1, enough) + 1):
        total = int(reach / dx) + 1 if height % 2 else 0
        for apart in range(height - 1, 0, -2):
            total += 2 * int(math.sqrt(max(reach**2 - (apart * dy) ** 2, 0)) / dx) + 2
        most = max(most, total)
        if most >= enough:
            return enough
    return most
