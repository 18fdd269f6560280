"""Destinations, cut-offs and names can be read off the map, and a user's style is left alone."""

import itertools
import shutil

import processing
import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContextScope,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointLocator,
    QgsRectangle,
    QgsRenderContext,
    edit,
)
from qgis.PyQt.QtCore import QCoreApplication, QSize
from qgis.PyQt.QtGui import QColor, qGray

from minecut.minecut_qgis.catalog.colours import GRADE_RAMP, ORE_GRADES, WASTE, WASTE_GRADES, colours_for, hatches_for
from minecut.processing_provider.blasts.memories import memory_of
from minecut.processing_provider.maps.arranging import draw_outlines, draw_with_blocks, has_own_style
from minecut.processing_provider.maps.benches import View, bench_groups, tick, ticked
from minecut.processing_provider.maps.styles import style_cuts
from support.qgis_runs import Log, layer_of, opened, run
from support.released import FORMAT_2

SQUARE = "Polygon((0 0, 100 0, 100 100, 0 100, 0 0))"
NAMES = ["val_waste", "heap", "leach", "low", "val_mill", "oxide", "stock"]
HINTS = {"colours": colours_for(NAMES, "val_waste"), "shown": 5.0, "grade_classes": [0, 2]}
CUT = {"cut_id": 7, "bench": 5.0, "send_to": "val_mill", "broken": "", "tonnes": 900.0, "grade": 0.5}
INSIDE, ALL = range(40, 160), range(200)


def cut_layer(**cells):
    layer = layer_of([CUT | cells], "Polygon", lambda _: SQUARE)
    style_cuts(layer, HINTS)
    return layer


