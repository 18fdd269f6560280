"""Three days at a mine, blast after blast on a model that changes. These run in order, inside QGIS."""

import shutil

import processing
import pytest
from qgis import utils
from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsRectangle, QgsVectorLayer, edit
from qgis.PyQt.QtWidgets import QDialogButtonBox

from minecut.processing_provider.maps.arranging import has_default_style
from support.planner import Planner
from support.qgis_runs import layer_of, opened, rows, run, set_transactions, wait_until
from support.released import FORMAT_2

BUTTON = QDialogButtonBox.StandardButton
WEST = (10, 10), (62, 8), (60, 90), (8, 88)
EAST = (55, 10), (112, 12), (110, 88), (56, 90)  # which overlaps it
RULES = {"MINING_WIDTH": 9, "MIN_TONNES": 8100, "MAX_TONNES": 30_000, "EFFORT": 0.2, "THREADS": 1}


def import_model(folder, lode, *, loads=False, name="model"):
    """Blocks of 4 m and 400 t on two benches, with ore within 14 m of x = lode."""
    cells = [
        (x, y, z, 1.0 if abs(x - lode) < 14 else 0.1)
        for z in (995, 1005)
        for x in range(2, 120, 4)
        for y in range(2, 100, 4)
    ]
    lines = [f"{x},{y},{z},{grade},400,-800,{400 * (30 * grade - 14):g}" for x, y, z, grade in cells]
    (folder / "model.csv").write_text("\n".join(["x,y,z,grade,tonnes,val_waste,val_plant", *lines]))
    parameters = {"FILE": str(folder / "model.csv"), "OUTPUT": str(folder / f"{name}.gpkg")}
    (processing.runAndLoadResults if loads else processing.run)("minecut:importblockmodel", parameters)


@pytest.fixture(scope="module")
def geologist(tmp_path_factory):
    utils.iface.mainWindow().setGeometry(0, 0, 1400, 900)
    geologist = Planner(tmp_path_factory.mktemp("days"))
    import_model(geologist.folder, 30, loads=True)
    assert QgsProject.instance().write(str(geologist.folder / "mine.qgz"))
    geologist.panel.setUserVisible(True)
    geologist.zoom_to_all(utils.iface.activeLayer())
    yield geologist
    QgsProject.instance().clear()
    geologist.panel.hide()


def digitise(geologist, corners):
    geologist.press(geologist.panel.ui.digitise)
    with geologist.answering(BUTTON.Ok):
        geologist.draw(geologist.iface.actionAddFeature(), *corners)
    wait_until(lambda: "Press Draw" in geologist.panel.ui.status.text())


def open_project(geologist, blast):
    QgsProject.instance().clear()
    assert geologist.iface.addProject(str(geologist.folder / "mine.qgz"))
    wait_until(lambda: geologist.panel.cuts)
    geologist.choose(geologist.panel.ui.blasts, blast)
    geologist.wait_for_scores()
    geologist.zoom_to_all()


def saved(geologist, blast):
    return [cut for cut in rows(f"{geologist.folder}/blasts.gpkg|layername=blasts") if cut["blast"] == blast]


def cut_at(geologist, x, y):
    (cut,) = (cut for cut in geologist.panel.cuts.cuts() if cut.geometry().contains(QgsPointXY(x, y)))
    return cut


def send(geologist, cut, destination):
    geologist.layer.selectByIds([cut.id()])
    next(action for action in geologist.panel.ui.send.menu().actions() if action.text() == destination).trigger()
    geologist.wait_for_scores()
    geologist.layer.removeSelection()


def issue(geologist):
    geologist.press(geologist.panel.ui.issue)
    geologist.finish()


def assert_is_a_clean_cover(geologist):
    shapes, totals = [cut.geometry() for cut in geologist.panel.cuts.cuts()], geologist.totals()
    assert sum(shape.area() for shape in shapes) == pytest.approx(QgsGeometry.unaryUnion(shapes).area())
    assert (totals["In no cut, t"][0], totals["Total, t"][2]) == (0, 0)
    assert not any(word in item.text() for item in geologist.faults() for word in ("gap", "overlap", "outside"))


