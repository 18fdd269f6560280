"""Kernels are compiled once, for one solver at a time."""

import shutil

import pytest

from minecut_qgis.runtime import compiled, warmup
from support.frames import Log


@pytest.fixture
def root(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.delenv("LOCALAPPDATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    compiled.cache_root.cache_clear()
    yield tmp_path / "kernels"
    compiled.cache_root.cache_clear()


def test_each_solver_is_compiled_once_and_alone(root):
    done = []
    for solver in ("one", "one", "other", "one"):
        warmup.compile_once(solver, lambda solver=solver: [lambda: done.append(solver)], Log())
    assert done == ["one", "other"]


def test_a_cancelled_compiling_is_taken_up_again(root):
    done, log = [], Log()
    for feedback in (log, Log()):
        warmup.compile_once("one", lambda: [log.cancelled.set, lambda: done.append(1)], feedback)
    assert done == [1]


KERNELS = "from ..compiled import kernel\n"
FILES = {
    "cuts/search.py": KERNELS + "from ..shared import (\n    helpers,\n)\nfrom .reading import read\n",
    "cuts/reading.py": "",
    "shared/helpers.py": KERNELS + "from .strides import Index, ROW_STRIDE\n",
    "shared/strides.py": "from .bits import BITS\n",
    "shared/bits.py": "",
    "lines/other.py": KERNELS,
}


@pytest.mark.parametrize("changed", FILES)
def test_a_cache_outlasts_all_changes_but_those_that_are_compiled_in(root, tmp_path, changed):
    for name, text in FILES.items():
        (path := tmp_path / "before" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    shutil.copytree(tmp_path / "before", tmp_path / "after")
    with (tmp_path / "after" / changed).open("a") as file:
        file.write("LIMIT = 2\n")
    before, after = (compiled.cache_folder(tmp_path / version / "cuts/search.py") for version in ("before", "after"))
    assert (before == after) == (changed in ("cuts/reading.py", "lines/other.py"))


def test_a_cache_that_cannot_be_written_gives_way_to_the_users_own(root, tmp_path):
    root.touch()
    assert compiled.cache_root() == tmp_path / "cache/minecut/kernels"
