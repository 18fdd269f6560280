"""A mine that starts each blast from its holes, and digs it where it has moved to. These run in order, inside QGIS."""

import processing
import pytest
from qgis import utils
from qgis.core import QgsProject, edit
from qgis.PyQt.QtWidgets import QDialogButtonBox

from support.planner import Planner
from support.qgis_runs import rows, run, wait_until

YES, NO = QDialogButtonBox.StandardButton.Yes, QDialogButtonBox.StandardButton.No
RULES = {"CUTOFFS": "0.75", "MINING_WIDTH": 9, "MAX_TONNES": 30_000, "EFFORT": 0.1, "THREADS": 1}


@pytest.fixture(scope="module")
def geologist(tmp_path_factory):
    utils.iface.mainWindow().setGeometry(0, 0, 1400, 900)
    geologist = Planner(tmp_path_factory.mktemp("holes"))
    files = {f"OUTPUT_{name.upper()}": geologist.folder / f"{name}.gpkg" for name in ("outlines", "holes", "monitors")}
    run("sampledeposit", WIDTH=16, BENCHES=1, OUTPUT=geologist.folder / "deposit.gpkg", **files)
    deposit = utils.iface.addVectorLayer(str(geologist.folder / "deposit.gpkg"), "", "ogr")
    for file in files.values():
        utils.iface.addVectorLayer(f"{file}|layername={file.stem}", "", "ogr").setName(file.stem)
    geologist.panel.setUserVisible(True)
    wait_until(geologist.panel.ui.grades.isVisible)
    assert geologist.panel.ui.holes.currentText() == "of the block model"
    QgsProject.instance().removeMapLayer(deposit)
    wait_until(geologist.panel.ui.holes.currentIndex)
    yield geologist
    QgsProject.instance().clear()
    geologist.panel.hide()


def layer(name):
    return QgsProject.instance().mapLayersByName(name)[0]


def in_situ_tonnes(blast):
    return 25 * next(own for own in layer("outlines").getFeatures() if own["blast"] == blast).geometry().area()


def raise_assays(by):
    with edit(holes := layer("holes")):
        for hole in holes.getFeatures():
            holes.changeAttributeValue(hole.id(), holes.fields().lookupField("grade"), hole["grade"] + by)


def wait_for(geologist, title):
    wait_until(lambda: geologist.panel.ui.blasts.currentText() == title)
    geologist.finish()


def test_the_first_blast_asks_for_the_settings_of_grades_and_of_lines(geologist):
    assert geologist.panel.ui.holes.currentText() == "from the holes in holes"
    geologist.press(geologist.panel.ui.draw)
    geologist.run_dialog(BENCH_HEIGHT=10, DENSITY=2.5)
    geologist.run_dialog(**RULES)
    wait_for(geologist, "Blast 1005-B1: draft")
    assert geologist.totals()["Total, t"][0] == pytest.approx(in_situ_tonnes("B1"), abs=1)
    geologist.layer.selectByIds([(cut := geologist.panel.cuts.cuts()[0]).id()])
    assert f"from {cut['holes']} hole(s)" in geologist.panel.ui.selected.text()
    geologist.press(geologist.panel.ui.issue)
    wait_for(geologist, "Blast 1005-B1: issued, revision 1")


def test_the_next_takes_one_press_and_a_new_assay_takes_another(geologist):
    geologist.press(geologist.panel.ui.draw)
    wait_for(geologist, "Blast 1005-B2: draft")
    assert sum(cut["holes"] for cut in geologist.panel.cuts.cuts()) == sum(
        hole["hole"].startswith("B2") for hole in rows(layer("holes"))
    )
    assert geologist.totals()["To waste, t"][0] > 0
    raise_assays(1)
    geologist.choose(geologist.panel.ui.outlines, "B2")
    with geologist.answering(YES):
        geologist.press(geologist.panel.ui.draw)
    wait_until(lambda: "drawn for B2" in geologist.messages())
    geologist.finish()
    assert geologist.totals()["To waste, t"][0] == 0
    assert len(QgsProject.instance().mapLayersByName("grades_1005-B2")) == 1


