"""The colours that map styles and reports share."""

from __future__ import annotations

from itertools import cycle

WASTE, LEFTOVER, MISSING = "#c3c8cd", "#d7191c", "#ffffff"
GRADE_RAMP = ("#fffbe0", "#fdeca6", "#fdd069", "#fba63c", "#ee7b1d", "#c9560c")
_DISTINCT = ("#f0a73a", "#62b3e4", "#4dbb9a", "#d997bd", "#efe36b", "#a69be0", "#b5d16a", "#c9a27e")


def colours_for(names: list[str], waste: str | None) -> dict[str, str]:
    others = sorted((name for name in names if name != waste), key=str.casefold)
    return dict(zip(others, cycle(_DISTINCT))) | ({} if waste is None else {waste: WASTE})
