"""Outlines as survey and design software saves them, and the benches that their elevations mean."""

import math
import re
from contextlib import nullcontext

import ezdxf
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box

import minecut_qgis as minecut
from minecut_qgis.cli import main
from support.blasts import Mine, sent
from support.data import public
from support.frames import PLAIN, Log, plain, polygons

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
QUICK = PLAIN | {"mining_width": 10, "effort": 0.05}
CORNERS = [(5, 5), (55, 5), (55, 35), (5, 35)]  # which hold 37,500 t
THREE = plain(benches=(95, 105, 115))


def strings(*segments, header="blast,01-Jan-26,,\n0, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000\n", z=100):
    """Each segment is its string's number, its corners and its descriptions."""
    lines = [
        line
        for number, corners, tail in segments
        for line in [*(f"{number}, {y:.3f}, {x:.3f}, {z}, {tail}" for x, y in corners), "0, 0.000, 0.000, 0.000,"]
    ]
    return header + "\n".join([*lines, "0, 0.000, 0.000, 0.000, END", ""])


def shut(corners):
    return [*corners, corners[0]]


def drawing(path, draw, version="R12"):
    document = ezdxf.new(version)
    draw(document.modelspace(), document)
    document.saveas(path)
    return path


def tonnes_in(boundary, blocks=THREE, **settings):
    return (
        minecut.dig_lines(blocks, boundary=boundary, **QUICK | settings)
        .output.groupby("bench")
        .tonnes.sum()
        .round()
        .to_dict()
    )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.split("\n", 2)[2].encode("cp1252"),
    ],
    ids=["plain", "blank lines", "utf-16", "no header"],
)
def test_strings_give_polygons_with_their_descriptions(saved, tmp_path):
    (path := tmp_path / "blasts.STR").write_bytes(
        saved(strings((7, shut(CORNERS), "Año 1, 18000 BCM"), (7, [(70, 70)], "peg")))
    )
    (row,) = minecut.import_outlines(path).output.itertuples()
    assert (row.string, row.d1, row.d2, row.geometry.wkt) == (
        7,
        "Año 1",
        "18000 BCM",
        shapely.force_3d(shapely.Polygon(CORNERS), 100).wkt,
    )
    assert tonnes_in(path, blast_field="d1") == {105: 37_500}


@pytest.mark.parametrize(
    ("content", "refusal"),
    [
        (strings((1, CORNERS[:2], "")).encode(), "only open lines"),
        (strings((1, CORNERS, "")).replace("55.000", "5o.000").encode(), "Line 4 of 'a.str' holds"),
        (b"blast,01-Jan-26,,\n0, 0, 0, 0\n\0\0\0\1@Y\0\0\0\7", "binary"),
        (b"", "holds no line"),
    ],
)
def test_strings_that_hold_no_outline_are_refused(content, refusal, tmp_path):
    (tmp_path / "a.str").write_bytes(content)
    with pytest.raises(minecut.MineCutError, match=refusal):
        minecut.import_outlines(tmp_path / "a.str")


def test_a_ring_that_lacks_its_last_side_is_closed_and_strays_are_passed_over(tmp_path):
    north, letter = [(5, 45), (55, 45), (55, 65), (5, 65)], [(10, 10), (14, 10), (14, 14), (10, 14)]
    road = [(60, 0), (70, 20), (72, 40), (90, 70), (95, 99)]
    (path := tmp_path / "a.str").write_text(
        strings((1, shut(CORNERS), "A"), (2, north, "B"), (3, letter, ""), (4, road, ""))
    )
    outlines = minecut.import_outlines(path, feedback=(log := Log())).output
    assert dict(zip(outlines.d1, outlines.area)) == {"A": 1500, "B": 1000}
    assert (log.warned("from (5.0, 45.0) lacks its last side"), log.warned("2 open line(s)")) == (True, True)