def test_issue_first_offers_to_take_in_newer_assays_and_keeps_the_polygons(geologist):
    before = {cut["name"]: (cut.geometry().asWkb(), cut["grade"]) for cut in geologist.panel.cuts.cuts()}
    raise_assays(2)
    with geologist.answering(YES) as said:
        geologist.press(geologist.panel.ui.issue)
    assert "Estimate them again first?" in " ".join(said)
    wait_until(lambda: "model has changed" in geologist.panel.ui.status.text())
    geologist.finish()
    for cut in geologist.panel.cuts.cuts():
        shape, grade = before[cut["name"]]
        assert (cut.geometry().asWkb(), cut["grade"]) == (shape, pytest.approx(grade + 2, abs=0.01))
    assert geologist.panel.ui.blasts.currentText() == "Blast 1005-B2: draft"


def test_the_muckpile_is_drawn_over_the_issued_neighbour_and_edited_there(geologist):
    given = {"INPUT": layer("grades_1005-B2").id(), "BOUNDARY": layer("outlines").id(), "BLAST": "B2"}
    outputs = {name: str(geologist.folder / f"{name}.gpkg") for name in ("OUTPUT", "OUTPUT_BOUNDARY")}
    processing.runAndLoadResults("minecut:moveblocks", given | outputs | {"VECTORS": layer("monitors").id()})
    wait_until(lambda: "changed since it was drawn" in geologist.panel.ui.outlines.currentText())
    with geologist.answering(YES):
        geologist.press(geologist.panel.ui.draw)
    wait_until(lambda: "drawn for B2" in geologist.messages())
    geologist.finish()
    geologist.zoom_to_all()
    west = min(geologist.panel.cuts.cuts(), key=lambda cut: cut.geometry().boundingBox().xMinimum())
    assert any(west.geometry().overlaps(cut.geometry()) for cut in geologist.panel.cuts.others())
    geologist.layer.selectByIds([west.id()])
    geologist.press(geologist.panel.ui.redraw)
    geologist.finish()
    assert geologist.totals()["Total, t"][0] == pytest.approx(in_situ_tonnes("B2"), abs=1)
    assert (geologist.totals()["In no cut, t"][0], [own.text() for own in geologist.faults()]) == (0, [])
    assert geologist.layer.commitChanges()
    geologist.press(geologist.panel.ui.issue)
    wait_for(geologist, "Blast 1005-B2: issued, revision 1")


def test_a_muckpile_is_not_drawn_again_on_old_grades_unawares(geologist):
    raise_assays(1)
    geologist.panel.ui.outlines.setCurrentIndex(0)
    with geologist.answering(NO) as said:
        geologist.press(geologist.panel.ui.draw)
    assert "changed since this rock was moved" in " ".join(said)
    assert not geologist.panel.is_busy


def test_a_newer_table_of_assays_is_offered_in_the_dialog(geologist):
    def arrives(name, more):
        lines = [f"{hole['hole']},{hole['grade'] + more}" for hole in rows(layer("holes"))]
        (file := geologist.folder / f"{name}.csv").write_text("\n".join(["hole,grade", *lines]))
        return utils.iface.addVectorLayer(str(file), name, "ogr")

    geologist.choose(geologist.panel.ui.outlines, "B3")
    monday = arrives("monday", 0)
    geologist.panel.ui.grade_settings.trigger()
    geologist.run_dialog(ASSAYS=monday.id())
    wait_for(geologist, "Blast 1005-B3: draft")
    assert geologist.panel.ui.holes.currentText().endswith("monday")
    arrives("tuesday", 100)
    geologist.choose(geologist.panel.ui.outlines, "B3")
    geologist.press(geologist.panel.ui.draw)
    with geologist.answering(YES):
        geologist.run_dialog()
    wait_until(lambda: all(cut["grade"] > 100 for cut in geologist.panel.cuts.cuts()))
    geologist.finish()
    assert geologist.panel.ui.holes.currentText().endswith("tuesday")
