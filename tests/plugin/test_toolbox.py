"""The toolbox, its dialogs, batch mode and the modeller."""

import pytest
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QEventLoop, QTimer

from minecut.minecut_qgis.catalog.algorithms import ALGORITHMS
from minecut.processing_provider.compat import ADVANCED
from minecut.processing_provider.provider import MODELS
from support.qgis_runs import Log, layer_of, opened, rows, wait_until


def created(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"minecut:{name}")


@pytest.mark.parametrize("declared", ALGORITHMS, ids=lambda declared: declared.id)
def test_each_algorithm_has_help_and_few_inputs_up_front(declared):
    algorithm = created(declared.id)
    inputs = [parameter for parameter in algorithm.parameterDefinitions() if not parameter.isDestination()]
    assert algorithm.shortHelpString()
    assert all(parameter.help() for parameter in inputs)
    assert 0 < sum(not parameter.flags() & ADVANCED for parameter in inputs) <= 14


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.model3")), ids=lambda path: path.stem)
def test_each_model_is_listed_and_valid(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    assert created(path.stem).displayName() == model.name()


def test_the_dialog_picks_likely_fields_and_its_values_run(bench, project):
    names = {"grade": "Au (g/t)", "rock": "LITHO", "tonnes": "Tonnage"}
    layer = layer_of([{names.get(name, name): cell for name, cell in row.items()} for row in bench])
    project.addMapLayer(layer)
    algorithm, context = created("clusterbenchcop"), QgsProcessingContext()
    context.setProject(project)
    dialog = algorithm.createCustomParametersWidget(None)
    dialog.mainWidget().wrappers["INPUT"].setParameterValue(layer.id(), context)
    values = dialog.createProcessingParameters()
    assert [values[f"{name.upper()}_FIELD"] for name in ("grade", "rock", "tonnage")] == list(names.values())
    assert values["VALUE_FIELDS"] == ["val_waste", "val_plant"]
    assert algorithm.checkParameterValues(values, context) == (True, "")
    assert algorithm.run(values, context, Log(), catchExceptions=False)[0]["VALUE"]


def test_the_main_thread_runs_on_and_may_remove_the_input(deposit, project, tmp_path):
    context, log, loop, timer = QgsProcessingContext(), Log(), QEventLoop(), QTimer()
    context.setProject(project)
    blocks, output = project.addMapLayer(opened(deposit)).id(), tmp_path / "blocks.gpkg"
    values = {"INPUT": blocks, "OUTPUT": "memory:", "OUTPUT_BLOCKS": str(output), "EFFORT": 1000, "TIME_LIMIT": 2}
    algorithm = created("clusterbenchcop")
    task = QgsProcessingAlgRunnerTask(algorithm, values, context, log)
    task.executed.connect(loop.quit)
    timer.timeout.connect(lambda: log.is_solving and project.removeMapLayer(blocks))
    timer.start(50)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    timer.stop()
    assert not project.mapLayers()
    assert len(rows(output)) == len(rows(deposit))


def test_batch_mode(deposit, tmp_path):
    dialog, context = BatchAlgorithmDialog(created("clusterbenchcop")), QgsProcessingContext()
    panel, places = dialog.mainWidget(), {bench: tmp_path / f"{bench}.gpkg" for bench in (995, 1005)}
    panel.addRow()
    for row, (bench, path) in enumerate(places.items()):
        for name, value in {"INPUT": str(deposit), "BENCH": bench, "GRADE_FIELD": "grade", "EFFORT": 0.01}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(str(path))
    dialog.show()  # QGIS 3.44 deletes a hidden dialog once it has run
    dialog.runAlgorithm()
    # Newer QGIS runs the rows as tasks, and lets the dialog be run again once they are done.
    wait_until(dialog.runButton().isEnabled)
    dialog.close()
    for bench, path in places.items():
        assert {cut["bench"] for cut in rows(path)} == {bench}