def test_day_1_an_outline_is_digitised_and_drawn_with_the_settings_entered_once(geologist):
    digitise(geologist, WEST)
    (outlines,) = QgsProject.instance().mapLayersByName("outlines")
    assert ([(own["blast"], own["bench"]) for own in rows(outlines)], has_default_style(outlines)) == (
        [("B1", 1005)],
        False,
    )
    geologist.press(geologist.panel.ui.draw)
    geologist.run_dialog(**RULES)
    geologist.wait_for_scores()
    assert geologist.panel.ui.blasts.currentText() == "Blast 1005-B1: draft"
    assert geologist.totals()["Total, t"][0] == pytest.approx(
        25 * next(outlines.getFeatures()).geometry().area(), abs=1
    )
    assert not geologist.faults()


def test_day_1_a_pod_is_carved_out_and_its_fault_is_named(geologist):
    snapped_before = QgsProject.instance().snappingConfig().enabled()
    geologist.press(geologist.panel.ui.edit)
    assert (snapped_before, QgsProject.instance().snappingConfig().enabled()) == (False, True)
    before, host = geologist.cuts(), max(geologist.panel.cuts.cuts(), key=lambda cut: cut["value"])
    x, y = host.geometry().centroid().asPoint()
    geologist.draw(geologist.iface.actionAddFeature(), (x - 5, y - 5), (x + 5, y - 5), (x + 5, y + 5), (x - 5, y + 5))
    geologist.wait_for_scores()
    pod = cut_at(geologist, x, y)
    assert pod["name"] == f"1005-B1-{len(before) + 1:02}"
    assert pod["tonnes"] + geologist.layer.getFeature(host.id())["tonnes"] == pytest.approx(host["tonnes"])
    assert f"Cut {pod['name']}: {pod['tonnes']:,.0f} t, under the least of 8,100" in [
        own.text() for own in geologist.faults()
    ]
    assert_is_a_clean_cover(geologist)
    while geologist.layer.undoStack().canUndo():
        geologist.layer.undoStack().undo()
    assert geologist.cuts() == before


def test_day_1_a_polygon_across_others_and_the_outline_overlaps_nothing(geologist):
    geologist.draw(geologist.iface.actionAddFeature(), (0, 40), (75, 40), (75, 52), (0, 52))
    geologist.wait_for_scores()
    assert cut_at(geologist, 12, 46).id() == cut_at(geologist, 58, 46).id()
    assert_is_a_clean_cover(geologist)


def test_day_1_a_junction_with_a_locked_polygon_drags_without_a_gap(geologist):
    strip = cut_at(geologist, 30, 46)
    geologist.layer.selectByIds([strip.id()])
    geologist.press(geologist.panel.ui.redraw)
    geologist.finish()
    geologist.layer.removeSelection()
    strip = geologist.layer.getFeature(strip.id())
    junction = next(
        own
        for cut in geologist.panel.cuts.cuts()
        if cut.id() != strip.id()
        for own in cut.geometry().vertices()
        if 14 < own.x() < 55 and abs(own.y() - 52) < 0.5
    )
    geologist.move_corner((junction.x(), junction.y()), (junction.x(), junction.y() + 4))
    geologist.wait_for_scores()
    assert geologist.layer.getFeature(strip.id())["tonnes"] > strip["tonnes"] + 100
    assert_is_a_clean_cover(geologist)
    geologist.layer.rollBack()
    geologist.wait_for_scores()


def test_day_1_a_gap_is_marked_and_an_issue_asks_about_it(geologist):
    geologist.press(geologist.panel.ui.edit)
    gone = cut_at(geologist, 30, 46)
    geologist.layer.deleteFeature(gone.id())
    geologist.wait_for_scores()
    assert geologist.panel.marks.gaps.asGeometry().area() == pytest.approx(gone.geometry().area())
    geologist.layer.commitChanges()
    with geologist.answering(BUTTON.No) as asked:
        geologist.press(geologist.panel.ui.issue)
    assert ("A gap with an area of" in " ".join(asked), (geologist.folder / "issued").exists()) == (True, False)
    with geologist.answering(BUTTON.Yes):
        geologist.press(geologist.panel.ui.draw)
    geologist.finish()
    assert_is_a_clean_cover(geologist)


def test_day_1_the_blast_is_issued_and_cannot_be_edited(geologist):
    issue(geologist)
    assert "1005-B1 is issued as revision 1" in geologist.messages()
    assert (geologist.panel.ui.blasts.currentText(), geologist.panel.ui.edit.isEnabled()) == (
        "Blast 1005-B1: issued, revision 1",
        False,
    )
    assert len(list((geologist.folder / "issued").glob("1005-B1_rev1*"))) == 5
    geologist.layer.startEditing()
    assert geologist.cuts() == []
    geologist.layer.rollBack()
    geologist.issued = saved(geologist, "B1")
    assert geologist.cuts() == geologist.issued


