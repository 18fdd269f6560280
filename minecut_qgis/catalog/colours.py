"""The colours and hatches that map styles and reports share.

Grades are light and warm, and destinations dark and cool, so that one can be drawn over the other, also in grey.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle

WASTE, LEFTOVER, MISSING = "#c3c8cd", "#d7191c", "#ffffff"
GRADE_RAMP = ("#fffbe0", "#fdeca6", "#fdd069", "#fba63c", "#ee7b1d", "#c9560c")
# Where the cut-off is known. The step from one ramp to the other is larger than any within them.
WASTE_GRADES, ORE_GRADES = ("#eff2f6", "#dfe5ed"), ("#f6ca62", "#f6a948", "#ea8638")
_DISTINCT = ("#1257d1", "#00803f", "#9327b8", "#008fa8", "#3d2b1f", "#d12b94", "#667a00", "#1b2a6b")
_HATCHES = ("/", "\\", "|", "-", "x", "+")


def colours_for(names: list[str], waste: str | None) -> dict[str, str]:
    return _dealt(names, _DISTINCT, waste, WASTE)


def hatches_for(names: list[str], waste: str | None) -> dict[str, str]:
    """In Matplotlib's characters. Waste has none."""
    return _dealt(names, _HATCHES, waste, "")


def _dealt(names: list[str], marks: Iterable[str], waste: str | None, of_waste: str) -> dict[str, str]:
    others = sorted((name for name in names if name != waste), key=str.casefold)
    return dict(zip(others, cycle(marks))) | ({} if waste is None else {waste: of_waste})


def along(ramp: tuple[str, ...], count: int) -> list[str]:
    """So many colours, evenly spread from the ramp's first to its last."""
    stops, colours = [bytes.fromhex(colour[1:]) for colour in ramp], []
    for place in range(count):
        stop, share = divmod(place * (len(ramp) - 1) / max(count - 1, 1), 1)
        pairs = zip(stops[int(stop)], stops[min(int(stop) + 1, len(ramp) - 1)])
        colours.append("#" + bytes(round(low + (high - low) * share) for low, high in pairs).hex())
    return colours