def picture(layer, within=ALL, extent=(-10, -10, 110, 110)):
    """The pixels, row by row."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(QgsRectangle(*extent))
    settings.setOutputSize(QSize(200, 200))
    settings.setOutputDpi(96)
    settings.setFlag(QgsMapSettings.Flag.DrawLabeling, False)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return [image.pixel(x, y) for y in within for x in within]


def inked(pixels, below=215):
    return {place for place, pixel in enumerate(pixels) if qGray(pixel) < below}


def classes(model):
    return {rule.label(): rule.symbol().color().name() for rule in bench_groups(model)[0].children()}


def loaded(project, algorithm, feedback=None, **parameters):
    made = processing.runAndLoadResults(f"minecut:{algorithm}", parameters | {"OUTPUT": "memory:"}, feedback)
    QCoreApplication.processEvents()
    return project.mapLayer(made["OUTPUT"])


def test_six_destinations_and_a_broken_rule_differ_in_black_and_white():
    waste, *others = (inked(picture(cut_layer(send_to=name), INSIDE)) for name in NAMES)
    others.append(inked(picture(cut_layer(send_to="val_waste", broken="neck"), INSIDE)))
    assert not waste
    assert all(0.05 < len(ink) / len(INSIDE) ** 2 < 0.5 for ink in others)
    assert all(len(one & other) < 0.7 * len(one | other) for one, other in itertools.combinations(others, 2))


@pytest.mark.parametrize("cells", [{}, {"send_to": "val_waste"}, {"broken": "neck"}, {"period": 1}])
def test_the_ground_shows_through_a_selection(cells):
    cuts = cut_layer(**cells)
    whole = picture(cuts)
    cuts.selectAll()
    assert sum(QColor(pixel).blue() > 127 for pixel in picture(cuts, INSIDE)) > 0.3 * len(INSIDE) ** 2  # not yellow
    assert sum(before != after for before, after in zip(whole, picture(cuts))) > 3000


def test_a_hatch_leans_as_its_character_does():
    ink = inked(picture(cut_layer(send_to="heap"), INSIDE))
    assert hatches_for(NAMES, "val_waste")["heap"] == "/"
    assert sum(place - 3 * len(INSIDE) + 3 in ink for place in ink) > 0.9 * len(ink)


def test_a_hatched_polygon_can_be_snapped_to(tmp_path):
    cuts = opened(shutil.copy(FORMAT_2 / "lines.gpkg", tmp_path))
    style_cuts(cuts, memory_of(cuts).hints)
    locator = QgsPointLocator(cuts)
    locator.setRenderContext(QgsRenderContext())
    locator.init()
    assert locator.cachedGeometryCount() == cuts.featureCount()


def test_an_issued_polygon_is_firmer_than_a_draft():
    draft, issued = (len(inked(picture(cut_layer(status=status)), 45)) for status in ("draft", "issued"))
    assert issued > 2 * draft


@pytest.mark.parametrize(
    ("cells", "millimetres", "label"),
    [
        ({"name": "1005-B12-07", "sent_by": "model"}, 30, "1005-B12-07\nmill\n900 t\n0.50"),
        ({"name": "1005-B12-07", "sent_by": "hand"}, 17, "07\nmill (by hand)\n900 t\n0.50"),
        ({"name": "1005-B12-07"}, 12, "07\nmill"),
        ({"name": "105_HG07"}, 7, "105_HG07"),
        ({"name": None, "sent_by": None, "send_to": None}, 30, "7\n900 t\n0.50"),
        ({"send_to": "elsewhere"}, 12, "7\nelsewhere"),
        ({}, 3, ""),
    ],
)
def test_a_label_says_what_there_is_room_for(cells, millimetres, label):
    cuts = cut_layer(**dict.fromkeys(cells, ""))
    cut, context, scope = next(cuts.getFeatures()), cuts.createExpressionContext(), QgsExpressionContextScope()
    for name, cell in cells.items():
        cut[name] = cell
    scope.setVariable("map_scale", 100_000 / millimetres)
    context.appendScope(scope)
    context.setFeature(cut)
    assert QgsExpression(cuts.labeling().settings().fieldName).evaluate(context) == label


def test_labels_that_the_user_turned_off_stay_off():
    cuts = cut_layer()
    cuts.setLabelsEnabled(False)
    style_cuts(cuts, HINTS)
    assert not cuts.labelsEnabled()


def test_a_style_is_minecuts_own_until_a_symbol_is_changed(deposit, project, tmp_path):
    cuts = run("clusterbenchcop", INPUT=deposit, DESTINATION_FIELD="dest", EFFORT=0.02, OUTPUT=tmp_path / "cuts.gpkg")
    model = loaded(project, "sampledeposit", WIDTH=12)
    layers = [project.addMapLayer(opened(cuts["OUTPUT"])), model]
    for layer in layers:
        tick(layer, View(995))
    assert project.write(str(tmp_path / "mine.qgz"))
    assert project.read(str(tmp_path / "mine.qgz"))
    for layer in (*project.mapLayers().values(), opened(shutil.copy(FORMAT_2 / "lines.gpkg", tmp_path))):
        assert has_own_style(layer)
        bench_groups(layer)[0].children()[0].symbol().setColor(QColor("pink"))
        assert not has_own_style(layer)


def test_stored_hints_give_todays_colours(tmp_path):
    cuts = opened(shutil.copy(FORMAT_2 / "lines.gpkg", tmp_path))
    style_cuts(cuts, memory_of(cuts).hints)
    colours = {QColor(pixel).name() for pixel in picture(cuts, extent=[cuts.extent()])}
    assert {colours_for(["val_plant"], None)["val_plant"], WASTE} <= colours


def test_an_outline_is_made_hollow_unless_the_user_has_styled_it():
    plain, faded, edged = (layer_of([{"blast": "B12"}], "Polygon", lambda _: SQUARE) for _ in range(3))
    faded.renderer().symbol().setOpacity(0.5)
    edged.renderer().symbol().symbolLayer(0).setStrokeWidth(2)
    before = [picture(faded), picture(edged)]
    for layer in (plain, faded, edged):
        draw_outlines(layer, "blast")
    assert inked(picture(plain))
    assert not inked(picture(plain, INSIDE), 255)
    assert (plain.labelsEnabled(), plain.labeling().settings().fieldName) == (True, '"blast"')
    assert [picture(faded), picture(edged)] == before


@pytest.fixture
def imported(project, tmp_path):
    """Blocks of 10 by 5. The mill pays from 0.72 g/t, and the rock type has nothing to do with the grade."""
    cells = itertools.product(range(10), range(10), (5, 15))
    lines = [f"{10 * i},{5 * j},{z},{(10 * i + j) / 100},{j},0,{10 * i + j - 71.5},{'ab'[j % 2]}" for i, j, z in cells]
    (file := tmp_path / "model.csv").write_text("\n".join(["X,Y,Z,AU_PPM,S,val_waste,val_mill,rock", *lines]))
    model = loaded(project, "importblockmodel", log := Log(), FILE=str(file))
    assert any("coloured by 'AU_PPM'" in line for line in log.lines)
    return model


def test_an_imported_model_is_drawn_as_blocks_by_grade(imported):
    assert ticked(imported) == {"Bench 15"}
    assert tuple(classes(imported).values()) == GRADE_RAMP
    assert len(inked(picture(imported), 254)) == pytest.approx(100 * 50 / 0.6**2, rel=0.05)


def test_sub_blocks_have_their_own_size(project, tmp_path):
    lines = [f"{x},{y},5,10,10,10,1" for x in (5, 15, 25) for y in (5, 15)] + ["32.5,2.5,5,5,5,10,2"]
    (file := tmp_path / "model.csv").write_text("\n".join(["XC,YC,ZC,XINC,YINC,ZINC,CU", *lines]))
    model = loaded(project, "importblockmodel", FILE=str(file))
    assert len(inked(picture(model, extent=(-1, -1, 49, 49)), 254)) == pytest.approx(625 * 4**2, rel=0.05)


def test_a_model_with_no_likely_grade_is_drawn_as_plain_blocks(project, tmp_path):
    (file := tmp_path / "model.csv").write_text("x,y,z,period\n0,0,5,1\n10,0,5,2\n")
    assert list(classes(loaded(project, "importblockmodel", FILE=str(file)))) == ["block"]


def test_the_sample_deposit_is_drawn_by_grade(project):
    assert tuple(classes(loaded(project, "sampledeposit", WIDTH=12)).values()) == GRADE_RAMP


def test_each_run_renews_the_classes_with_what_it_knows(project, imported):
    def run_with(**settings):
        cuts = loaded(project, "clusterbenchcop", INPUT=imported, BENCH=5, EFFORT=0.02, **settings)
        return cuts, classes(imported)

    cuts, by_value = run_with(GRADE_FIELD="AU_PPM", VALUE_FIELDS="val_waste;val_mill")
    assert list(by_value)[1].endswith("to 0.715 (waste)")
    assert tuple(by_value.values()) == (*WASTE_GRADES, *ORE_GRADES)
    assert qGray(QColor(WASTE_GRADES[-1]).rgb()) - qGray(QColor(ORE_GRADES[0]).rgb()) > 25
    assert ticked(imported) == {"Bench 5"}
    assert run_with(GRADE_FIELD="AU_PPM")[1] == by_value
    by_cutoffs = list(run_with(GRADE_FIELD="AU_PPM", CUTOFFS="waste=0, leach=0.333, low=0.5, mill=0.9")[1])
    assert by_cutoffs[2:] == ["AU_PPM 0.333 to 0.5 (leach)", "AU_PPM 0.5 to 0.9 (low)", "AU_PPM 0.9 to 0.99 (mill)"]
    assert next(iter(run_with(GRADE_FIELD="S", DESTINATION_FIELD="rock")[1])) == "S 0 to 1"

    bench_groups(imported)[0].children()[0].symbol().setColor(QColor("pink"))
    changed = classes(imported)
    draw_with_blocks(cuts, imported, memory_of(cuts).hints)
    assert classes(imported) == changed


def test_a_new_bench_is_drawn_when_the_style_is_given_again():
    cuts = cut_layer()
    with edit(cuts):
        cuts.changeAttributeValue(next(cuts.getFeatures()).id(), cuts.fields().lookupField("bench"), 15.0)
    style_cuts(cuts, HINTS)
    assert (ticked(cuts), has_own_style(cuts)) == ({"Bench 15"}, True)
