"""Lists that give each destination a number, as in mill=500, leach=200. QGIS's dialogs read them too."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .field_names import destination_label


def named_entries(text: str, names: Iterable[str]) -> list[tuple[str, str]]:
    """Each entry's name, which may be empty, and its value. One of `names` may hold the marks that part them."""
    spellings = {spelling.strip() for name in names for spelling in (name, destination_label(name))} - {""}
    known = [r"\s*".join(map(re.escape, own.replace(" ", ""))) for own in sorted(spellings, key=len, reverse=True)]
    name = "|".join([*known, r"[^,;\n]*"])
    entries = re.finditer(rf"(?i)\s*(?:({name})[ \t]*[=:])?([^,;\n=:]*)(?:[,;\n]|\Z)", text)
    return [((entry[1] or "").strip(), entry[2].strip()) for entry in entries if entry[0].strip(",; \t\r\n")]
