"""What was written against a release, or stored with it, still works."""

import geopandas as gpd
import pandas as pd
import pytest

import minecut_qgis as minecut
from support.frames import FIELDS, VALUES
from support.interface import command_interface, package_interface
from support.released import FORMAT_2, each_format, pinned

SETTINGS = FIELDS | {"value_fields": VALUES, "max_size": 9}


@pytest.fixture(scope="module")
def offered(tmp_path_factory):
    return set(package_interface(tmp_path_factory.mktemp("program")))


@each_format
def test_a_released_program_gets_every_name_and_field(stored, offered):
    assert set(pinned(stored)["package"]) - offered == set()


@each_format
def test_every_released_flag_is_kept(stored):
    assert set(pinned(stored)["command"]) - set(command_interface()) == set()


@each_format
def test_a_stored_similarity_table_stands_in_for_the_formula(stored):
    # Without their fields, only the table knows of rock types and destinations.
    settings = SETTINGS | {"rock_field": None, "destination_field": None, "similarity_table": stored / "similarity.csv"}
    scored = minecut.score(stored / "labelled.csv", **settings)
    assert (scored.similarity, scored.value) == pytest.approx(
        [pinned(stored)["results"][key] for key in ("SIMILARITY", "VALUE")]
    )
    tabled, worked_out = (minecut.cluster(stored / "blocks.csv", method="exact", **own) for own in (settings, SETTINGS))
    assert (tabled.status, tabled.similarity) == ("optimal", pytest.approx(worked_out.similarity))


@each_format
@pytest.mark.parametrize(("blocks", "cuts"), [("blocks.csv", "cuts.gpkg"), ("labelled.csv", None)])
def test_stored_cuts_score_as_they_were_saved(stored, blocks, cuts):
    saved, scored = (
        gpd.read_file(stored / "cuts.gpkg", layer=0),
        minecut.score(stored / blocks, cuts=cuts and stored / cuts, **SETTINGS).output,
    )
    fields = saved.columns.drop("geometry")
    pd.testing.assert_frame_equal(scored[fields], saved[fields], check_dtype=False)
    assert scored.geom_equals(saved.geometry.set_crs(None, allow_override=True)).all()


@each_format
def test_stored_cuts_export_with_their_figures(stored, tmp_path):
    minecut.export_cuts(stored / "cuts.gpkg", output_csv=tmp_path / "corners.csv")
    exported = pd.read_csv(tmp_path / "corners.csv").groupby("cut_id").tonnes.first()
    assert list(exported) == list(gpd.read_file(stored / "cuts.gpkg", layer=0).tonnes)


def test_edited_dig_lines_find_their_model_and_keep_what_was_done_by_hand(tmp_path):
    then, scored = pd.read_csv(FORMAT_2 / "scored.csv"), minecut.score(cuts=FORMAT_2 / "lines.gpkg")
    fields = then.columns.drop(["stamp", "label", "rock", "broken"])
    pd.testing.assert_frame_equal(scored.output[fields], then[fields], check_dtype=False)
    assert scored.value == pytest.approx(pinned(FORMAT_2)["results"]["EDITED_VALUE"])
    assert (then.send_to != then.best_to).sum() == 1

    minecut.export_cuts(FORMAT_2 / "lines.gpkg", output_csv=tmp_path / "corners.csv")
    exported = pd.read_csv(tmp_path / "corners.csv").drop_duplicates("cut_id")
    assert (list(exported.send_to), list(exported.tonnes)) == (list(then.send_to), pytest.approx(list(then.tonnes)))


def test_a_stored_schedule_keeps_its_periods_and_destinations():
    saved = gpd.read_file(FORMAT_2 / "schedule.gpkg", layer=0).set_index("cut_id")
    scored = minecut.score(cuts=FORMAT_2 / "schedule.gpkg").output.set_index("cut_id").loc[saved.index]
    fields = ["period", "send_to", "tonnes", "value"]
    pd.testing.assert_frame_equal(scored[fields], saved[fields], check_dtype=False)
