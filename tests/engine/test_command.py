"""The `minecut` command, and the guards around its files."""

import json
import subprocess
import sys

import geopandas as gpd
import pytest

from minecut_qgis.cli import main
from minecut_qgis.errors import MineCutError
from minecut_qgis.files.outputs import all_or_nothing
from support.data import ROOT
from support.frames import deposit


@pytest.fixture
def minecut(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "mina año 2"
    folder.mkdir()
    monkeypatch.chdir(folder)
    deposit(10, 2).to_csv("blocks.csv", index=False)

    def run(line):
        code = main(line.split())
        printed = capsys.readouterr()
        return (code, printed.err) if code else json.loads(printed.out)

    return run


def test_every_command(minecut):
    fields = "--grade-field grade --value-fields val_waste val_plant"
    count = minecut("sample --width 9 --benches 2 --crs EPSG:32719 --output sample.gpkg")["BLOCKS"]
    assert minecut("import blocks.csv --output imported.shp")["BENCHES"] == 2
    terms = "--grade grade --tonnes tonnes --price 70 --recovery 0.9 --mining-cost 2 --process-cost 20"
    assert minecut(f"values sample.gpkg {terms} --output valued.gpkg")["CEILING"] > 0
    assert minecut("similarity valued.gpkg --grade-field grade --output pairs.gpkg")["PAIRS"] > count
    made = minecut(
        f"cluster valued.gpkg {fields} --similarity-table pairs.gpkg --no-connected --output cuts.gpkg "
        "--output-blocks b.gpkg"
    )
    assert minecut(f"score valued.gpkg --cuts cuts.gpkg {fields}")["VALUE"] == made["VALUE"]
    assert minecut("enumerate blocks.csv --bench 995 --max-solutions 9 --output-solutions s.csv")["SOLUTIONS"] == 9
    assert minecut(f"tradeoff b.gpkg {fields} --steps 2 --effort 0.1")["SOLUTIONS"] >= 2
    assert minecut("precedence b.gpkg --pattern nine --output arcs.csv")["BLOCKS"] == count
    assert minecut("export cuts.gpkg --output-dxf cuts.dxf")["CUTS"] == made["CUTS"]
    assert gpd.read_file("cuts.gpkg").crs == "EPSG:32719"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cluster absent.csv", "does not exist"),
        ("cluster blocks.csv --output-blocks ./blocks.csv", "would overwrite an input"),
        ("cluster blocks.csv --output a.gpkg --output-blocks a.gpkg", "would overwrite OUTPUT"),
        ("cluster blocks.csv --output nowhere/cuts.gpkg", "cannot be written"),
        ("cluster blocks.csv --output cuts.docx", "end it in"),
        ("cluster blocks.csv --min-size 20 --max-size 16", "MIN_SIZE"),
    ],
)
def test_bad_input_exits_with_1(minecut, line, message):
    code, printed = minecut(line)
    assert code == 1
    assert message in printed


def test_a_wrong_flag_exits_with_2(minecut):
    with pytest.raises(SystemExit) as stop:
        minecut("cluster blocks.csv --colour red")
    assert stop.value.code == 2


def test_a_failed_write_puts_every_file_back(tmp_path):
    old, new = tmp_path / "old.shp", tmp_path / "new.gpkg"
    old.with_suffix(".dbf").write_text("earlier")
    with pytest.raises(MineCutError, match="full"), all_or_nothing([old, new]):
        for path in (old, old.with_suffix(".dbf"), new):
            path.write_text("half")
        raise OSError("full")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.dbf": "earlier"}


def test_the_catalogue_needs_the_standard_library_alone():
    code = "from minecut_qgis.cli import build_parser; print(build_parser().format_help())"
    printed = subprocess.run([sys.executable, "-SE", "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert "Cluster bench COP" in printed.stdout
