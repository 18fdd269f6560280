"""What is wrong with a blast, in words that say how to mend it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import shapely

from ..catalog.cut_fields import label_of
from ..catalog.field_names import destination_label
from ..catalog.settings.drawing import DrawnRules
from ..catalog.settings.rules import RuleSettings
from ..lines.tonnes import tonnes_for
from ..results.balance import amount
from ..results.scores import ScoredBench
from ..tables import Table

NO_BLOCKS = "no block of its own"
MOST_NAMED = 8


class Fault(NamedTuple):
    text: str
    row: int | None = None  # of its polygon, among the blast's
    shape: shapely.Geometry | None = None  # of a gap


def faults_of(cuts: Table, scored: ScoredBench | None, settings: Mapping[str, Any]) -> list[Fault]:
    """Of each polygon by its field `broken`, and then of the ground."""
    faults = [
        Fault(f"Cut {label_of(cut)}: {'; '.join(_in_words(rule, cut, scored, settings) for rule in rules)}", row)
        for row, cut in enumerate(cuts.rows())
        if (rules := cut["broken"] and cut["broken"].split(", "))
    ]
    if scored is None:
        return faults
    for gap in scored.gaps:
        inside = gap.point_on_surface()
        faults.append(Fault(f"A gap with an area of {amount(gap.area)} at ({inside.x:.1f}, {inside.y:.1f})", shape=gap))
    if "count" in scored.broken:
        faults.append(Fault(f"The bench has {_beyond(scored.count, 'cuts', 'CUTS', settings)}"))
    return faults


def some_of(texts: list[str], separator: str = ", ") -> str:
    more = f"{separator}and {len(texts) - MOST_NAMED} more" if len(texts) > MOST_NAMED else ""
    return separator.join(texts[:MOST_NAMED]) + more


def _in_words(rule: str, cut: Mapping[str, Any], scored: ScoredBench | None, settings: Mapping[str, Any]) -> str:
    destination = destination_label(cut["send_to"] or "its destination")
    if rule == "tonnes":
        return _beyond(cut.get("tonnes"), "t", "TONNES", {**settings, **_own_tonnes(cut, scored, settings)})
    if limit := re.fullmatch(r"(.+)([<>])=(.+)", rule):
        field, sign, grade = limit.groups()
        mean = "" if cut.get(field) is None else f" of {cut[field]:.4g}"
        return f"{field}{mean}, {'over the most' if sign == '<' else 'under the least'} of {grade} for {destination}"
    if rule.endswith("?"):
        return f"most of it has no grade of {rule[:-1]}, which is limited for {destination}"
    if rule == "size":
        return _beyond(cut.get("blocks"), "blocks", "SIZE", settings)
    width = settings.get("MINING_WIDTH")
    width = f"the mining width of {width:g}" if width else f"a width of {settings.get('MIN_WIDTH', 1)} block(s)"
    return {
        "thin": f"nowhere as wide as {width}",
        "width": f"in places narrower than {width}",
        "neck": f"has a neck narrower than {width}",
        "sharp": "has a corner under 45 degrees",
        "corners": f"has more than {settings.get('MAX_CORNERS')} corners",
        "connected": "is in several pieces",
        "neighbours": "has a block with too few neighbours",
        "diameter": "is longer than the largest diameter",
        "zone": "lies in several zones",
        "excluded": "reaches outside the outline, or over blocks that are left out",
        "overlap": "overlaps another polygon",
        "destination": f"holds rock that is barred from {destination}",
        NO_BLOCKS: "holds no block of its own",
    }.get(rule, rule)


def _own_tonnes(cut: Mapping[str, Any], scored: ScoredBench | None, settings: Mapping[str, Any]) -> dict[str, float]:
    """The limits of its destination."""
    names = scored.model.routing.own.names if scored else []
    if cut["send_to"] not in names:
        return {}
    limits = tonnes_for(names, RuleSettings.of(settings), DrawnRules.of(settings))
    return {name: own[names.index(cut["send_to"])] for name, own in zip(("MIN_TONNES", "MAX_TONNES"), limits)}


def _beyond(number: float | None, unit: str, limits: str, settings: Mapping[str, Any]) -> str:
    least, most = (settings.get(f"{end}_{limits}") for end in ("MIN", "MAX"))
    if number is not None and least and number < least:
        return f"{amount(number)} {unit}, under the least of {amount(least)}"
    if number is not None and most and number > most:
        return f"{amount(number)} {unit}, over the most of {amount(most)}"
    return f"{amount(number or 0)} {unit}, outside the limits"
