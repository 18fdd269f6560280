"""Chooses Microsoft's C++ runtime on Windows, before any library does. It needs the standard library alone."""

from __future__ import annotations

import os
import struct
import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

RUNTIME = "msvcp140.dll"
OLDEST = (14, 40)  # OR-Tools crashes on an older one
_VERSION_RECORD = b"\xbd\x04\xef\xfe\x00\x00\x01\x00"  # the start of a VS_FIXEDFILEINFO


def choose_runtime() -> None:
    if sys.platform == "win32":
        import ctypes

        load_runtime(sys.path, os.environ)
        with suppress(OSError):
            # Asked for by its bare name, Windows gives the copy that was loaded first.
            handle, path = ctypes.c_void_p(ctypes.CDLL(RUNTIME)._handle), ctypes.create_unicode_buffer(32_768)
            ctypes.WinDLL("kernel32").GetModuleFileNameW(handle, path, len(path))
            warn_if_old(Path(path.value))


def warn_if_old(loaded: Path) -> None:
    if () < file_version(loaded) < OLDEST:
        warnings.warn(
            f"'{loaded}' is too old for MineCut's solvers, which may crash: import minecut_qgis before other "
            "packages, or install Microsoft's latest Visual C++ Redistributable.",
            RuntimeWarning,
            stacklevel=2,
        )


def runtimes(package_folders: Iterable[str], environment: Mapping[str, str]) -> list[Path]:
    """The copies of Microsoft's C++ runtime in scikit-learn's wheel and in System32, the newest first."""
    paths = [Path(folder, "sklearn", ".libs", RUNTIME) for folder in package_folders]
    paths += [Path(root, "System32", RUNTIME) for name, root in environment.items() if name.upper() == "SYSTEMROOT"]
    return sorted(filter(Path.is_file, paths), key=file_version, reverse=True)


def file_version(library: Path) -> tuple[int, ...]:
    with suppress(OSError, struct.error):
        minor, major, _, build = struct.unpack_from("<4H", library.read_bytes().partition(_VERSION_RECORD)[2])
        return major, minor, build
    return ()


def load_runtime(package_folders: Iterable[str], environment: Mapping[str, str]) -> None:
    """The first copy that a process loads serves all its libraries. OSGeo4W's is too old: OR-Tools crashes on it."""
    import ctypes

    for path in runtimes(package_folders, environment):
        with suppress(OSError):
            ctypes.CDLL(str(path))
            return
