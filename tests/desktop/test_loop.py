"""Draw, edit, see the cost, export. These run in order, inside QGIS: see tests/plugin/test_desktop.py."""

import os
import shutil
from pathlib import Path

import processing
import pytest
from qgis import utils
from qgis.core import QgsFeature, QgsProject, QgsUnitTypes, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget

from minecut.processing_provider.compat import QAction
from minecut.processing_provider.maps.benches import ticked
from support.data import ROOT
from support.qgis_runs import engines_running, opened, outlines, rows, wait_until

BUTTON = QDialogButtonBox.StandardButton


def richest(planner):
    return max(planner.panel.cuts.cuts(), key=lambda cut: cut["value"])


def split_across(planner):
    """One line through the whole pit, so through the hidden bench too."""
    box, x = planner.layer.extent(), richest(planner).geometry().centroid().asPoint().x()
    planner.draw(planner.iface.actionSplitFeatures(), (x - 4, box.yMaximum() + 9), (x + 3, box.yMinimum() - 9))
    planner.wait_for_scores()


def test_a_run_opens_the_panel_on_a_map_in_metres(planner):
    assert QgsUnitTypes.encodeUnit(planner.canvas.mapUnits()) == "meters"
    assert 300 < planner.canvas.scale() < 3000
    assert [item.text() for item in planner.iface.messageBar().items() if "transform" in item.text()] == []
    assert planner.canvas.layers()[0] is planner.layer
    value = sum(cut["value"] for cut in planner.cuts() if cut["bench"] == 1005)
    assert planner.totals()["Value"] == pytest.approx([value, value, 0], abs=1)


def test_a_key_or_a_click_steps_every_layer(planner):
    layers, top = QgsProject.instance().mapLayers().values(), planner.totals()
    assert [ticked(layer) for layer in layers] == [{"Bench 1005"}] * 2
    planner.press_with_control(Qt.Key.Key_PageDown)
    planner.wait_for_scores()
    assert [ticked(layer) for layer in layers] == [{"Bench 995"}] * 2
    assert planner.totals() != top
    planner.panel.ui.up.trigger()
    planner.wait_for_scores()
    assert planner.totals() == top


def test_a_split_is_scored_and_one_undo_takes_it_back(planner):
    planner.press(planner.panel.ui.edit)
    planner.wait_for_scores()
    before = planner.cuts()
    assert not planner.layer.isModified()
    split_across(planner)
    after = planner.cuts()
    assert len(after) > len(before)
    assert sum(cut["tonnes"] for cut in after) == pytest.approx(sum(cut["tonnes"] for cut in before))
    assert planner.totals()["Cuts"] == [len(after), len(before), len(after) - len(before)]

    planner.press_with_control(Qt.Key.Key_Z)
    assert planner.cuts() == before
    planner.wait_for_scores()
    assert not planner.layer.isModified()
    planner.layer.undoStack().redo()
    assert planner.cuts() == after


def test_a_moved_corner_moves_tonnes_between_neighbours(planner):
    planner.press(planner.panel.ui.edit)
    cut, before = richest(planner), {cut["cut_id"]: cut["tonnes"] for cut in planner.cuts()}
    corner, centre = cut.geometry().vertexAt(0), cut.geometry().pointOnSurface().asPoint()
    planner.move_corner((corner.x(), corner.y()), ((corner.x() + centre.x()) / 2, (corner.y() + centre.y()) / 2))
    planner.wait_for_scores()
    moved = {cut["cut_id"]: cut["tonnes"] - before[cut["cut_id"]] for cut in planner.cuts()}
    assert abs(moved[cut["cut_id"]]) > 100
    assert sum(moved.values()) == pytest.approx(0, abs=1)
    assert planner.layer.undoStack().count() == 1


