"""What Install solver does and says when things go wrong, and after an upgrade."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from minecut.minecut_qgis.errors import MineCutError
from minecut.processing_provider.algorithms.base import find_engine, listener_for
from minecut.processing_provider.engine import diagnosis, packages
from minecut.processing_provider.engine.installer import UnsuitablePython, explain_failure, install
from minecut.processing_provider.engine.interpreter import Interpreter, probe
from minecut.processing_provider.engine.launcher import Engine
from support.qgis_runs import Log, cluster, run

WHEELS = Path(os.environ["MINECUT_WHEELS"])
REFUSAL = "dlopen(_umath.so): not valid for use in process: mapping process and mapped file have different Team IDs"
NO_NUMBA = """ERROR: Could not find a version that satisfies the requirement numba<0.69,>=0.60 (from versions: none)
ERROR: No matching distribution found for numba<0.69,>=0.60"""


@pytest.fixture
def working():
    return find_engine()


@pytest.fixture
def home(working, monkeypatch, tmp_path):
    """An empty home, which borrows the compiled kernels."""
    (home := tmp_path / "home").mkdir()
    (home / "kernels").symlink_to(working.home / "kernels")
    monkeypatch.setenv("MINECUT_HOME", str(home))
    return home


def put_install(home, working, without=()):
    (folder := home / working.interpreter.tag / "vearlier").mkdir(parents=True)
    for path in working.packages.iterdir():
        if not path.name.startswith(without):
            (folder / path.name).symlink_to(path)
    folder.with_name("current").write_text(folder.name)


def python_whose_pip(command, path):
    """A real Python, but for pip, in whose place the command fills the folder "$6"."""
    path.write_text(f'#!/bin/sh\nif [ "$3" = pip ]; then {command}; else exec {sys.executable} "$@"; fi\n')
    path.chmod(0o755)
    return probe(path, False)


def test_a_failed_or_cancelled_install_leaves_the_earlier_one(working, home, deposit, tmp_path):
    put_install(home, working)
    before, log = sorted(home.glob("py*/*")), Log()
    shutil.copy(next(WHEELS.glob("tqdm*")), tmp_path)
    with pytest.raises(QgsProcessingException, match="nothing was changed: check that the folder has every wheel"):
        run("installsolver", log, WHEELS=tmp_path)
    assert f"Folder: {before[0].parent}" in log.lines

    log.progressChanged.connect(lambda percent: percent > 5 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("installsolver", log, WHEELS=WHEELS)
    assert sorted(home.glob("py*/*")) == before
    assert cluster(deposit)["CUTS"] > 0


def test_an_unwritable_folder_is_named(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MINECUT_HOME", str(tmp_path / "file"))
    with pytest.raises(QgsProcessingException, match=r"Cannot write to .*MINECUT_HOME"):
        run("installsolver")


def test_after_an_upgrade_the_earlier_packages_serve_as_far_as_they_go(working, home, deposit, tmp_path):
    put_install(home, working, without=("pyarrow", "ezdxf"))
    cuts = cluster(deposit, feedback=(log := Log()))["OUTPUT"]
    assert "This version of MineCut needs new packages (ezdxf, pyarrow): run Install solver." in log.lines
    with pytest.raises(QgsProcessingException, match="needs the package ezdxf for this: run MineCut > Install solver"):
        run("exportcuts", INPUT=cuts, OUTPUT_DXF=tmp_path / "cuts.dxf")


def test_each_requirement_is_checked_by_its_version(working, tmp_path):
    stated = [line for line in packages.REQUIREMENTS.read_text().splitlines() if not line.startswith("#")]
    assert len(packages.needed()) == len(stated)
    assert packages.lacking(working.packages) == []
    for name in ("Jinja2-3.1.6", "scikit_learn-1.10.0", "ortools-9.14.1", "numpy-3.0"):
        (tmp_path / f"{name}.dist-info").mkdir()
    assert packages.needed().keys() - packages.lacking(tmp_path) == {"jinja2", "scikit-learn"}


def test_a_python_that_refuses_wheels_gives_way_to_another(working, home, monkeypatch, tmp_path):
    refusing = f"""cd "$6"; echo 'raise ImportError("{REFUSAL}")' | tee numpy.py numba.py ortools.py"""
    hardened = python_whose_pip(refusing, tmp_path / "hardened")
    other = python_whose_pip(f'ln -s "{working.packages}"/* "$6"', tmp_path / "other")
    engine, log = Engine(hardened, home), Log()
    with pytest.raises(MineCutError, match=r"macOS lets .* load no downloaded library.*MINECUT_PYTHON"):
        install(engine, None, listener_for(log), "QGIS", [])

    broken = ("clusterbenchcop", {"BENCH": 3}, "CUTS")
    monkeypatch.setattr(diagnosis, "TRIALS", {"one": diagnosis.TRIALS["METHOD=auto"], "two": broken})
    folder = install(engine, None, listener_for(log), "QGIS 3", [other])
    assert engine.or_substitute().packages == folder
    told = "\n".join(log.lines[-8:])
    assert told.startswith("Diagnosis")
    for fact in ("QGIS 3", str(other.path), str(folder.parent), "ortools 9.", "one: works", "two: FAILED"):
        assert fact in told


def test_a_roaming_install_is_used_until_a_local_one_replaces_it(working, home, monkeypatch, tmp_path):
    python = python_whose_pip(f'ln -s "{working.packages}"/* "$6"', tmp_path / "python")
    (earlier := tmp_path / "roaming" / python.tag / "vearlier").mkdir(parents=True)
    earlier.with_name("current").write_text(earlier.name)
    engine = Engine(python, home, (tmp_path / "roaming",))
    assert engine.packages == earlier

    monkeypatch.setattr(diagnosis, "TRIALS", {})
    assert install(engine, None, listener_for(Log()), "QGIS", []) == engine.packages
    assert home in engine.packages.parents
    assert not earlier.exists()


@pytest.mark.parametrize(
    ("said", "kind", "advice"),
    [
        (f"Collecting matplotlib\n{NO_NUMBA}", UnsuitablePython, "numba has no wheel for Python 3.14"),
        ("Collecting numba\nERROR: ResolutionImpossible: for help", UnsuitablePython, "a package has no wheel"),
        (f"Collecting matplotlib\nWARNING: Retrying (Retry(total=0))\n{NO_NUMBA}", MineCutError, "the connection"),
        (NO_NUMBA.replace("numba", "ezdxf"), MineCutError, "the connection"),
        ("Collecting numba\nOSError: [Errno 28] No space left on device", MineCutError, "disk is full"),
        ("ImportError: No module named pip", UnsuitablePython, "python3-pip"),
    ],
)
def test_a_missing_wheel_is_told_from_a_missing_connection(said, kind, advice):
    found = explain_failure(said, Interpreter(Path("python"), (3, 14), True), is_offline=False)
    assert found[0] is kind
    assert advice in found[1]
