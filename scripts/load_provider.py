"""Loads the provider, and what it imports from the engine, on the Python and NumPy that run this file.

PyQGIS is built for one Python alone, so here its names are empty stand-ins. `scripts/check-oldest` runs this.
"""

from __future__ import annotations

import ast
import functools
import importlib
import importlib.abc
import importlib.util
import re
import sys
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]


class Anything(type):
    """A class that has every attribute, and whose calls give another like it."""

    def __getattr__(cls, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return 32200 if name == "QGIS_VERSION_INT" else Anything(name, (), {})

    def __call__(cls, *_: Any, **__: Any) -> Any:
        return Anything(cls.__name__, (), {})


class StandIns(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, *_: Any) -> Any:
        is_qgis = name.partition(".")[0] in ("qgis", "processing", "osgeo")
        return importlib.util.spec_from_loader(name, self, is_package=True) if is_qgis else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = functools.partial(getattr, Anything(module.__name__, (), {}))


def load_provider() -> list[Path]:
    """Returns the files that were loaded."""
    sys.meta_path.insert(0, StandIns())
    sys.modules["minecut"] = plugin = ModuleType("minecut")
    plugin.__path__ = [str(ROOT)]
    for path in sorted((ROOT / "processing_provider").rglob("*.py")):
        importlib.import_module(".".join(["minecut", *path.relative_to(ROOT).with_suffix("").parts]))
    return [Path(str(module.__file__)) for name, module in sys.modules.items() if name.startswith("minecut.")]


def check_numpy_names(path: Path) -> None:
    """Also inside functions, which loading does not run."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Attribute) and re.fullmatch(r"np(\.\w+)+", name := ast.unparse(node)):
            try:
                functools.reduce(getattr, name.split(".")[1:], np)
            except AttributeError:
                sys.exit(f"{path}:{node.lineno}: NumPy {np.__version__} has no {name}")


def check_tables_cross() -> None:
    tables = importlib.import_module("minecut.minecut_qgis.tables")
    column_of = importlib.import_module("minecut.processing_provider.layers.reading")._column
    cells: dict[str, list[Any]] = {"whole": [1, None], "real": [None, 0.5], "text": ["a", None]}
    table = tables.Table({name: column_of(column) for name, column in cells.items()}, tables.text_column([b"1", None]))
    with tempfile.TemporaryDirectory() as folder:
        tables.save(tables.Bundle({}, {"INPUT": table}), Path(folder, "given"))
        loaded = tables.load(Path(folder, "given")).tables["INPUT"]
    if {name: loaded.cells(name) for name in cells} != cells:
        sys.exit(f"A table does not come back unchanged on NumPy {np.__version__}")


def main() -> None:
    sources = sorted((ROOT / "minecut_qgis").rglob("*.py"))
    for path in sources:
        compile(path.read_bytes(), path, "exec")
    loaded = load_provider()
    for path in loaded:
        check_numpy_names(path)
    check_tables_cross()
    python = sys.version.split()[0]
    print(f"Python {python} compiles {len(sources)} engine files, and loads {len(loaded)} with NumPy {np.__version__}.")


if __name__ == "__main__":
    main()