def test_day_2_the_next_blast_needs_no_dialog_and_takes_no_ground_twice(geologist):
    digitise(geologist, EAST)
    assert geologist.panel.ui.outlines.currentText() == "B2 on 1005"
    layers = QgsProject.instance().count()
    geologist.press(geologist.panel.ui.draw)
    geologist.finish()
    assert "overlaps 1005-B1" in geologist.messages()
    assert (geologist.panel.ui.blasts.currentText(), QgsProject.instance().count()) == ("Blast 1005-B2: draft", layers)
    shapes = [cut.geometry() for cut in geologist.layer.getFeatures()]
    assert sum(shape.area() for shape in shapes) == pytest.approx(QgsGeometry.unaryUnion(shapes).area())
    assert (saved(geologist, "B1"), geologist.faults()) == (geologist.issued, [])


@pytest.mark.parametrize("in_transactions", [False, True])
def test_day_2_an_edit_touches_one_blast_and_leaves_no_filter(geologist, in_transactions):
    project, before = QgsProject.instance(), len(saved(geologist, "B2"))
    set_transactions(project, in_transactions)
    assert project.write()
    open_project(geologist, "1005-B2")
    geologist.press(geologist.panel.ui.edit)
    assert bool(geologist.layer.dataProvider().transaction()) == in_transactions
    assert geologist.panel.marks.neighbours.asGeometry().area() > 4000
    y = 30 + 40 * in_transactions
    geologist.draw(geologist.iface.actionSplitFeatures(), (-5, y), (125, y + 1))
    geologist.wait_for_scores()
    with geologist.answering(BUTTON.Save):
        geologist.press(geologist.panel.ui.edit)
    geologist.finish()
    set_transactions(project, False)
    after = saved(geologist, "B2")
    assert (geologist.layer.subsetString(), saved(geologist, "B1")) == ("", geologist.issued)
    assert run("exportcuts", INPUT=geologist.layer.id(), BLAST="B1", OUTPUT_DXF="TEMPORARY_OUTPUT")["CUTS"] == len(
        geologist.issued
    )
    assert len({cut["name"] for cut in after}) == len(after) > before
    assert sum(cut["tonnes"] for cut in after) == pytest.approx(geologist.totals()["Total, t"][1], abs=1)


def test_day_2_a_revised_model_reroutes_the_draft_but_not_a_choice_by_hand(geologist):
    kept = cut_at(geologist, 85, 50)
    assert {cut["send_to"] for cut in saved(geologist, "B2")} == {"val_waste"}
    send(geologist, kept, "waste")
    geologist.layer.commitChanges()
    geologist.wait_for_scores()
    import_model(geologist.folder, 85)
    geologist.wait_for_scores()
    assert "now goes to plant, not waste" in geologist.messages()
    assert "The model has changed" in geologist.panel.ui.status.text()
    cuts = {cut["name"]: cut for cut in saved(geologist, "B2")}
    assert (cuts[kept["name"]]["send_to"], cuts[kept["name"]]["best_to"]) == ("val_waste", "val_plant")
    fed = sum(cut["tonnes"] for cut in cuts.values() if cut["send_to"] == "val_plant")
    assert geologist.totals()["To plant, t"][0] == pytest.approx(fed, abs=1)
    run("exportcuts", INPUT=geologist.layer.id(), BLAST="B2", OUTPUT_CSV=(path := geologist.folder / "corners.csv"))
    assert {own["name"]: own["send_to"] for own in rows(path)} == {name: cut["send_to"] for name, cut in cuts.items()}


def test_day_2_the_issued_blast_shows_what_the_revision_costs(geologist):
    geologist.choose(geologist.panel.ui.blasts, "1005-B1")
    geologist.wait_for_scores()
    today, issued, _ = geologist.totals()["Value"]
    fed, tonnes = (
        sum(cut["tonnes"] for cut in geologist.issued if cut["send_to"] in own)
        for own in (["val_plant"], ["val_plant", "val_waste"])
    )
    assert (today, issued) == pytest.approx(
        (-9 * fed - 2 * tonnes, sum(cut["value"] for cut in geologist.issued)), abs=1
    )
    assert f"Its destinations stay, which costs {9 * fed:,.0f}" in geologist.panel.ui.status.text()
    assert saved(geologist, "B1") == geologist.issued