@pytest.mark.parametrize(
    ("inner", "areas"),
    [((1, -1, "A"), [1400]), ((1, -1, ""), [1400]), ((1, 1, "A"), [1500, 100]), ((2, 1, "pod"), [1400, 100])],
    ids=["hole", "bare hole", "nested", "pod"],
)
def test_a_ring_inside_another(inner, areas, tmp_path):
    ring = shut([(10, 10), (20, 10), (20, 20), (10, 20)])[:: inner[1]]
    (path := tmp_path / "a.str").write_text(strings((1, shut(CORNERS), "A"), (inner[0], ring, inner[2])))
    assert list(minecut.import_outlines(path, cut_out_pods=True).output.area) == areas


def closed_polyline(space, _):
    space.add_polyline3d([(x, y, 100) for x, y in CORNERS], close=True)
    space.add_line((0, 0, 100), (90, 80, 100))
    space.add_circle((20, 20, 100), 0.1)


def loose_lines(space, _):
    for (x, y), end in zip(CORNERS, [*CORNERS[1:], CORNERS[0]]):
        space.add_line((*end, 100), (x + 0.0004, y, 100))


def in_a_block(space, document):
    document.blocks.new("blast").add_polyline2d([(x - 5, y) for x, y in CORNERS], close=True)
    space.add_blockref("blast", (5, 0, 100))


@pytest.mark.parametrize("draw", [closed_polyline, loose_lines, in_a_block])
@pytest.mark.parametrize("padding", ["", " "])
def test_a_dxf_gives_its_closed_lines(draw, padding, tmp_path):
    path = drawing(tmp_path / "a.dxf", draw)
    path.write_text(path.read_text().replace("SECTION", f"SECTION{padding}"))
    assert tonnes_in(path) == {105: 37_500}


def test_arcs_in_a_dxf_and_in_wkt(tmp_path):
    def draw(space, _):
        space.add_lwpolyline(
            [(5, 5, 0), (40, 5, 1), (40, 35, 0), (5, 35, 0)], "xyb", close=True, dxfattribs={"layer": "Año"}
        )
        space.add_arc((70, 70), 15, 0, 180, dxfattribs={"layer": "half"})
        space.add_line((55, 70), (85, 70), dxfattribs={"layer": "half"})
        space.add_mtext("B12", dxfattribs={"insert": (20, 20), "layer": "labels"})

    half, outlines = math.pi * 15**2 / 2, minecut.import_outlines(drawing(tmp_path / "a.dxf", draw, "R2010")).output
    assert (list(outlines.layer), outlines.name[0]) == (["Año", "half"], "B12")
    assert list(outlines.area) == pytest.approx([1050 + half, half], rel=5e-4)
    curve = "CURVEPOLYGON (COMPOUNDCURVE ((5 5,40 5),CIRCULARSTRING (40 5,55 20,40 35),(40 35,5 35,5 5)))"
    (tmp_path / "arc.csv").write_text(f'WKT,name\n"{curve}",b1\n')
    assert tonnes_in(tmp_path / "arc.csv", plain())[105] == pytest.approx(25 * (1050 + half), abs=2)


def test_closed_lines_are_outlines_beside_polygons_too():
    assert tonnes_in(polygons(shapely.LineString(shut(CORNERS)), box(60, 60, 80, 80)), plain()) == {105: 47_500}


@pytest.mark.parametrize("file", ["a.dxf", "a.str", "a.csv", "issued/1005-B1_rev1_polygons.csv"])
def test_whatever_is_exported_scores_as_it_did(file, tmp_path):
    (mine := Mine(tmp_path, benches=(995, 1005))).draw(
        "B1", bench=1005, locked=polygons(box(24, 24, 34, 34), bench=[1005]), max_tonnes=None, mining_width=6
    )

    def with_a_pod(cuts):
        host = int(cuts.area.argmax())
        pod = cuts.geometry[host].buffer(-4).point_on_surface().buffer(1.5, cap_style="square")
        cuts.loc[host, "geometry"] = cuts.geometry[host] - pod
        return sent(pd.concat([cuts, cuts.loc[[host]].set_geometry([pod])], ignore_index=True), 0, "val_waste")

    mine.edit(with_a_pod)
    mine.issue("B1", accept_broken=True)
    minecut.export_cuts(
        mine.path,
        z_offset=-5,
        output_dxf=tmp_path / "a.dxf",
        output_str=tmp_path / "a.str",
        output_csv=tmp_path / "a.csv",
    )
    issued = mine.cuts().set_index("name")
    scored = minecut.score(mine.blocks, cuts=tmp_path / file, **PLAIN).output.set_index("name").loc[issued.index]
    assert (list(scored.send_to), set(scored.bench)) == (list(issued.send_to), {1005})
    assert list(scored.tonnes) == pytest.approx(list(issued.tonnes), rel=1e-3)
    assert not scored.broken.fillna("").str.contains("overlap").any()


