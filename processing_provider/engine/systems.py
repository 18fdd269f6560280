"""What Windows and macOS need that Linux does not."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

# Homebrew on each kind of Mac, python.org, MacPorts, and Apple's developer tools. /usr/bin/python3 may open a dialog.
_MAC_FOLDERS = (
    "opt/homebrew/bin",
    "usr/local/bin",
    "Library/Frameworks/Python.framework/Versions/*/bin",
    "opt/local/bin",
    "Library/Developer/CommandLineTools/usr/bin",
)
_CONDA_FOLDERS = ("miniforge3/bin", "miniconda3/bin", "anaconda3/bin")


def homes(profile: Path, environment: Mapping[str, str]) -> list[Path]:
    """The folder for the solver's packages, and then any other where an install may lie.

    Windows copies a roaming profile to and from a server at each logon, so a gigabyte does not belong there.
    """
    if named := environment.get("MINECUT_HOME"):
        return [Path(named).absolute()]
    home, roaming, local = profile.absolute() / "minecut", environment.get("APPDATA"), environment.get("LOCALAPPDATA")
    if roaming and local and home.is_relative_to(roaming):
        return [Path(local, home.relative_to(roaming)), home]
    return [home]


def is_refused_signature(message: str) -> bool:
    """The Python in recent macOS bundles loads only libraries that QGIS's makers have signed."""
    return "different Team IDs" in message or "not valid for use in process" in message


def other_pythons(system: str, root: Path, user: Path) -> list[Path]:
    """Where a Mac may have more Pythons. A program that the Finder starts has none of them on its path."""
    if system != "darwin":
        return []
    found = [path for folder in _MAC_FOLDERS for path in sorted(root.glob(f"{folder}/python3*"))]
    found += [path for folder in _CONDA_FOLDERS for path in sorted(user.glob(f"{folder}/python3*"))]
    return [path for path in found if re.fullmatch(r"python3(\.\d+)?", path.name)]