def test_day_3_a_copy_of_the_folder_stands_alone_and_issues_the_next_revision(geologist):
    project, first = QgsProject.instance(), geologist.folder
    assert project.write()
    project.clear()
    geologist.folder = shutil.copytree(first, first.with_name("copy"))
    import_model(geologist.folder, 30)
    open_project(geologist, "1005-B1")
    assert (geologist.totals()["Value"][2], geologist.panel.ui.status.text()) == (0, "")
    with geologist.answering(BUTTON.Yes):
        geologist.press(geologist.panel.ui.issue)
    geologist.finish()
    send(geologist, cut_at(geologist, 30, 46), "waste")
    with geologist.answering(BUTTON.Save):
        geologist.press(geologist.panel.ui.issue)
    geologist.finish()
    table = rows(geologist.folder / "issued/1005-B1_rev2_polygons.csv")
    assert [(own["name"], own["send_to"]) for own in table] == [
        (own["name"], own["send_to"]) for own in saved(geologist, "B1")
    ]
    assert ([own["sent_by"] for own in table].count("hand"), list((first / "issued").glob("*rev2*"))) == (1, [])


def test_day_3_the_next_bench_is_drawn_with_the_same_settings(geologist):
    geologist.panel.ui.down.trigger()
    assert geologist.panel.ui.blasts.currentText() == "Bench 995: no cuts yet"
    geologist.zoom_to_all()
    digitise(geologist, WEST)
    geologist.press(geologist.panel.ui.draw)
    geologist.finish()
    assert {cut["name"][:7] for cut in geologist.panel.cuts.cuts()} == {"995-B3-"}
    assert max(cut["tonnes"] for cut in geologist.panel.cuts.cuts()) <= RULES["MAX_TONNES"]
    assert [rule.label() for rule in geologist.layer.renderer().rootRule().children() if rule.active()] == ["Bench 995"]


def test_day_3_names_stay_through_a_redraw_and_with_the_larger_half_of_a_split(geologist):
    names = [cut["name"] for cut in geologist.panel.cuts.cuts()]
    geologist.press(geologist.panel.ui.redraw)
    geologist.finish()
    assert [cut["name"] for cut in geologist.panel.cuts.cuts()] == names
    for y, stays in ((13, 16), (85, 82)):
        name = cut_at(geologist, 30, stays)["name"]
        geologist.draw(geologist.iface.actionSplitFeatures(), (-5, y), (125, y))
        geologist.wait_for_scores()
        assert cut_at(geologist, 30, stays)["name"] == name
    count = len(geologist.cuts())
    geologist.draw(geologist.iface.actionAddFeature(), (80, 20), (100, 20), (100, 40), (80, 40))
    geologist.wait_for_scores()
    assert (len(geologist.cuts()), "wholly outside" in geologist.messages()) == (count, True)
    geologist.layer.rollBack()
    geologist.wait_for_scores()


def test_day_3_a_reshaped_outline_is_a_fault_and_is_drawn_on_the_model_that_the_blasts_moved_to(geologist):
    (outlines,), ui = QgsProject.instance().mapLayersByName("outlines"), geologist.panel.ui
    assert "changed" not in " ".join(map(ui.outlines.itemText, range(ui.outlines.count())))
    with edit(elsewhere := opened(outlines.source())):
        elsewhere.changeGeometry(3, QgsGeometry.fromRect(QgsRectangle(10, 10, 70, 90)))
    wait_until(lambda: any("outline has changed" in item.text() for item in geologist.faults()))
    import_model(geologist.folder, 500, name="barren")
    cuts = f"{geologist.folder}/blasts.gpkg"
    run("scoreclusters", INPUT=geologist.folder / "barren.gpkg", CUTS=geologist.layer.id(), OUTPUT=cuts)
    assert ui.outlines.currentText().startswith("B3 on 995: changed")
    with geologist.answering(BUTTON.Yes):
        geologist.press(ui.draw)
    geologist.finish()
    assert (geologist.totals()["To waste, t"][0], geologist.faults()) == (25 * 60 * 80, [])