def test_a_cut_layer_saved_as_text_keeps_its_figures(tmp_path):
    (mine := Mine(tmp_path)).draw("B1")
    (cuts := mine.cuts()).rename_geometry("WKT").to_csv(tmp_path / "cuts.csv", index=False)
    scored = minecut.score(mine.blocks, cuts=tmp_path / "cuts.csv", feedback=(log := Log()), **PLAIN).output
    assert (list(scored.cut_id), list(scored.tonnes)) == (list(cuts.cut_id), pytest.approx(list(cuts.tonnes)))
    assert not [text for text in log.warnings if "stale" in text]


def at(level):
    return polygons(shapely.force_3d(shapely.Polygon(CORNERS), level))


def with_field(**field):
    return polygons(shapely.Polygon(CORNERS), **{name: [level] for name, level in field.items()})


@pytest.mark.parametrize(
    ("outline", "bench", "warning"),
    [
        (at(105), 105, None),
        (at(100), 105, None),
        (at(110), 115, None),
        (at(99.6), 105, "lies within"),
        (at(107), 105, "lies within"),
        (at(120), 115, "is the crest of"),
        (with_field(RL=90), 95, None),
        (with_field(level=105), 105, None),
        (with_field(bench_rl="100 mRL"), 105, None),
        (with_field(bench="S4_100_511"), 105, None),
        (with_field(crest_rl=110), 105, None),
        (polygons(shapely.Polygon([(x, y, 100 * (x + y > 10)) for x, y in CORNERS])), 105, None),
        (at(105).assign(elevation=0), 105, "'elevation' of .* names no bench"),
        (at(115).assign(bench=95), 95, None),
        (at(100).assign(level=3), 105, "'level' of .* names no bench"),
    ],
)
def test_an_elevation_chooses_one_bench(outline, bench, warning):
    log = Log()
    assert minecut.score(THREE, cuts=outline, feedback=log, **PLAIN).output.groupby("bench").tonnes.sum().to_dict() == {
        bench: 37_500
    }
    assert bool(log.warnings) == bool(warning and re.search(warning, log.warnings[0]))
    assert tonnes_in(outline) == {bench: 37_500}
    locked = minecut.dig_lines(THREE, locked=outline.assign(name="HG"), **QUICK).output
    assert list(locked.bench[locked.name == "HG"]) == [bench]


def test_a_lone_bench_takes_its_floor_and_no_other_bench():
    assert minecut.score(plain(), cuts=with_field(RL=100), **PLAIN).output.tonnes[0] == 37_500
    with pytest.raises(minecut.MineCutError, match="floor or centre"):
        minecut.score(plain(), cuts=with_field(RL=85), **PLAIN)


@pytest.mark.parametrize(
    "outline", [at(900), with_field(bench=900), polygons(shapely.Polygon([(x, y, 90 + y) for x, y in CORNERS]))]
)
def test_a_level_that_is_no_bench_is_asked_about(outline):
    with pytest.raises(minecut.MineCutError, match="choose the BENCH"):
        tonnes_in(outline, blast="B1")
    assert tonnes_in(outline, bench=90) == {95: 37_500}
    assert (len(tonnes_in(outline, feedback=(log := Log()))), log.warned("bounds all 3 benches")) == (3, True)


def test_a_polygon_with_no_level_lies_on_every_bench_but_not_in_silence():
    assert len(minecut.score(THREE, cuts=at(0), feedback=(log := Log()), **PLAIN).output) == 3
    assert log.warned("lies on all 3 benches")


