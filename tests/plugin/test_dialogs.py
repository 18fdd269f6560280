"""What the dialogs say, and what they fill in by themselves."""

import gc
import re

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QLabel, QTableWidget

from minecut.minecut_qgis.catalog.algorithms import CLUSTER_BENCH
from minecut.processing_provider.dialogs.wording import with_labels
from support.qgis_runs import Log, cluster, layer_of, opened, run


def dialog_of(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"minecut:{name}").createCustomParametersWidget(None)


def test_a_choice_reads_as_words_and_gives_its_stored_name():
    dialog = dialog_of("blockvalues")
    units = dialog.mainWidget().wrappers["GRADE_UNIT"]
    units.wrappedWidget().setCurrentText("Percent, price per pound")
    assert units.parameterValue() == "percent_lb"
    dialog.setParameters({"GRADE_UNIT": "gpt_oz"})
    assert units.wrappedWidget().currentText() == "Grams per tonne, price per troy ounce"


def test_a_dialog_speaks_of_labels_and_a_script_of_names(deposit):
    dialog, values = dialog_of("clusterbenchcop"), {"MIN_SIZE": 9, "MAX_SIZE": 4}
    with pytest.raises(QgsProcessingException, match=r"“Fewest blocks in a cut”.*“Most blocks in a cut”"):
        dialog.algorithm().run(
            values | {"INPUT": str(deposit), "OUTPUT": "memory:"}, QgsProcessingContext(), Log(), catchExceptions=False
        )
    with pytest.raises(QgsProcessingException, match=r"MIN_SIZE.*MAX_SIZE"):
        cluster(deposit, **values)


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("METHOD=exact finds more.", "“Method” set to “Search, then prove” finds more."),
        (
            "The model's field 'BENCH' isn't in /BENCH/a: set BENCH.",
            "The model's field 'BENCH' isn't in /BENCH/a: set “Bench”.",
        ),
        ("INPUT (Block model) is required by QGIS.", "“Block model” is required by QGIS."),
    ],
)
def test_only_the_names_of_parameters_become_labels(message, worded):
    assert with_labels(message, CLUSTER_BENCH) == worded


def test_the_block_model_is_found_below_an_outline(bench, project):
    model = project.addMapLayer(layer_of(bench))
    project.addMapLayer(layer_of([{"name": "blast"}], "Polygon", lambda _: "Polygon((0 0, 9 0, 0 9, 0 0))"))
    dialog = dialog_of("diglines")
    dialog.setParameters({"MINING_WIDTH": 20})
    values = dialog.createProcessingParameters()
    assert (values["INPUT"], values["GRADE_FIELD"]) == (model.id(), "grade")
    assert not values["DESTINATION_FIELD"]
    assert values["OUTPUT_HTML"]


def test_a_models_choice_reads_as_words():
    dialog = dialog_of("filetodiglines")
    assert dialog.mainWidget().wrappers["GRADE_UNIT"].wrappedWidget().findText("Percent, price per pound") > 0


def test_typed_cutoffs_take_the_place_of_the_picked_destination_field(bench, project):
    project.addMapLayer(layer_of(bench))
    dialog = dialog_of("clusterbenchcop")
    assert dialog.createProcessingParameters()["DESTINATION_FIELD"] == "dest"
    dialog.mainWidget().wrappers["CUTOFFS"].wrappedWidget().setText("waste=0, mill=0.6")
    assert not dialog.createProcessingParameters()["DESTINATION_FIELD"]


def shown(widget, kind):
    return [own for own in widget.findChildren(kind) if not own.isHidden()]


def test_no_dialog_shows_idle_decimals_unknown_units_or_an_optional_model(bench, project):
    project.addMapLayer(layer_of(bench, crs=""))
    for algorithm in QgsApplication.processingRegistry().providerById("minecut").algorithms():
        dialog = dialog_of(algorithm.name())
        gc.collect()
        texts = [own.text() for kind in (QLabel, QDoubleSpinBox) for own in shown(dialog, kind)]
        assert not [text for text in texts if re.search(r"\.\d*0$|<unknown>|Block model \[", text)], algorithm.name()


def test_a_local_grid_in_a_geopackage_is_in_map_units(bench, project, tmp_path):
    local = project.addMapLayer(opened(run("sampledeposit", WIDTH=6, OUTPUT=tmp_path / "local.gpkg")["OUTPUT"]))
    placed, dialog = project.addMapLayer(layer_of(bench)), dialog_of("diglines")
    width = dialog.mainWidget().wrappers["MINING_WIDTH"].wrappedWidget()
    for model, units in ((placed, []), (local, ["map units"])):
        dialog.setParameters({"INPUT": model.id()})
        assert [label.text() for label in width.findChildren(QLabel) if label.isVisibleTo(width)] == units


@pytest.mark.parametrize(("name", "parameter"), [("diglines", "MINING_WIDTH"), ("filetodiglines", "MINING_COST")])
def test_a_required_number_starts_empty_and_stays_required(name, parameter):
    dialog = dialog_of(name)
    wrapper = dialog.mainWidget().wrappers[parameter]
    assert not dialog.algorithm().parameterDefinition(parameter).checkValueIsAcceptable(wrapper.parameterValue())
    assert "optional" not in wrapper.wrappedLabel().text()
    dialog.setParameters({parameter: 12.03125})
    (box,) = (box for box in shown(dialog, QDoubleSpinBox) if box.text() == "12.03125")
    box.selectAll()
    QTest.keyClicks(box, "10.05")
    assert wrapper.parameterValue() == 10.05
    box.setValue(box.minimum())
    assert (box.text(), wrapper.parameterValue()) == ("Required", None)


def test_capacities_are_a_table_in_step_with_their_text(bench, project):
    project.addMapLayer(layer_of([row | {"val_leach": 0.0} for row in bench]))
    dialog = dialog_of("schedulecuts")
    gc.collect()
    (table,) = shown(dialog, QTableWidget)

    def cells():
        return {table.item(row, 0).text(): table.cellWidget(row, 1).text() for row in range(table.rowCount())}

    def text():
        return dialog.createProcessingParameters()["CAPACITIES"]

    assert cells() == {"val_waste": "", "val_plant": "", "val_leach": ""}
    QTest.keyClicks(table.cellWidget(1, 1), "1,100,000")
    QTest.keyClicks(table.cellWidget(2, 1), "0")
    assert text() == "val_plant=1100000, val_leach=0"
    dialog.setParameters({"VALUE_FIELDS": ["val_waste", "val_plant"]})
    assert text() == "val_plant=1100000"
    dialog.setParameters({"VALUE_FIELDS": ["val_leach", "val_plant"], "CAPACITIES": "Leach: 500; heap=7"})
    assert cells() == {"val_leach": "500", "val_plant": "", "heap": "7"}
    table.cellWidget(2, 1).clear()
    assert text() == "val_leach=500"
    dialog.setParameters({"CAPACITIES": None})
    assert cells() == {"val_leach": "", "val_plant": ""}


def test_the_table_of_capacities_takes_any_name(bench, project):
    project.addMapLayer(layer_of([row | {"mill, 1:2": 0.0} for row in bench]))
    dialog = dialog_of("schedulecuts")
    dialog.setParameters({"VALUE_FIELDS": ["val_waste", "mill, 1:2"], "CAPACITIES": "mill, 1:2=500, waste=7"})
    (table,) = shown(dialog, QTableWidget)
    cells = {table.item(row, 0).text(): table.cellWidget(row, 1).text() for row in range(table.rowCount())}
    assert cells == {"val_waste": "7", "mill, 1:2": "500"}