def test_a_merge_adds_up(planner):
    planner.press(planner.panel.ui.edit)
    one = richest(planner)
    other = next(cut for cut in planner.layer.getFeatures() if cut.geometry().touches(one.geometry()))
    planner.layer.selectByIds([one.id(), other.id()])
    with planner.answering(BUTTON.Ok):
        planner.iface.mainWindow().findChild(QAction, "mActionMergeFeatures").trigger()
    planner.wait_for_scores()
    assert pytest.approx(one["tonnes"] + other["tonnes"]) in [cut["tonnes"] for cut in planner.cuts()]
    assert planner.totals()["Cuts"][2] == -1


def test_the_selection_outlasts_an_edit(planner):
    planner.layer.selectByIds(chosen := [richest(planner).id()])
    for is_edited in (True, False):
        planner.press(planner.panel.ui.edit)
        assert (planner.layer.isEditable(), planner.layer.selectedFeatureIds()) == (is_edited, chosen)


def test_a_destination_set_by_hand_shows_its_cost(planner):
    cut = richest(planner)
    planner.layer.selectByIds([cut.id()])
    choices = {action.text(): action for action in planner.panel.ui.send.menu().actions()}
    choices["waste"].trigger()
    planner.wait_for_scores()
    sent = planner.layer.getFeature(cut.id())
    assert (sent["send_to"], planner.layer.selectedFeatureIds()) == ("val_waste", [cut.id()])
    assert planner.totals()["Value"][2] == pytest.approx(-sent["send_cost"], abs=1)
    assert f"which costs {sent['send_cost']:,.0f}" in planner.panel.ui.selected.text()


def test_a_new_polygon_joins_the_bench_and_a_click_zooms_to_its_fault(planner):
    planner.press(planner.panel.ui.edit)
    x, y = richest(planner).geometry().pointOnSurface().asPoint()
    planner.draw(planner.iface.actionAddFeature(), (x - 8, y - 8), (x + 8, y - 8), (x, y + 8))
    planner.wait_for_scores()
    new = planner.panel.cuts.cuts()[-1]
    assert (new.id() < 0, new["bench"]) == (True, 1005)
    faults = planner.panel.ui.faults
    (item,) = (item for item in planner.faults() if item.text().startswith(f"Cut {new['cut_id']}:"))
    planner.press(faults.viewport(), faults.visualItemRect(item).center())
    assert planner.canvas.extent().contains(new.geometry().boundingBox())
    assert planner.canvas.extent().width() < 80


def test_locked_polygons_stay_while_the_rest_is_redrawn(planner):
    planner.press(planner.panel.ui.edit)
    locked = richest(planner)
    planner.layer.deleteFeatures([cut.id() for cut in planner.layer.getFeatures() if cut.id() != locked.id()][:2])
    planner.wait_for_scores()
    before = planner.cuts()
    assert planner.totals()["In no cut, t"][2] > 10_000
    planner.layer.selectByIds([locked.id()])
    planner.press(planner.panel.ui.redraw)
    planner.finish()
    assert planner.layer.getFeature(locked.id()).geometry().equals(locked.geometry())
    assert planner.totals()["In no cut, t"][2] < 1000
    assert not any("overlap" in item.text() for item in planner.faults())
    planner.layer.undoStack().undo()
    assert planner.cuts() == before


def test_saved_edits_touch_one_bench_and_outlive_the_project(planner):
    path = planner.folder / "cuts.gpkg"
    hidden = [cut for cut in rows(path) if cut["bench"] == 995]
    planner.press(planner.panel.ui.edit)
    split_across(planner)
    copied = QgsFeature(richest(planner))  # fid and all, as a script or an older tool would
    copied.setGeometry(copied.geometry().buffer(-4, 1))
    planner.layer.addFeature(copied)
    planner.wait_for_scores()
    edited = planner.totals()
    with planner.answering(BUTTON.Save):
        planner.panel.ui.down.trigger()
    assert planner.layer.isEditable()
    assert planner.cuts() == hidden == [cut for cut in rows(path) if cut["bench"] == 995]
    assert len({cut["cut_id"] for cut in rows(path)}) == len(rows(path)) == len(hidden) + edited["Cuts"][0]

    planner.panel.ui.up.trigger()
    assert QgsProject.instance().write(str(planner.folder / "mine.qgz"))
    planner.layer.rollBack()
    QgsProject.instance().clear()
    assert planner.iface.addProject(str(planner.folder / "mine.qgz"))
    planner.wait_for_scores()
    assert planner.totals() == edited
    assert outlines(planner.layer) == outlines(opened(path))