def test_an_outline_digitised_in_a_default_layer_is_taken_where_the_map_shows_it(geologist):
    outlines = QgsProject.instance().addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:4326", "in degrees", "memory"))
    geologist.iface.setActiveLayer(outlines)
    outlines.startEditing()
    geologist.draw(geologist.iface.actionAddFeature(), *WEST)
    outlines.commitChanges()
    (model,) = (own for own in QgsProject.instance().mapLayers().values() if "model.gpkg" in own.source())
    given = {"INPUT": model.id(), "TONNAGE_FIELD": "tonnes", "VALUE_FIELDS": ["val_waste", "val_plant"], "BENCH": 995}
    processing.runAndLoadResults("minecut:diglines", given | RULES | {"BOUNDARY": outlines.id(), "OUTPUT": "memory:"})
    wait_until(lambda: not has_default_style(outlines))
    QgsProject.instance().removeMapLayer(outlines)
    geologist.press(geologist.panel.ui.edit)
    geologist.draw(geologist.iface.actionSplitFeatures(), (-5, 30), (125, 31))
    geologist.wait_for_scores()
    assert sum(cut["tonnes"] for cut in geologist.cuts()) == pytest.approx(25 * 52 * 80, rel=0.02)
    assert_is_a_clean_cover(geologist)
    geologist.layer.rollBack()


def test_an_outline_with_no_level_on_a_model_with_no_legend_is_asked_for_its_bench(geologist, tmp_path):
    project = QgsProject.instance()
    project.clear()
    text = shutil.copy(geologist.folder / "model.csv", tmp_path / "model.csv").as_uri()
    project.addMapLayer(QgsVectorLayer(f"{text}?type=csv&xField=x&yField=y", "model", "delimitedtext"))
    project.addMapLayer(layer_of([{"SHOT_NAME": "N1"}], "Polygon", lambda _: "Polygon((9 9, 60 9, 60 60, 9 60, 9 9))"))
    wait_until(lambda: geologist.panel.ui.outlines.currentText() == "N1")
    with geologist.answering(BUTTON.Cancel) as asked:
        geologist.press(geologist.panel.ui.draw)
    assert "Which bench is N1 on?" in asked


def test_a_project_of_version_1_1_opens_as_drafts(geologist, tmp_path):
    folder = shutil.copytree(FORMAT_2, tmp_path / "mine")
    QgsProject.instance().clear()
    QgsProject.instance().addMapLayer(opened(f"{folder}/lines.gpkg|layername=lines"))
    wait_until(lambda: geologist.panel.cuts)
    geologist.wait_for_scores()
    then = rows(folder / "scored.csv")
    assert [cut["tonnes"] for cut in geologist.cuts()] == pytest.approx([float(cut["tonnes"]) for cut in then])
    assert [cut["sent_by"] == "hand" for cut in geologist.cuts()] == [cut["send_to"] != cut["best_to"] for cut in then]
    issue(geologist)
    assert (folder / "issued/1005_rev1_plan.pdf").exists()

    QgsProject.instance().clear()
    QgsProject.instance().addMapLayer(opened(f"{folder}/schedule.gpkg|layername=schedule"))
    wait_until(lambda: geologist.panel.cuts)
    geologist.wait_for_scores()
    cut = next(cut for cut in geologist.panel.cuts.cuts() if (cut["period"], cut["send_to"]) == (1, "val_waste"))
    geologist.layer.selectByIds([cut.id()])
    assert ("period 1" in geologist.panel.ui.selected.text(), "hand" in geologist.panel.ui.selected.text()) == (
        True,
        False,
    )
    send(geologist, cut, "plant")
    assert [item.text().endswith("to plant, over the capacity of 90,000") for item in geologist.faults()] == [True]
    geologist.layer.rollBack()


def test_cuts_that_replace_those_of_a_loaded_layer_keep_their_own_model(geologist):
    folder, project = geologist.folder, QgsProject.instance()
    project.clear()

    def schedule(lode):
        import_model(folder, lode, name=f"lode{lode}")
        given = {"VALUE_FIELDS": "val_waste;val_plant", "TONNAGE_FIELD": "tonnes", "EFFORT": 0.01, "PERIODS": 2}
        run("schedulecuts", INPUT=folder / f"lode{lode}.gpkg", OUTPUT=folder / "twice.gpkg", **given)
        return [cut["value"] for cut in rows(folder / "twice.gpkg")]

    schedule(30)
    project.addMapLayer(opened(f"{folder}/twice.gpkg|layername=twice"))
    wait_until(lambda: geologist.panel.cuts)
    geologist.wait_for_scores()
    assert geologist.panel.ui.faults_title.text() == "No rule is broken; slopes are not checked"
    written = schedule(80)
    geologist.panel.cuts.part_changed.emit()
    geologist.wait_for_scores()
    assert [cut["value"] for cut in rows(folder / "twice.gpkg")] == pytest.approx(written)
