"""Guards the files that a run writes. QGIS imports this module too, so it needs the standard library alone."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import MineCutError

# A file, and a layer in it where the rest of the file is kept.
Place = tuple[Path, "str | None"]
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def check_outputs(outputs: Mapping[str, Place], inputs: Iterable[Place]) -> None:
    """Refuses, before any solving, outputs that would destroy an input or each other, or cannot be written."""
    taken = [("an input", place) for place in inputs]
    for name, (path, layer) in outputs.items():
        for owner, (other, other_layer) in taken:
            if _is_same_file(path, other) and (
                not layer or not other_layer or layer.casefold() == other_layer.casefold()
            ):
                raise MineCutError(f"{name} would overwrite {owner}, '{path}': choose another file.")
        taken.append((name, (path, layer)))
        try:
            with path.open("r+b") if path.exists() else tempfile.TemporaryFile(dir=path.parent):
                pass
        except OSError as error:
            raise MineCutError(
                f"{name} cannot be written to '{path}' ({error.strerror}): "
                "choose another place, or close the program that has it open."
            ) from None


def _is_same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.normcase(one.resolve()) == os.path.normcase(other.resolve())


@contextmanager
def all_or_nothing(paths: Iterable[Path]) -> Iterator[None]:
    """If writing fails, every file is put back as it was."""
    files = {
        part
        for path in paths
        for part in (map(path.with_suffix, _SHAPEFILE_PARTS) if path.suffix.lower() == ".shp" else [path])
    }
    with tempfile.TemporaryDirectory(prefix="minecut-") as folder:
        copies = {
            file: shutil.copy2(file, Path(folder, str(number))) for number, file in enumerate(files) if file.is_file()
        }
        new = [file for file in files if not file.exists()]
        try:
            yield
        except BaseException:
            for file in new:
                with suppress(OSError):
                    file.unlink()
            for file, copy in copies.items():
                shutil.copy2(copy, file)
            raise
