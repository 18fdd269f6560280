"""The engine's messages name parameters as scripts do. A dialog shows their labels."""

from __future__ import annotations

import re

from ...minecut_qgis.catalog.declaration import Algorithm
from ..compat import tr

# What stands in single quotes is the user's own: a field or a path.
_MENTION = re.compile(r"(?<!\w)'[^']*'|(?<![\w/\\.])(?P<name>[A-Z][A-Z_]+)(?![\w/\\])(?:=(?P<choice>[a-z_]+))?")


def with_labels(message: str, declared: Algorithm) -> str:
    parameters = {parameter.name: parameter for parameter in declared.parameters}

    def worded(mention: re.Match[str]) -> str:
        if not (parameter := parameters.get(mention["name"])):
            return mention[0]
        label = "“{}”".format(re.sub(r" \(.*\)$", "", tr(parameter.label)))
        if choice := mention["choice"]:
            return tr("{} set to “{}”").format(label, tr(parameter.choices.get(choice, choice)))
        return label

    for name, parameter in parameters.items():
        message = message.replace(f"{name} ({parameter.label})", name)
    return _MENTION.sub(worded, message)
