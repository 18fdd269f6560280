"""The files that the API and the command write."""

import csv
import random
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest

import minecut_qgis as minecut
from minecut_qgis.cli import main
from minecut_qgis.files import databases
from minecut_qgis.files.csv_text import escaped, unescaped
from minecut_qgis.files.outputs import all_or_nothing, check_outputs, place_of

VALUES = {"grade": "grade", "tonnes": "tonnes", "price": 100, "recovery": 0.9, "mining_cost": 2, "process_cost": 9}


@pytest.fixture
def blocks():
    return minecut.sample_deposit(width=6, benches=1, crs="EPSG:32719").output


@pytest.fixture
def pit(blocks, tmp_path):
    blocks.to_file(tmp_path / "pit.gpkg", layer="blocks")
    blocks[:3].to_file(tmp_path / "pit.gpkg", layer="Roads")
    return tmp_path / "pit.gpkg"


def sizes(path):
    return {name: len(gpd.read_file(path, layer=name)) for name, _ in pyogrio.list_layers(path)}


@pytest.mark.parametrize(
    ("text", "file", "layer"),
    [
        ("a.b.gpkg", "a.b.gpkg", "a.b"),
        ("a.GPKG|layername=my cuts", "a.GPKG", "my cuts"),
        (r"""ogr:dbname='C:\pits\Joe\'s x=1.gpkg' table="my cuts" (geom)""", r"C:\pits\Joe's x=1.gpkg", "my cuts"),
        ("ogr:dbname=a.gpkg table=cuts", "a.gpkg", "cuts"),
        ("dbname=a.csv", "dbname=a.csv", None),
    ],
)
def test_the_ways_to_name_a_layer(text, file, layer):
    assert place_of(text) == (Path(file), layer)


@pytest.mark.parametrize(
    ("form", "layer"), [("{}", "pit"), ("{}|layername=new", "new"), ("ogr:dbname='{}' table=\"new\" (geom)", "new")]
)
def test_a_geopackage_keeps_its_other_layers(pit, form, layer):
    before = sizes(pit)
    assert main(["sample", "--width", "9", "--output", form.format(pit)]) == 0
    count = minecut.sample_deposit(width=7, output=form.format(pit)).blocks
    assert sizes(pit) == before | {layer: count}


def test_a_layer_is_replaced_whatever_its_case(blocks, pit):
    count = minecut.sample_deposit(width=7, output=f"{pit}|layername=roads").blocks
    assert sizes(pit) == {"blocks": len(blocks), "roads": count}


def test_an_output_may_lie_beside_its_input_but_not_on_it(blocks, pit):
    minecut.block_values(pit, output=f"{pit}|layername=valued", **VALUES)
    assert sizes(pit)["valued"] == len(blocks)
    with pytest.raises(minecut.MineCutError, match="overwrite an input"):
        minecut.block_values(pit, output=f"{pit}|layername=Blocks", **VALUES)


def test_a_locked_or_damaged_geopackage_is_refused_and_left_alone(pit, monkeypatch, tmp_path):
    monkeypatch.setattr(databases, "SECONDS_TO_WAIT_FOR_A_LOCK", 0.1)
    before = pit.read_bytes()
    with closing(sqlite3.connect(pit, isolation_level=None)) as editor:
        editor.execute("BEGIN EXCLUSIVE")
        with pytest.raises(minecut.MineCutError, match="is locked"):
            minecut.sample_deposit(width=6, output=pit)
        with pytest.raises(minecut.MineCutError, match="is locked"):
            databases.copy(pit, tmp_path / "copy.gpkg")
    assert pit.read_bytes() == before
    pit.write_bytes(before[:5000])
    with pytest.raises(minecut.MineCutError, match="malformed"):
        minecut.sample_deposit(width=6, output=pit)
    assert pit.read_bytes() == before[:5000]


def test_a_failed_write_puts_back_an_open_geopackage_with_its_latest_changes(blocks, pit):
    before = sizes(pit)
    with closing(sqlite3.connect(pit)) as holder:
        holder.executescript(
            "PRAGMA journal_mode=WAL; CREATE TABLE notes (note TEXT); INSERT INTO notes VALUES ('kept')"
        )
        with pytest.raises(minecut.MineCutError, match="full"), all_or_nothing([pit]):
            holder.executescript("DELETE FROM notes; DELETE FROM gpkg_contents")
            raise OSError("full")
        assert holder.execute("SELECT * FROM notes").fetchall() == [("kept",)]
    assert sizes(pit).items() >= before.items()


def test_a_writer_that_starts_the_file_afresh_is_undone(blocks, pit):
    before = sizes(pit)
    with pytest.raises(minecut.MineCutError, match="would lose its layer"), all_or_nothing([pit]):
        pit.unlink()
        blocks.to_file(pit)
    assert sizes(pit) == before


def test_a_file_that_windows_would_not_replace_is_refused_beforehand(monkeypatch, tmp_path):
    def rename_as_on_windows(path, target):
        if path.suffix == ".dbf":
            raise PermissionError(13, "It is being used by another process")

    for suffix in (".shp", ".dbf"):
        (tmp_path / f"cuts{suffix}").touch()
    monkeypatch.setattr(Path, "rename", rename_as_on_windows)
    with pytest.raises(minecut.MineCutError, match="remove it from the project"):
        check_outputs({"OUTPUT": (tmp_path / "cuts.shp", None)}, [])


def test_an_unwritable_folder_is_tried_once(monkeypatch, tmp_path):
    """On Windows, `tempfile` takes a refusal for a name that is in use."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("os.open", refuse)
    with pytest.raises(minecut.MineCutError, match="Access is denied"):
        check_outputs({"OUTPUT": (tmp_path / "cuts.gpkg", "cuts")}, [])
    assert [Path(path).parent for path in tries] == [tmp_path]


def test_escaping_can_always_be_undone_and_leaves_no_formula():
    chance = random.Random(0)
    for text in ("".join(chance.choices("'=+-@ \t\ra1.", k=chance.randrange(6))) for _ in range(5000)):
        assert unescaped(written := escaped(text)) == text
        assert not written.lstrip().startswith(("=", "+", "@", "-")) or float(written) <= 0


def test_text_stays_text_in_a_csv(blocks, tmp_path):
    blocks = blocks.assign(rock="=1+1", kind="@x").astype({"kind": "category"}).rename(columns={"dest": "+dest"})
    minecut.block_values(blocks, output=(path := tmp_path / "blocks.csv"), **VALUES)
    with path.open(encoding="utf-8", newline="") as file:
        row = next(csv.DictReader(file))
    assert (row["rock"], row["kind"], row["'+dest"]) == ("'=1+1", "'@x", blocks["+dest"][0])
    assert float(row["val_waste"]) < 0
    for read in (minecut.import_block_model(path), minecut.block_values(path, **VALUES)):
        assert read.output[["rock", "kind", "+dest"]].to_dict() == blocks[["rock", "kind", "+dest"]].to_dict()
