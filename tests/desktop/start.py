"""Runs this folder's tests inside QGIS, once its window is up, and then ends QGIS."""

from qgis.PyQt.QtCore import QTimer


def run_tests():
    import os
    import sys

    import pytest

    sys.stdout, sys.stderr, code = sys.__stdout__, sys.__stderr__, 1
    try:
        code = pytest.main(
            ["--maxfail=2", "--tb=short", "-p", "no:cacheprovider", *os.environ["MINECUT_TESTS"].splitlines()]
        )
    finally:
        sys.stdout.flush()
        os._exit(code)


QTimer.singleShot(0, run_tests)
