"""The decisions that only Windows and macOS need, on imitations of their folders."""

import ctypes
import struct
import sys
from pathlib import Path

import pytest

from minecut.minecut_qgis.runtime import cpp_runtime
from minecut.processing_provider.engine import systems
from minecut.processing_provider.engine.interpreter import working

WINDOWS = {"APPDATA": "/Users/a/AppData/Roaming", "LOCALAPPDATA": "/Users/a/AppData/Local"}
ROAMING = Path(WINDOWS["APPDATA"], "QGIS/QGIS3/profiles/default")


@pytest.mark.parametrize(
    ("profile", "environment", "homes"),
    [
        (ROAMING, WINDOWS, ["/Users/a/AppData/Local/QGIS/QGIS3/profiles/default/minecut", ROAMING / "minecut"]),
        ("/stick/profile", WINDOWS, ["/stick/profile/minecut"]),
        (ROAMING, WINDOWS | {"MINECUT_HOME": "/solver"}, ["/solver"]),
        ("/home/a/profile", {}, ["/home/a/profile/minecut"]),
    ],
)
def test_packages_stay_out_of_a_roaming_profile(profile, environment, homes):
    assert systems.homes(Path(profile), environment) == list(map(Path, homes))


def put_runtime(folder, minor):
    folder.mkdir(parents=True)
    record = struct.pack("<2I4H", 0xFEEF04BD, 0x10000, minor, 14, 0, 33810)
    (folder / "msvcp140.dll").write_bytes(b"MZ" + bytes(99) + record)
    return folder / "msvcp140.dll"


@pytest.mark.parametrize("system_minor", [29, 44])
def test_the_newest_runtime_is_loaded_and_never_osgeo4ws(monkeypatch, tmp_path, system_minor):
    wheels = put_runtime(tmp_path / "packages/sklearn/.libs", 42)
    system = put_runtime(tmp_path / "Windows/System32", system_minor)
    put_runtime(tmp_path / "OSGeo4W/bin", 29)
    loaded = []
    monkeypatch.setattr(ctypes, "CDLL", loaded.append)
    cpp_runtime.load_runtime(
        [str(tmp_path / "packages"), str(tmp_path / "OSGeo4W/bin")], {"SystemRoot": tmp_path / "Windows"}
    )
    assert loaded == [str(wheels if system_minor < 42 else system)]
    assert cpp_runtime.file_version(wheels) == (14, 42, 33810)


@pytest.mark.filterwarnings("error")
def test_an_old_runtime_that_another_package_loaded_first_is_warned_of(tmp_path):
    cpp_runtime.warn_if_old(put_runtime(tmp_path / "new", 40))
    cpp_runtime.warn_if_old(tmp_path / "absent.dll")
    with pytest.warns(RuntimeWarning, match="import minecut_qgis before"):
        cpp_runtime.warn_if_old(put_runtime(tmp_path / "old", 29))


def test_a_macs_other_pythons_are_found_off_the_path(tmp_path):
    names = ["opt/homebrew/bin/python3.12", "Library/Frameworks/Python.framework/Versions/3.13/bin/python3"]
    names += ["Users/a/miniforge3/bin/python3", "usr/bin/python3", "opt/homebrew/bin/python3.12-config"]
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).symlink_to("absent" if "homebrew" in name else sys.executable)
    found = systems.other_pythons("darwin", tmp_path, tmp_path / "Users/a")
    assert found == [tmp_path / name for name in names[:3]]
    assert [python.path for python in working(found)] == [found[1]]
    assert systems.other_pythons("linux", tmp_path, tmp_path / "Users/a") == []