def test_a_lease_at_the_surface_bounds_the_whole_pit():
    lease = polygons(shapely.force_3d(box(-5, -5, 105, 105), 120))
    assert minecut.ultimate_pit(THREE, boundary=lease, **PLAIN).value == minecut.ultimate_pit(THREE, **PLAIN).value


def test_bench_takes_the_floor_everywhere(tmp_path):
    (mine := Mine(tmp_path, benches=(995, 1005))).draw("B1")
    mine.issue("B1", bench=1000)
    assert (set(mine.exported(bench=1000).status), set(mine.exported(bench=990).status)) == ({"issued"}, {"draft"})
    assert set(minecut.score(cuts=mine.path, bench=990).output.bench) == {995}
    with pytest.raises(minecut.MineCutError, match="no bench 1002"):
        mine.draw("B2", bench=1002)


def test_a_cut_id_that_is_a_name_is_kept(tmp_path):
    cuts = minecut.dig_lines(plain(), locked=with_field(cut_id="105_HG07"), **QUICK).output
    minecut.export_cuts(cuts, output_str=tmp_path / "a.str")
    assert (cuts.name[0], "105_HG07" in (tmp_path / "a.str").read_text()) == ("105_HG07", True)


def test_cuts_in_degrees_are_not_exported(tmp_path, capsys):
    gpd.GeoDataFrame({"bench": [105]}, geometry=[box(121, -30, 121.0003, -29.9997)], crs=4326).to_file(
        tmp_path / "a.geojson"
    )
    assert main(["export", str(tmp_path / "a.geojson"), "--output-str", str(tmp_path / "a.str")]) == 1
    assert "in degrees" in capsys.readouterr().err


def test_a_mines_21_blasts_have_the_volumes_that_it_states():
    path = public("outlines/blast_masters.str")
    outlines = minecut.import_outlines(path).output
    west, south, east, north = outlines.total_bounds
    x, y, z = (
        own.ravel()
        for own in np.meshgrid(np.arange(west - 10, east + 10, 10), np.arange(south - 10, north + 10, 10), [304, 316])
    )
    blocks = pd.DataFrame({"x": x, "y": y, "z": z, "grade": 1 + np.sin(x / 60) * np.cos(y / 45)})
    settings = {"grade_field": "grade", "cutoffs": "1", "density": 1, "mining_width": 20, "effort": 0.05}
    cuts = minecut.dig_lines(blocks, boundary=path, blast_field="d1", **settings).output
    assert (len(outlines), outlines.area[1:].sum(), set(cuts.bench)) == (21, pytest.approx(274_867, abs=1), {316})
    stated = outlines.d2.str.split().str[0].astype(float).groupby(outlines.d1).sum()
    volumes, shaped = cuts.groupby("blast").tonnes.sum(), 12 * outlines.area.groupby(outlines.d1).sum()
    agrees = (stated / shaped - 1).abs() < 0.001
    assert (len(volumes), agrees.sum() >= 15) == (20, True)
    assert list(volumes[agrees]) == pytest.approx(list(stated[agrees]), rel=0.002)


def test_a_vulcan_dxf_gives_its_nine_closed_polylines():
    outlines = minecut.import_outlines(public("outlines/cleanup_outlines.dxf"), feedback=(log := Log())).output
    assert (len(outlines), set(outlines.layer), log.warned("open line(s)")) == (9, {"DISP"}, True)
    assert not shapely.get_num_interior_rings(np.array(outlines.geometry)).any()


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        (lambda table: table.rename(columns=str.upper), None),
        (lambda table: table.assign(x=table.x.mask(table.index == 2)), "Row 3 of the corners lacks"),
        (lambda table: table.assign(string=table.string.mask(table.index == 0, 9)), "Row 1 .* only point"),
    ],
)
def test_corners_that_a_spreadsheet_has_changed(change, refusal, tmp_path):
    minecut.export_cuts(at(105), output_csv=(path := tmp_path / "corners.csv"))
    change(pd.read_csv(path)).to_csv(path, index=False)
    with pytest.raises(minecut.MineCutError, match=refusal) if refusal else nullcontext():
        assert list(minecut.score(THREE, cuts=path, **PLAIN).output.tonnes) == pytest.approx([37_500])


