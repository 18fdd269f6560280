"""Runs that change a cut layer where it lies: adding blasts, renewing figures, and issuing. Each is one transaction."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..catalog.algorithms import ISSUE, SCORE
from ..catalog.declaration import Algorithm
from ..errors import MineCutError
from ..files import geopackage
from ..files.geopackage import StoredLayer
from ..files.outputs import Place, all_or_nothing, check_outputs, is_same_place
from ..tables import Bundle, Table
from .memory import KEY, Memory
from .recall import cuts_parameter

EARLIER = "EARLIER"  # the table of the layer that blasts are added to
FOLDER = "OUTPUT_FOLDER"


@dataclass(frozen=True)
class Amending:
    """The engine gets the whole layer, and gives it back whole as OUTPUT."""

    table_name: str
    place: Place
    stored: StoredLayer | None  # None until the first blast is added
    folder: Path | None = None  # for an issue's files

    @staticmethod
    def of(
        algorithm: Algorithm, settings: Mapping[str, Any], cuts: Place | None, output: Place | None, folder: str = ""
    ) -> Amending | None:
        """None for a run that makes a new layer. A layer that is in no file has no place."""
        if algorithm is ISSUE:
            place, need = cuts, "Issue blast keeps its record in the cuts' layer, so INPUT must be in a GeoPackage"
            need += ": save the cuts as one with Score clusters"
        elif settings.get("APPEND"):
            place, need = output, "APPEND adds to the layer that OUTPUT names, so that must be in a GeoPackage"
        elif algorithm is SCORE and cuts and output and is_same_place(cuts, output):
            place, need = cuts, "OUTPUT would overwrite an input, and only a GeoPackage is renewed where it lies"
        else:
            return None
        if place is None or place[0].suffix.lower() != ".gpkg":
            raise MineCutError(f"{need}.")
        check_outputs({"OUTPUT" if output else "INPUT": place}, [])
        stored, name = geopackage.read_layer(place), cuts_parameter(algorithm) or EARLIER
        if stored is None and name != EARLIER:
            raise MineCutError(f"{name} '{place[0]}' holds no layer of cuts: check the path.")
        files = Path(folder or place[0].absolute().with_name("issued")) if algorithm is ISSUE else None
        return Amending(name, place, stored, files)

    @property
    def memory(self) -> Memory | None:
        return Memory.from_json(self.stored.note(KEY) if self.stored else None, self.place[0].absolute().parent)

    def add_to(self, given: Bundle) -> None:
        given.facts["amends"] = True
        if self.stored is not None:
            hints = given.tables[self.table_name].hints if self.table_name in given.tables else {}
            given.tables[self.table_name] = replace(self.stored.table(), hints=hints)
        if self.folder is not None:
            given.facts["files"] = [file.name for file in self.folder.glob("*")]

    def check_crs(self, is_same: Callable[[str], bool]) -> None:
        """`is_same` compares the block model's CRS with one in WKT."""
        if self.table_name == EARLIER and self.stored and self.stored.crs and not is_same(self.stored.crs):
            raise MineCutError(
                f"The cuts in '{self.place[0]}' are in another CRS than the model: choose another OUTPUT."
            )

    def write(self, made: Bundle, create: Callable[[Table], object]) -> None:
        """The layer comes last, as that makes it all count. `create` writes a table in its place as a new layer."""
        table = made.tables["OUTPUT"]
        files = {self.folder / name.partition("/")[2]: made.files[name] for name in made.files} if self.folder else {}
        with all_or_nothing([*files, *[self.place[0]] * (self.stored is None)]):
            for file, content in files.items():
                try:
                    file.parent.mkdir(parents=True, exist_ok=True)
                    file.write_bytes(content)
                except OSError as error:
                    raise MineCutError(
                        f"Writing '{file}' failed ({error.strerror}): choose another {FOLDER}."
                    ) from None
            if self.stored is None:
                create(table.take(np.arange(0)))
            stored, memory = self.stored or geopackage.read_layer(self.place), memory_in(table)
            if stored is None or memory is None:
                raise MineCutError(f"Writing '{self.place[0]}' failed: choose another place.")
            geopackage.amend(stored, table, {KEY: memory.to_json(self.place[0].absolute().parent)})


def memory_in(cuts: Table) -> Memory | None:
    """That of a table which the engine has made."""
    return Memory.from_json(cuts.hints.get("memory"))
