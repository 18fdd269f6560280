"""The zip in an empty profile, and the pip package with no QGIS."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from minecut.minecut_qgis import __version__
from minecut.processing_provider.engine.diagnosis import TRIALS
from support.data import ROOT
from support.qgis_runs import results_of, rows, shell

WHEELS = os.environ["MINECUT_WHEELS"]
QGIS = os.environ["MINECUT_QGIS_PROCESS"]
ELSEWHERE = {name: value for name, value in os.environ.items() if not name.startswith(("MINECUT", "PYTHON", "NUMBA"))}


def call(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "minecut.zip"
    call(ROOT / "scripts/package", path)
    with zipfile.ZipFile(path) as opened:
        yield opened


def test_the_zip_keeps_the_repositorys_rules(archive, tmp_path):
    names = [Path(name) for name in archive.namelist()]
    assert {name.parts[0] for name in names} == {"minecut"}
    assert not [name for name in names if name.suffix in (".pyc", ".so", ".nbi") or name.name.startswith(".")]
    assert Path(archive.filename).stat().st_size < 25e6
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("minecut/metadata.txt").decode())
    assert metadata["general"]["version"] == __version__
    assert {Path("minecut", name) for name in ("LICENSE", "__init__.py", metadata["general"]["icon"])} <= set(names)
    archive.extractall(tmp_path)
    assert json.loads(call(sys.executable, "-m", "bandit", "-qr", "-f", "json", tmp_path))["results"] == []


def test_from_the_zip_to_polygons_in_an_empty_profile(archive, tmp_path):
    profile = tmp_path / "perfil año 1"
    archive.extractall(profile / "profiles/default/python/plugins")
    place = {"env": ELSEWHERE | {"QGIS_CUSTOM_CONFIG_PATH": str(profile)}, "cwd": tmp_path}
    call(QGIS, "plugins", "enable", "minecut", **place)
    assert "Install solver" in shell("sampledeposit", {"OUTPUT": "blocks.gpkg"}, QGIS, **place).stderr

    installed = shell("installsolver", {"WHEELS": WHEELS}, QGIS, **place)
    assert profile in Path(results_of(installed)["FOLDER"]).parents
    trials = [line for line in json.loads(installed.stdout)["log"]["info"] if line.startswith("Trial of")]
    assert [line.partition(" (")[0] for line in trials] == [f"Trial of {name}: works" for name in TRIALS]
    results_of(shell("sampledeposit", {"WIDTH": 12, "OUTPUT": "blocks.gpkg"}, QGIS, **place))
    given = {"INPUT": "blocks.gpkg", "GRADE_FIELD": "grade", "OUTPUT": "cuts.gpkg", "OUTPUT_HTML": "report.html"}
    finished = shell("clusterbenchcop", given, QGIS, **place)
    assert len(rows(tmp_path / "cuts.gpkg")) == results_of(finished)["CUTS"] > 0
    assert "Compiling" not in finished.stdout
    shutil.rmtree(profile)


def test_pip_gives_the_command_from_a_wheel_and_from_git(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "venv"
    shutil.copytree(ROOT / "minecut_qgis", source / "minecut_qgis", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    for line in ("init", "add .", "-c user.name=test -c user.email= commit -m test"):
        call("git", *line.split(), cwd=source)
    call(sys.executable, "-m", "venv", "--without-pip", environment)
    pip, offline = [sys.executable, "-m", "pip"], ["--no-index", "--find-links", WHEELS]
    install = [*pip, "--python", environment / "bin/python", "install", "--no-compile", *offline]
    place = {"env": ELSEWHERE | {"XDG_CACHE_HOME": str(tmp_path)}, "cwd": tmp_path}
    command = environment / "bin/minecut"

    call(*pip, "wheel", "--no-deps", *offline, source, **place)
    (wheel,) = tmp_path.glob("*.whl")
    files = {path.relative_to(source).as_posix() for path in source.glob("minecut_qgis/**/*.*")}
    with zipfile.ZipFile(wheel) as opened:
        assert files <= set(opened.namelist())
    call(*install, wheel, **place)
    printed = call(command, "sample", "--width", "6", "--output", "blocks.gpkg", **place)
    assert len(rows(tmp_path / "blocks.gpkg")) == json.loads(printed)["BLOCKS"] > 0
    call(environment / "bin/python", "-c", "import rasterio, minecut_qgis.algorithms.clusterbenchcop", **place)

    command.unlink()
    call(*install, "--no-deps", "--force-reinstall", f"git+{source.as_uri()}", **place)
    assert __version__ in call(command, "--version", **place)
    shutil.rmtree(environment)
