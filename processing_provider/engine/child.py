"""Starts the engine's process: child.py PACKAGES (pip ARGUMENT... | ALGORITHM FOLDER OUTPUT...)."""

from __future__ import annotations

import gc
import json
import os
import runpy
import sys
import threading
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

# At Python's usual 700, a short run spends a tenth of its time in looking for garbage among its libraries.
OBJECTS_BETWEEN_COLLECTIONS = 20_000


def watch_parent(cancelled: threading.Event) -> None:
    """A line on standard input asks for the best result so far. Its end means that QGIS is gone."""
    # On Windows, a blocked read of descriptor 0 stalls the loading of libraries.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        while os.read(pipe, 64):
            cancelled.set()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def main(packages: str, task: str, *arguments: str) -> int:
    cancelled = threading.Event()
    watch_parent(cancelled)
    here = Path(__file__).resolve().parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]
    if task == "pip":
        sys.argv = ["pip", *arguments]
        runpy.run_module("pip", run_name="__main__")
        return 0
    if packages:
        # Libraries would find optional extras among QGIS's packages, built for another NumPy.
        sys.path[:] = [packages, *(entry for entry in sys.path if "-packages" not in entry)]
    sys.path.insert(0, str(here.parents[1]))
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        import_module("minecut_qgis")  # first, as it chooses the C++ runtime on Windows
        for name in ("numba", "ortools"):  # looked for, and loaded only by the runs that need them
            if not find_spec(name):
                raise ModuleNotFoundError(name=name)

        from minecut_qgis.worker import serve

        return serve(task, Path(arguments[0]), list(arguments[1:]), sys.stdout, cancelled)
    except ImportError as error:
        message = (
            f"The MineCut solver {fault_of(error)}: run MineCut > Install solver from the Processing toolbox, "
            "or qgis_process run minecut:installsolver."
        )
        print(json.dumps({"minecut": "error", "content": message}), flush=True)
        return 1


def fault_of(error: ImportError) -> str:
    if not isinstance(error, ModuleNotFoundError) or not error.name:
        return f"cannot load its packages ({str(error).strip()})"
    package = error.name.partition(".")[0]
    return "is not installed" if package in ("numba", "ortools") else f"needs the package {package} for this"


if __name__ == "__main__":
    os._exit(main(*sys.argv[1:]))  # unloading the solver's libraries in good order takes a noticeable time