def test_a_csv_of_shapes_is_imported_as_excel_saves_it_and_a_row_with_none_is_named(tmp_path):
    text = f"Blasts of May\n\nshot\tWKT\nA\t{shapely.Polygon(CORNERS).wkt}\nB\t\n"
    (path := tmp_path / "outlines.csv").write_text(text, "utf-16")
    made = minecut.import_outlines(path, feedback=(log := Log())).output
    assert (made.shot[0], made.area[0], bool(log.warned("such as row 2"))) == ("A", 1500, True)


def test_ore_outlined_inside_a_blast_is_a_pod_among_cuts_and_part_of_the_blast(tmp_path):
    def draw(space, _):
        for layer, ring, texts in (
            ("A", CORNERS, ["B12"]),
            ("A", box(10, 10, 20, 20).exterior.coords, ["2 g/t", "HG"]),
        ):
            space.add_polyline3d([(x, y, 100) for x, y in ring], close=True, dxfattribs={"layer": layer})
            for text in texts:
                space.add_text(text, dxfattribs={"layer": layer, "insert": (*np.mean(ring, axis=0), 100)})

    drawing(path := tmp_path / "a.dxf", draw)
    scored = minecut.score(plain(), cuts=path, **PLAIN).output
    assert dict(zip(scored.name, scored.tonnes)) == {"B12": 35_000, "HG": 2500}
    assert minecut.dig_lines(plain(), boundary=path, blast="B12", **QUICK).output.tonnes.sum() == pytest.approx(37_500)


def test_a_ring_that_overshoots_its_start_is_closed(tmp_path):
    (path := tmp_path / "a.str").write_text(strings((1, [*CORNERS, (5.01, 4.6)], "A")))
    assert list(minecut.import_outlines(path).output.area) == [1500]


def test_a_dash_before_a_level_is_a_minus_where_only_that_fits():
    assert list(minecut.score(plain(benches=(-15, -5)), cuts=with_field(bench="RL-10"), **PLAIN).output.bench) == [-5]
    with pytest.raises(minecut.MineCutError, match="may mean 10 or -10"):
        minecut.score(plain(benches=(-5, 5, 15)), cuts=with_field(bench="RL-10"), **PLAIN)


def test_an_outline_above_the_model_takes_no_ground():
    outlines = pd.concat([at(120).translate(20, 20).to_frame("geometry"), at(110)])
    assert tonnes_in(outlines) == {115: 37_500}


@pytest.mark.parametrize(("blast", "benches", "offset"), [(None, (95, 105), 5), ("B", (95, 105), 5), (None, (5,), -5)])
@pytest.mark.parametrize("suffix", ["dxf", "str"])
def test_an_export_keeps_its_bench_and_its_destinations_however_they_are_spelt(
    blast, benches, offset, suffix, tmp_path
):
    blocks = plain(benches=(*benches, benches[0] - 10)).rename(columns={"val_waste": "estéril", "val_plant": "ROM/HG"})
    fields = PLAIN | {"value_fields": ["estéril", "ROM/HG"]}
    outlines = pd.concat([with_field(bench=bench).assign(shot="B") for bench in benches])
    cuts = minecut.dig_lines(blocks, boundary=outlines, blast=blast, **QUICK | fields).output
    cuts["send_to"] = cuts.send_to.map({"estéril": "ROM/HG", "ROM/HG": "estéril"})
    minecut.export_cuts(cuts, z_offset=offset, **{f"output_{suffix}": (path := tmp_path / f"a.{suffix}")})
    scored = minecut.score(blocks, cuts=path, **fields).output
    assert sorted(zip(scored.bench, scored.send_to)) == sorted(zip(cuts.bench, cuts.send_to))


def test_a_toe_and_a_crest_of_one_name_get_a_warning():
    outlines, log = polygons(*[shapely.box(0, 0, 60, 60)] * 2, blast="B1", bench=[100, 110]), Log()
    settings = PLAIN | {"mining_width": 20, "effort": 0.01, "blast_field": "blast", "feedback": log}
    minecut.dig_lines(plain(benches=(105, 115)), boundary=outlines, **settings)
    assert log.warned("'B1' is drawn on several benches (105, 115)")
