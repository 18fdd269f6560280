"""Starts the real QGIS desktop on a screen of its own, where it runs the tests in tests/desktop."""

import os
import subprocess

import pytest

from support.data import ROOT


def test_the_planners_loop(tmp_path):
    finished = subprocess.run(
        [ROOT / "scripts/window", ROOT / "tests/desktop/start.py"],
        env=os.environ | {"MINECUT_TESTS": str(ROOT / "tests/desktop")},
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        check=False,
    )
    if finished.returncode or " passed" not in finished.stdout:
        pytest.fail(finished.stdout[:8000], pytrace=False)
