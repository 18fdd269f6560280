"""What the dialogs say, and what they fill in by themselves."""

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException

from minecut.minecut_qgis.catalog.algorithms import CLUSTER_BENCH
from minecut.processing_provider.dialogs.wording import with_labels
from support.qgis_runs import Log, cluster, layer_of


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
