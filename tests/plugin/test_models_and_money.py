"""What QGIS adds to reading models and money: its own fields, expressions, CRS and dialogs."""

import subprocess

import pytest
from qgis.core import QgsApplication, QgsProcessingContext
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractSpinBox

from support.data import ROOT
from support.qgis_runs import Log, layer_of, opened, rows, run

COPPER = {"GRADE": "cu", "TONNES": "t", "PRICE": "8000", "GRADE_UNIT": "percent_t", "MINING_COST": "2"}
MILL = COPPER | {"RECOVERY": "0.9", "PROCESS_COST": "15"}


def dialog_of(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"minecut:{name}").createCustomParametersWidget(None)


def blocks_of(**columns):
    cells = [dict(zip(columns, own)) for own in zip(*columns.values())]
    return layer_of([{"x": 10.0 * at, "y": 5.0, "z": 5.0, "t": 1000.0} | own for at, own in enumerate(cells)])


def test_a_second_plant_counts_with_the_first_and_each_is_picked_once(project):
    first = run("blockvalues", INPUT=blocks_of(cu=[0.05, 0.3, 2.0]), PLANT="big mill", **MILL)["OUTPUT"]
    both = run("blockvalues", INPUT=first, PLANT="leach", RECOVERY="0.6", PROCESS_COST="5", **COPPER)
    assert [row["best_dest"] for row in rows(both["OUTPUT"])] == ["waste", "leach", "big mill"]
    assert round(both["CEILING"]) == 132_400
    project.addMapLayer(both["OUTPUT"])
    picked = dialog_of("ultimatepit").createProcessingParameters()["VALUE_FIELDS"]
    assert sorted(picked) == ["val_bigmil", "val_leach", "val_waste"]


@pytest.mark.parametrize(
    ("grade", "gold", "first"),
    [
        ('"cu" + 0.6 * "au"', [-99.0, 0.5, -99.0], 55_000),
        ('"cu" + 0.6 * "au"', ["", "0.5", "-999"], 55_000),
        ('"cu" + coalesce("au", 1)', [-99.0, 0.5, -99.0], 127_000),
        ('if("au" < 0, 2 * "cu", "au")', [-99.0, 0.5, -99.0], 127_000),
        ('if("au" = -99, 2 * max("cu", 0), "au")', [-99.0, 0.5, -99.0], 127_000),
    ],
)
def test_a_missing_grade_is_missing_inside_an_expression(grade, gold, first):
    blocks, log = blocks_of(cu=[1.0, 1.0, -99.0], au=gold), Log()
    made = rows(run("blockvalues", log, INPUT=blocks, **MILL | {"GRADE": grade})["OUTPUT"])
    assert [round(made[at]["val_plant"]) for at in (0, 2)] == [first, -17_000]
    assert first != 55_000 or any("missing grade in 'au'" in line for line in log.lines)


def test_air_and_a_missing_cost_inside_expressions():
    blocks = blocks_of(cu=[-99.0, 2.0], sg=[-99.0, 1.0], acid=[1.0, -99.0])
    made = run("blockvalues", INPUT=blocks, **MILL | {"TONNES": '"sg" * 1000', "PROCESS_COST": '15 + "acid"'})
    assert [row["val_plant"] for row in rows(made["OUTPUT"])] == [0, None]


def test_a_rotated_datamine_layer_is_placed():
    frame = {"X0": 451_000, "Y0": 6_712_000, "Z0": 300, "ANGLE1": 90, "ROTAXIS1": 3, "XMORIG": 0, "value": 1.0}
    cells = [{"XC": 5 * x + 2.5, "YC": 5 * y + 2.5, "ZC": 5.0} | frame for x in range(4) for y in range(2)]
    blocks = layer_of(cells, wkt=lambda row: f"Point({row['XC']} {row['YC']})")
    made = run("ultimatepit", INPUT=blocks, VALUE_FIELDS=["value"], OUTPUT_BLOCKS="memory:")
    (bench,) = made["OUTPUT"].getFeatures()
    assert (bench["bench"], bench.geometry().centroid().asWkt(1)) == (305, "Point (451005 6711990)")
    assert all(block.geometry().within(bench.geometry()) for block in made["OUTPUT_BLOCKS"].getFeatures())


def test_geoparquet_brings_its_crs(tmp_path):
    write = "import geopandas as g, sys; g.GeoSeries.from_xy([5, 15], [5, 5], crs=32719).to_frame('geometry')"
    path = tmp_path / "m.parquet"
    subprocess.run([ROOT / "scripts" / "python", "-c", f"{write}.to_parquet(sys.argv[1])", path], check=True)
    assert opened(run("importblockmodel", FILE=path)["OUTPUT"]).crs().authid() == "EPSG:32719"


def test_typed_cutoffs_win_over_guessed_value_fields_but_not_over_given_ones(bench, project):
    project.addMapLayer(layer_of(bench))
    dialog = dialog_of("diglines")
    wrappers, guessed = dialog.mainWidget().wrappers, ["val_waste", "val_plant"]
    for text, fields in (("80, 88", []), ("", guessed), ("80", [])):
        wrappers["CUTOFFS"].wrappedWidget().setText(text)
        assert (wrappers["VALUE_FIELDS"].parameterValue() or []) == fields
    dialog.setParameters({"INPUT": project.addMapLayer(layer_of(bench)).id(), "CUTOFFS": "80"})
    assert not wrappers["VALUE_FIELDS"].parameterValue()
    dialog.setParameters({"CUTOFFS": "70", "VALUE_FIELDS": guessed})
    assert wrappers["VALUE_FIELDS"].parameterValue() == guessed


@pytest.mark.parametrize(("name", "typed"), [("DISCOUNT_RATE", 15), ("PERIODS", 99_999), ("MINING_CAPACITY", -5)])
def test_a_number_beyond_its_limits_is_refused_and_not_clamped(name, typed, bench, project):
    project.addMapLayer(model := layer_of(bench))
    dialog = dialog_of("schedulecuts")
    wrapper, label = dialog.mainWidget().wrappers[name], dialog.algorithm().parameterDefinition(name).description()
    boxes = dialog.findChildren(QAbstractSpinBox)
    (box,) = (own for own in boxes if not own.isHidden() and own.toolTip() == wrapper.wrappedWidget().toolTip())
    box.selectAll()
    QTest.keyClicks(box, f"{typed}\r")
    assert wrapper.parameterValue() == typed
    values = {"INPUT": model.id(), "VALUE_FIELDS": ["val_waste", "val_plant"], "PERIODS": 2, "OUTPUT": "memory:"}
    context = QgsProcessingContext()
    context.setProject(project)
    is_valid, message = dialog.algorithm().checkParameterValues(values | {name: typed}, context)
    assert not is_valid and label in message
    box.stepBy(1)
    assert dialog.algorithm().parameterDefinition(name).checkValueIsAcceptable(wrapper.parameterValue())


@pytest.mark.parametrize("name", ["clusterbenchcop", "schedulecuts"])
def test_numbers_start_at_their_defaults_and_can_be_emptied_again(name):
    dialog = dialog_of(name)
    for definition in dialog.algorithm().parameterDefinitions():
        if definition.type() in ("number", "distance"):
            wrapper, default = dialog.mainWidget().wrappers[definition.name()], definition.defaultValue()
            assert wrapper.parameterValue() == default, definition.name()
            for value in (definition.minimum() if definition.minimum() > -1e9 else 1, default):
                wrapper.setParameterValue(value, QgsProcessingContext())
                assert wrapper.parameterValue() == pytest.approx(value), definition.name()
