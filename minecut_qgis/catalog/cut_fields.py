"""The words that a cut layer's own fields hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

BY_MODEL, BY_HAND, BY_SCHEDULE = "model", "hand", "schedule"  # sent_by
DRAFT, ISSUED = "draft", "issued"  # status
BLAST_FIELDS = ("blast", "name", "status", "sent_by")  # text fields that older layers lack


def are_cut_fields(names: Iterable[str]) -> bool:
    return {"cut_id", "bench", "send_to", "broken"} <= set(names)


def is_users_status(cells: Iterable[Any]) -> bool:
    """An older layer may have a field of that name for a purpose of its own."""
    return any(cell and cell not in (DRAFT, ISSUED) for cell in cells)


def polygon_name(blast: str, number: int) -> str:
    """`blast` is the blast's full name."""
    return f"{blast}-{number:02}" if blast else f"{number:02}"


def label_of(cut: Mapping[str, Any]) -> str:
    """What plans and survey files call a polygon: its name; or its number, where the name says no more than that."""
    name, number, bench = cut.get("name") or "", cut.get("cut_id"), cut.get("bench")
    if not isinstance(number, (int, float)):
        return str(name or number or "")
    level = f"{bench:.10g}" if isinstance(bench, (int, float)) else ""
    return (
        f"{number:.15g}" if name in ("", polygon_name(level, int(number)), polygon_name("", int(number))) else str(name)
    )