def test_the_export_holds_the_edited_bench_with_true_figures(planner):
    planner.press(planner.panel.ui.edit)
    planner.layer.selectByIds([richest(planner).id()])
    split_across(planner)
    planner.press(planner.panel.ui.export)
    planner.run_dialog(OUTPUT_CSV=str(path := planner.folder / "corners.csv"))
    exported = {int(row["cut_id"]): float(row["tonnes"] or 0) for row in rows(path)}
    assert exported == pytest.approx({cut["cut_id"]: cut["tonnes"] or 0 for cut in planner.cuts()})


def test_the_report_is_of_the_edited_bench_and_adds_no_layer(planner):
    class Browser(QObject):
        @pyqtSlot(QUrl)
        def show(self, page):
            pages.append(Path(page.toLocalFile()).read_text("utf-8"))

    pages, browser, layers = [], Browser(), QgsProject.instance().count()
    QDesktopServices.setUrlHandler("file", browser, "show")
    planner.press(planner.panel.ui.report)
    wait_until(planner.panel.ui.progress.isHidden)
    QDesktopServices.unsetUrlHandler("file")
    assert f"{planner.totals()['To plant, t'][0]:,.0f}" in pages[0]
    assert "Bench 995" not in pages[0]
    assert QgsProject.instance().count() == layers


def test_cuts_with_no_style_get_one_when_opened(planner):
    bare = QgsVectorLayer(planner.layer.source(), "as a script writes them", "ogr", QgsVectorLayer.LayerOptions(False))
    assert not ticked(QgsProject.instance().addMapLayer(bare))
    wait_until(lambda: ticked(bare) == {"Bench 1005"})
    QgsProject.instance().removeMapLayer(bare)


def test_clusters_take_over_the_map_and_are_redrawn_as_clusters(planner):
    first, settings = planner.layer, {"GRADE_FIELD": "grade", "CUTOFFS": "waste=0, mill=0.3", "EFFORT": 0.1}
    places = {"INPUT": str(planner.folder / "deposit.gpkg"), "OUTPUT": "memory:"}
    processing.runAndLoadResults("minecut:clusterbenchcop", settings | places)
    wait_until(lambda: first not in QgsProject.instance().layerTreeRoot().checkedLayers())
    locked, *others = planner.panel.cuts.cuts()
    planner.layer.selectByIds([locked.id()])
    planner.press(planner.panel.ui.redraw)
    planner.finish()
    redrawn = planner.panel.cuts.cuts()
    kept = {cut.id() for cut in redrawn} & {cut.id() for cut in (locked, *others)}
    assert (locked.id() in kept, len(kept) < len(others)) == (True, True)
    assert all(cut.geometry().area() == pytest.approx(100 * cut["blocks"]) for cut in redrawn)
    assert planner.totals()["To mill, t"][0] > 0
    assert not planner.faults()


def test_cuts_of_the_first_release_are_stepped_but_not_scored(planner):
    old = opened(shutil.copy(ROOT / "tests/released/format1/cuts.gpkg", planner.folder / "old.gpkg"))
    QgsProject.instance().addMapLayer(old).startEditing()
    assert planner.layer is old
    assert {f"Bench {cut['bench']:g}" for cut in planner.cuts()} == ticked(old)
    assert "remembers no block model" in planner.panel.ui.status.text()
    old.rollBack()
    QgsProject.instance().removeMapLayer(old)
    wait_until(lambda: planner.panel.cuts)


def test_unloading_leaves_no_panel_and_no_process(planner):
    marker = os.environ["XAUTHORITY"]  # which this screen's processes alone have
    assert engines_running(marker)
    assert utils.unloadPlugin("minecut")
    wait_until(lambda: not engines_running(marker))
    assert not any(dock.isVisible() for dock in planner.iface.mainWindow().findChildren(QDockWidget, "MineCutPanel"))
