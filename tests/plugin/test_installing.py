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
from qgis.core import QgsProcessingException

from minecut.minecut_qgis import __version__
from support.data import ROOT
from support.qgis_runs import Log, cluster, results_of, rows, run, shell

WHEELS = os.environ["MINECUT_WHEELS"]
QGIS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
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

    folder = results_of(shell("installsolver", {"WHEELS": WHEELS}, QGIS, **place))["FOLDER"]
    assert profile in Path(folder).parents
    results_of(shell("sampledeposit", {"WIDTH": 12, "OUTPUT": "blocks.gpkg"}, QGIS, **place))
    given = {"INPUT": "blocks.gpkg", "GRADE_FIELD": "grade", "OUTPUT": "cuts.gpkg", "OUTPUT_HTML": "report.html"}
    finished = shell("clusterbenchcop", given, QGIS, **place)
    assert len(rows(tmp_path / "cuts.gpkg")) == results_of(finished)["CUTS"] > 0
    assert "Compiling" not in finished.stdout
    shutil.rmtree(profile)


def test_a_failed_or_cancelled_install_leaves_the_earlier_one(deposit, tmp_path):
    home = Path(os.environ["MINECUT_HOME"])
    before = sorted(home.glob("py*/*"))
    shutil.copy(next(Path(WHEELS).glob("tqdm*")), tmp_path)
    with pytest.raises(QgsProcessingException, match="nothing was changed: check that the folder has every wheel"):
        run("installsolver", WHEELS=tmp_path)

    log = Log()
    log.progressChanged.connect(lambda percent: percent > 20 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("installsolver", log, WHEELS=WHEELS)
    assert sorted(home.glob("py*/*")) == before
    assert cluster(deposit)["CUTS"] > 0


def test_pip_gives_the_command_from_a_wheel_and_from_git(deposit, tmp_path):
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
    call(*install, *tmp_path.glob("*.whl"), **place)
    options = ["--grade-field", "grade", "--bench", "995", "--output", "cuts.gpkg", "--output-html", "report.html"]
    printed = call(command, "cluster", deposit, *options, **place)
    assert len(rows(tmp_path / "cuts.gpkg")) == json.loads(printed)["CUTS"] > 0

    command.unlink()
    call(*install, "--no-deps", "--force-reinstall", f"git+{source.as_uri()}", **place)
    assert json.loads(call(command, "export", "cuts.gpkg", "--output-dxf", "cuts.dxf", **place))["CUTS"] > 0
    shutil.rmtree(environment)
