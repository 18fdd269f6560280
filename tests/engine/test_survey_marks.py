"""Survey files tell destinations apart, in the same way in every export. A CSV of cuts has their shapes."""

import geopandas as gpd
import pytest
import shapely
from ezdxf.filemanagement import readfile

import minecut_qgis as minecut
from support.blasts import SITE, Mine
from support.frames import PLAIN, Log, plain, polygons

WASTE_ALONE = polygons(shapely.box(70, 2, 97, 30))


def records(path):
    rows = [line.split(",") for line in path.read_text("utf-8").splitlines()[2:]]
    return [row for row in rows if row[0] != "0"]


def marks_in(stem):
    """Each destination's string number and colour."""
    drawing = readfile(stem.with_suffix(".dxf"))
    colours = {layer.dxf.name.removeprefix("val_"): layer.color for layer in drawing.layers}
    return {row[5]: (int(row[0]), colours[row[5]]) for row in records(stem.with_suffix(".str"))}


def exported(cuts, folder, **settings):
    minecut.export_cuts(cuts, output_str=folder / "a.str", output_dxf=folder / "a.dxf", **settings)
    return marks_in(folder / "a")


def squares(*destinations, **fields):
    shapes = [shapely.box(10 * place, 0, 10 * place + 10, 10) for place in range(len(destinations))]
    return polygons(*shapes, **{"bench": [5.0] * len(shapes), "send_to": destinations} | fields)


@pytest.fixture
def mine(tmp_path):
    """Its layer has one blast, all of it waste."""
    mine = Mine(tmp_path)
    minecut.dig_lines(tmp_path / "model.csv", boundary=WASTE_ALONE, blast="W", output=mine.path, **SITE)
    return mine


def test_a_destination_keeps_its_marks_where_others_are_absent(mine):
    assert exported(mine.path, mine.folder) == {"waste": (2, 2)}
    mine.draw("B1")
    assert exported(mine.path, mine.folder) == {"plant": (1, 1), "waste": (2, 2)}
    assert exported(mine.path, mine.folder, blast="W") == {"waste": (2, 2)}
    mine.issue("W")
    assert marks_in(mine.folder / "issued/1005-W_rev1") == {"waste": (2, 2)}


def test_a_new_destination_renumbers_no_other(mine):
    mine.blocks.assign(val_leach=mine.blocks.val_plant + 1).to_csv(mine.folder / "model.csv", index=False)
    three = {"value_fields": ["val_waste", "val_plant", "val_leach"]}
    mine.draw("B1", **three)
    assert exported(mine.path, mine.folder) == {"leach": (3, 3), "waste": (2, 2)}
    minecut.score(cuts=mine.path, output=mine.path, **three)
    assert exported(mine.path, mine.folder) == {"leach": (3, 3), "waste": (2, 2)}


def test_an_issue_remembers_the_marks_that_it_was_given(mine):
    mine.issue("W", string_numbers="plant=10, Waste=20", dxf_colours="val_waste=8")
    assert marks_in(mine.folder / "issued/1005-W_rev1") == {"waste": (20, 8)}
    mine.draw("B1")
    mine.issue("B1", accept_broken=True)
    assert marks_in(mine.folder / "issued/1005-B1_rev1") == {"plant": (10, 1), "waste": (20, 8)}
    assert exported(mine.path, mine.folder, string_numbers="plant=7") == {"plant": (7, 1), "waste": (20, 8)}


def test_polygons_from_elsewhere_are_numbered_over_all_their_benches(tmp_path):
    assert exported(squares("mill", "waste", bench=[5, 15]), tmp_path, bench=15) == {"waste": (2, 2)}


def test_a_typed_number_is_taken_by_no_other_destination(tmp_path):
    log, typed = Log(), {"string_numbers": "waste=1, heap=2", "dxf_colours": "waste=1"}
    assert exported(squares("mill", "waste"), tmp_path, feedback=log, **typed) == {"mill": (3, 2), "waste": (1, 1)}
    assert log.warned("'heap', which is no destination")


def test_many_destinations_differ_in_colour(tmp_path):
    assert len({colour for _, colour in exported(squares(*"0abcdefgh"), tmp_path).values()}) == 9


@pytest.mark.parametrize(
    "typed",
    [{"string_numbers": text} for text in ("mill=0", "mill=1.5", "7", "mill=3, waste=3", "mill=1, Mill=2")]
    + [{"dxf_colours": "mill=256"}],
)
def test_marks_that_cannot_be_are_refused(tmp_path, typed):
    with pytest.raises(minecut.MineCutError, match=next(iter(typed)).upper()):
        exported(squares("mill", "waste"), tmp_path, **typed)


def test_strings_tell_any_names_apart_and_keep_their_fields_in_place(tmp_path):
    names = ["руда", "отвал", "矿石\N{FULLWIDTH COMMA}高", "mína", "mina", "a,b", "a b", "val_ore", "ore"]
    cuts = squares(*names, name=names, tonnes=[25.0] * 9, grade=[1.5] * 9)
    minecut.export_cuts(cuts, output_str=tmp_path / "a.str")
    rows = records(tmp_path / "a.str")
    assert {tuple(row[6:]) for row in rows} == {("25", "1.5")}
    assert [len({row[field] for row in rows}) for field in (0, 4, 5)] == [9, 9, 9]
    assert {"руда", "矿石 高", "mína"} < {row[5] for row in rows}


def test_cuts_in_a_csv_are_read_back_and_can_be_written_again(tmp_path):
    path, outline = tmp_path / "cuts.csv", polygons(shapely.Point(50, 50).buffer(40, quad_segs=3))
    for _ in range(2):
        made = minecut.dig_lines(plain(), boundary=outline, output=path, **SITE)
    assert gpd.read_file(path).geometry.geom_equals_exact(made.output.geometry, 1e-9).all()
    assert minecut.score(plain(), cuts=path, **PLAIN).value == pytest.approx(made.value)


def test_blocks_in_a_csv_have_no_wkt_beside_their_coordinates(tmp_path):
    minecut.ultimate_pit(plain(), output_blocks=tmp_path / "blocks.csv", **PLAIN)
    assert "WKT" not in (tmp_path / "blocks.csv").read_text()


@pytest.mark.parametrize("ending", ["str", "dxf"])
def test_destinations_in_another_script_are_read_back(tmp_path, ending):
    blocks, path = plain().rename(columns={"val_waste": "отвал", "val_plant": "руда"}), tmp_path / f"a.{ending}"
    minecut.export_cuts(squares("отвал", "руда", bench=[105.0] * 2), **{f"output_{ending}": path})
    cuts = minecut.score(blocks, cuts=path, **PLAIN | {"value_fields": ["отвал", "руда"]}).output
    assert list(cuts.send_to) == ["отвал", "руда"]
