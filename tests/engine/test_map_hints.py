"""A map is never a reason for an import to fail."""

import numpy as np

import minecut_qgis as minecut
from minecut_qgis.algorithms import importblockmodel


def test_scattered_points_with_no_grade_are_imported(tmp_path):
    np.savetxt(
        file := tmp_path / "holes.csv",
        np.random.default_rng(1).random((60, 2)) * 99,
        "%.2f",
        ",",
        header="x,y",
        comments="",
    )
    assert len(minecut.import_block_model(file).output) == 60


def test_an_import_outlives_a_fault_in_its_map(tmp_path, monkeypatch):
    monkeypatch.setattr(importblockmodel, "hints_for_rows", lambda *_: 1 / 0)
    (file := tmp_path / "model.csv").write_text("x,y,z,au\n0,0,5,1\n10,0,5,2\n")
    assert len(minecut.import_block_model(file).output) == 2
