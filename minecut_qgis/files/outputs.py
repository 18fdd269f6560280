"""Guards the files that a run writes. QGIS imports this module too, so it needs the standard library alone."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import MineCutError
from ..runtime.folders import try_folder
from . import databases

# A file, and a layer in it where the rest of the file is kept.
Place = tuple[Path, "str | None"]
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix")
_SETTING = re.compile(r"""(\w+)=(?:(['"])((?:\\.|.)*?)\2|(\S*))""")


def place_of(text: str) -> Place:
    """Reads a path, `file.gpkg|layername=cuts`, or QGIS's `ogr:dbname='file.gpkg' table="cuts" (geom)`.

    A GeoPackage's layer is named after the file, unless it is named here.
    """
    file, _, layer = text.removeprefix("ogr:").partition("|layername=")
    settings = {
        key: re.sub(r"""\\([\\'"])""", r"\1", quoted) or bare for key, _, quoted, bare in _SETTING.findall(file)
    }
    if text.startswith("ogr:") and "dbname" in settings:
        file, layer = settings["dbname"], settings.get("table", "")
    path = Path(file)
    if path.suffix.lower() == ".gpkg":
        return path, layer or path.stem
    return path, (layer or None) if path.suffix.lower() in databases.SUFFIXES else None


def files_of(path: Path) -> list[Path]:
    return [path, *map(path.with_suffix, _SHAPEFILE_PARTS)] if path.suffix.lower() == ".shp" else [path]


def other_layers(place: Place) -> list[str]:
    """The layers that an output lies beside."""
    path, layer = place
    return [name for name in databases.layers_of(path) if name.casefold() != (layer or "").casefold()]


def model_left_as_it_was(place: Place) -> str:
    """A warning where a model is saved over a file whose model has another name, as after the file was renamed."""
    path, layer = place
    others = other_layers(place) if layer == path.stem else []
    if not (others and (models := [name for name in databases.point_layers(path) if name in others])):
        return ""
    return (
        f"'{path.name}' still has its layer '{models[0]}', and any blast that was drawn on that goes on using it. "
        f"To revise that model, save this one as '{path}|layername={models[0]}'."
    )


def check_outputs(outputs: Mapping[str, Place], inputs: Iterable[Place]) -> None:
    """Refuses, before any solving, outputs that would destroy an input or each other, or cannot be written."""
    taken = [("an input", place) for place in inputs]
    for name, (path, layer) in outputs.items():
        for owner, other in taken:
            if is_same_place((path, layer), other):
                raise MineCutError(f"{name} would overwrite {owner}, '{path}': choose another file.")
        if _was_issued(path):
            raise MineCutError(f"{name} would overwrite '{path}', a file of an issued blast: choose another.")
        taken.append((name, (path, layer)))
        try:
            _try_writing(path, layer)
        except OSError as error:
            raise MineCutError(
                f"{name} cannot be written to '{path}' ({error.strerror}): "
                "choose another place, or remove it from the project or program that has it open."
            ) from None


def _was_issued(path: Path) -> bool:
    found = re.match(r".+_rev\d+(?=[._])", path.name)
    return bool(found and path.is_file() and path.with_name(f"{found[0]}_plan.pdf").is_file())


def is_same_place(one: Place, other: Place) -> bool:
    """A file with no layer named is the same as any of its layers."""
    return _is_same_file(one[0], other[0]) and (not one[1] or not other[1] or one[1].casefold() == other[1].casefold())


def _is_same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.normcase(one.resolve()) == os.path.normcase(other.resolve())


def _try_writing(path: Path, layer: str | None) -> None:
    if databases.is_database(path):
        databases.check_writable(path)
        for name, kind in databases.layers_of(path).items():
            if kind not in ("features", "attributes", "aspatial") and name.casefold() == (layer or name).casefold():
                raise MineCutError(f"The layer '{name}' of '{path}' is a raster: choose another file or layer.")
        return
    if not path.exists():
        try_folder(path.parent)
    for file in filter(Path.exists, files_of(path)):
        file.open("r+b").close()
        if file.is_file():
            # Windows lets a loaded file be written but not replaced, and only this shows it beforehand.
            file.rename(file)


@contextmanager
def all_or_nothing(paths: Iterable[Path]) -> Iterator[None]:
    """If writing fails, or a GeoPackage loses a layer, every file is put back as it was."""
    paths = list(paths)
    files = {file for path in paths for file in files_of(path)}
    with _in_words(paths), tempfile.TemporaryDirectory(prefix="minecut-") as folder:
        new = [file for file in files if not file.exists()]
        copies = {file: Path(folder, f"{number}{file.suffix}") for number, file in enumerate(files) if file.is_file()}
        for file, copy in copies.items():
            if databases.is_database(file):
                databases.check_writable(file)
                databases.copy(file, copy)
            else:
                shutil.copy2(file, copy)
        try:
            yield
            for file, copy in copies.items():
                _check_layers_are_kept(file, copy)
        except BaseException:
            for file in new:
                with suppress(OSError):
                    file.unlink()
            for file, copy in copies.items():
                with suppress(OSError, MineCutError):  # the others must still be put back
                    (databases.copy if databases.is_database(copy) else shutil.copy2)(copy, file)
            raise


@contextmanager
def _in_words(paths: list[Path]) -> Iterator[None]:
    """Another program may open a file after it was checked, and Windows then lets nobody else read or write it."""
    try:
        yield
    except OSError as error:
        named = error.filename or "', '".join(sorted(map(str, paths)))
        raise MineCutError(
            f"Writing '{named}' failed ({error.strerror or error}): "
            "close the program that has it open, or choose another place."
        ) from error


def _check_layers_are_kept(file: Path, earlier: Path) -> None:
    """QGIS and pyogrio both start a new file where they fail to open the existing one."""
    kept = {name.casefold() for name in databases.layers_of(file)}
    if lost := [name for name in databases.layers_of(earlier) if name.casefold() not in kept]:
        raise MineCutError(f"Writing '{file}' would lose its layer '{lost[0]}': choose another file.")
