"""How a run looks on the map."""

import math

import processing
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsRectangle,
    edit,
)
from qgis.PyQt.QtCore import QCoreApplication, QSize

from minecut.minecut_qgis.catalog.colours import GRADE_RAMP, LEFTOVER
from minecut.processing_provider.maps.benches import bench_groups
from minecut.processing_provider.maps.block_styles import PLAIN
from minecut.processing_provider.maps.legend import EARLY_TO_LATE
from minecut.processing_provider.maps.pits import SHALLOW_TO_DEEP
from support.qgis_runs import layer_of, opened, rows, run

TURN = math.radians(30)


def turned(along, across):
    return along * math.cos(TURN) - across * math.sin(TURN), along * math.sin(TURN) + across * math.cos(TURN)


class Picture:
    def __init__(self, *layers, extent=None):
        self.settings = settings = QgsMapSettings()
        settings.setLayers(layers)
        settings.setDestinationCrs(layers[0].crs())
        settings.setExtent(extent or layers[0].extent().buffered(20))
        settings.setOutputSize(QSize(500, 500))
        settings.setFlag(QgsMapSettings.Flag.DrawLabeling, False)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        self._image = job.renderedImage()
        self.colours = {self._image.pixelColor(x, y).name() for x in range(0, 500, 3) for y in range(0, 500, 3)}

    def at(self, x, y):
        pixel = self.settings.mapToPixel().transform(QgsPointXY(x, y))
        return self._image.pixelColor(round(pixel.x()), round(pixel.y())).name()


def legend(layer):
    return [rule.label() for group in bench_groups(layer) if group.active() for rule in group.children()]


@pytest.fixture
def drawn(project):
    """Blocks of 10 by 5 on a turned grid, richer along it, and their cuts. The bench above them is not solved."""
    blocks = [
        dict(zip("xy", turned(10 * i, 5 * j)), z=z, grade=0.1 + (5 - i if z else i) / 10, tonnes=1500.0)
        | {"val_waste": 0.0, "val_plant": i - 2.5}
        for z in (0.0, 10.0)
        for i in range(6)
        for j in range(6)
    ]
    model = project.addMapLayer(layer_of(blocks))
    settings = {"GRADE_FIELD": "grade", "TONNAGE_FIELD": "tonnes", "VALUE_FIELDS": "val_waste;val_plant", "BENCH": 0}
    made = processing.runAndLoadResults("minecut:clusterbenchcop", settings | {"INPUT": model, "OUTPUT": "memory:"})
    QCoreApplication.processEvents()
    return model, project.mapLayer(made["OUTPUT"])


def test_blocks_are_blocks_that_show_through_labelled_cuts(drawn):
    model, cuts = drawn
    extent = QgsRectangle(-25, -15, 60, 70)
    blocks, both = Picture(model, extent=extent), Picture(cuts, model, extent=extent)
    colours = [blocks.at(*turned(along, -2)) for along in (-6, -4, 4, 54)]
    assert colours == ["#ffffff", GRADE_RAMP[0], GRADE_RAMP[0], GRADE_RAMP[-1]]
    assert blocks.at(*turned(0, -3.5)) == "#ffffff"
    assert set(GRADE_RAMP) <= both.colours
    assert {"plant", "waste"} <= set(legend(cuts))
    assert {cut["send_to"] for cut in rows(cuts)} == {"val_plant", "val_waste"}

    cut, context = next(cuts.getFeatures()), cuts.createExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(both.settings))
    context.setFeature(cut)
    label = QgsExpression(cuts.labeling().settings().fieldName).evaluate(context).replace(",", "")
    assert label == f"{cut['name']}\n{cut['send_to'][4:]}\n{cut['tonnes']:.0f} t\n{cut['grade']:.2f}"

    assert LEFTOVER not in both.colours
    with edit(cuts):
        cuts.changeAttributeValue(cut.id(), cuts.fields().lookupField("broken"), "neck")
    assert LEFTOVER in Picture(cuts).colours


@pytest.mark.parametrize(("other", "is_changed"), [(None, True), ("EPSG:4326", False)])
def test_a_local_grid_is_in_metres_unless_the_project_is_placed(project, bench, other, is_changed):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    if other:
        project.addMapLayer(layer_of(bench[:1], crs=other))
    processing.runAndLoadResults("minecut:sampledeposit", {"WIDTH": 6, "OUTPUT": "memory:"})
    assert project.crs().isGeographic() != is_changed


def test_the_shipped_model_goes_from_a_file_to_exported_dig_lines(bench, project, tmp_path):
    lines = [f"{row['x']},{row['y']},{row['z']},{row['grade']},{row['tonnes']}" for row in bench]
    (file := tmp_path / "model.csv").write_text("\n".join(["X,Y,Z,Cu (%),Tonnes", *lines]))
    inputs = {"FILE": str(file), "GRADE_FIELD": "Cu (%)", "TONNAGE_FIELD": "Tonnes", "MINING_WIDTH": 20}
    inputs |= {"PRICE": 8000, "GRADE_UNIT": "percent_t", "RECOVERY": 0.85, "MINING_COST": 2.5, "PROCESS_COST": 20}
    outputs = {"values:blocks": "memory:", "lines:cuts": "memory:", "export:csv": str(tmp_path / "corners.csv")}
    made = processing.runAndLoadResults("minecut:filetodiglines", inputs | outputs)
    QCoreApplication.processEvents()
    blocks, cuts = (project.mapLayer(made[name]) for name in ("values:blocks", "lines:cuts"))
    assert {int(row["cut_id"]) for row in rows(tmp_path / "corners.csv")} == {cut["cut_id"] for cut in rows(cuts)}
    assert legend(blocks)[0].startswith("Cu (%)")
    assert project.layerTreeRoot().layerOrder() == [cuts, blocks]
    assert run("scoreclusters", CUTS=cuts.id())["VALUE"] == pytest.approx(sum(cut["value"] for cut in rows(cuts)))


def test_a_schedule_is_coloured_by_period_and_a_pit_by_depth(deposit, tmp_path):
    values = {"INPUT": deposit, "TONNAGE_FIELD": "tonnes", "VALUE_FIELDS": "val_waste;val_plant"}
    pit = run("ultimatepit", OUTPUT=tmp_path / "pit.gpkg", OUTPUT_BLOCKS=tmp_path / "in_pit.gpkg", **values)
    contours = opened(pit["OUTPUT"])
    outlines = contours.renderer().rootRule().children()
    assert [(rule.label(), rule.active()) for rule in outlines] == [("Bench 1005", True), ("Bench 995", True)]
    assert {SHALLOW_TO_DEEP[0], SHALLOW_TO_DEEP[-1]} <= Picture(contours).colours  # the deeper is not hidden
    assert {GRADE_RAMP[3], PLAIN} <= Picture(opened(pit["OUTPUT_BLOCKS"])).colours

    cuts = opened(
        run("schedulecuts", PERIODS=2, MINING_CAPACITY=60_000, EFFORT=0.1, OUTPUT=tmp_path / "periods.gpkg", **values)[
            "OUTPUT"
        ]
    )
    assert legend(cuts)[:2] == ["period 1", "period 2"]
    assert EARLY_TO_LATE[0] in Picture(cuts).colours
