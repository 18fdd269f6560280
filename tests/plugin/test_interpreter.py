"""The search for QGIS's Python, in the folder layouts of other systems."""

import sys

import pytest

from minecut.minecut_qgis.errors import MineCutError
from minecut.processing_provider.engine.interpreter import child_environment, find_own

VERSION = sys.version_info[:2]
MAC = "Applications/QGIS.app/Contents"


def put(path, target=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    if target:
        path.symlink_to(target)
    else:
        path.write_text("#!/bin/sh\necho 2 7\n")
        path.chmod(0o755)


@pytest.mark.parametrize(
    ("prefix", "qgis", "python"),
    [
        (
            "Program Files/QGIS 3.40/apps/Python312",
            "Program Files/QGIS 3.40/bin/qgis-ltr-bin.exe",
            "{prefix}/python.exe",
        ),
        ("OSGeo4W/apps/Python39", "OSGeo4W/bin/qgis-bin.exe", "OSGeo4W/bin/python3.exe"),
        ("conda/envs/qgis", "conda/envs/qgis/Library/bin/qgis.exe", "{prefix}/python.exe"),
        (f"{MAC}/MacOS", f"{MAC}/MacOS/QGIS", "{prefix}/bin/python3"),
        (f"{MAC}/Frameworks", f"{MAC}/MacOS/QGIS", f"{MAC}/MacOS/python"),
        ("usr", "home/.pyenv/shims/python3", "usr/bin/python3"),
    ],
    ids=["windows", "osgeo4w", "conda", "macos", "macos-frameworks", "linux"],
)
def test_layouts(tmp_path, prefix, qgis, python):
    python = tmp_path / python.format(prefix=prefix)
    put(tmp_path / qgis)
    put(python, sys.executable)
    assert find_own(tmp_path / prefix, tmp_path / qgis, VERSION).path == python


def test_a_python_of_another_version_is_passed_over(tmp_path):
    put(tmp_path / "python.exe")
    with pytest.raises(MineCutError, match="MINECUT_PYTHON"):
        find_own(tmp_path, tmp_path / "qgis.exe", VERSION)


def test_only_qgis_own_python_keeps_its_home():
    environment = dict.fromkeys(["PATH", "PYTHONHOME", "PythonPath", "VIRTUAL_ENV", "PIP_USER"], "set")
    assert child_environment(environment, True).keys() & environment.keys() == {"PATH", "PYTHONHOME"}
    assert child_environment(environment, False).keys() & environment.keys() == {"PATH"}
