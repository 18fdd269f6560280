"""The public block models and the independent checker, where they are at hand."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("MINECUT_DATA", ROOT.parent / "shared" / "data"))
NEWMAN = {"grade_field": "grade", "rock_field": "rock", "destination_field": "destination", "tonnage_field": "tonnes"}
NEWMAN_CHECK = ["--grade", "grade", "--rock", "rock", "--destination", "destination"]
NEWMAN_VALUES = ["value_waste", "value_plant"]
KD = {"grade_field": "grade", "destination_field": "destination", "tonnage_field": "tonnes"}
KD_CHECK = ["--grade", "grade", "--destination", "destination"]
BENCH_15 = 77_358.4253
KD_BENCH_10 = 7_613_744


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in MINECUT_DATA")
    return DATA / name


def checked(csv, *options):
    """What check_cuts.py finds in a CSV of labelled blocks."""
    command = [sys.executable, public("../check_cuts.py"), csv, *map(str, options)]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
