"""The Processing algorithms that the panel runs in the background."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ...minecut_qgis.blasts import stamps
from ...minecut_qgis.blasts.blast import Blast
from ...minecut_qgis.catalog.algorithms import BY_ID, DIG_LINES, ESTIMATE, ISSUE, SCORE
from ...minecut_qgis.catalog.declaration import Algorithm
from ...minecut_qgis.catalog.field_names import IN_SITU
from ...minecut_qgis.errors import MineCutError
from .. import compat
from ..blasts.memories import Values, keep_in_project, parameters_for
from ..compat import tr
from ..layers.reading import shape_from
from .afterthoughts import Changes, make_edit
from .cut_layer import CutLayer

# The engine numbers and names the polygons that lack these.
_NOT_COPIED = {"cut_id", "name", stamps.FIELD}


def redrawing_algorithm(blast: Blast | None) -> Algorithm | None:
    """The one that made the blast, if it can draw around locked polygons."""
    made_it = BY_ID.get(blast.recipe.algorithm) if blast else None
    return made_it if made_it and made_it.takes("LOCKED") else None


def new_context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


class _Messages(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors, self.warnings = list[str](), list[str]()

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error.strip())

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)


class Run(QObject):
    finished = pyqtSignal(bool, str)  # whether it worked, and what to tell the user

    def __init__(self, declared: Algorithm, parameters: Values, context: QgsProcessingContext | None = None) -> None:
        super().__init__()
        self._context, self.feedback = context or new_context(), _Messages()
        self._parameters = parameters  # which keeps their layers alive
        self._algorithm = QgsApplication.processingRegistry().algorithmById(f"minecut:{declared.id}")
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, parameters, self._context, self.feedback)
        self._task.executed.connect(self._finish)
        _running.add(self)
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        self.feedback.cancel()

    def _finish(self, is_done: bool, results: Values) -> None:
        _running.discard(self)
        if is_done:
            self.finished.emit(*self._use(results))
        else:
            self.finished.emit(
                False, tr("Cancelled.") if self.feedback.isCanceled() else next(iter(self.feedback.errors), "")
            )

    def _use(self, results: Values) -> tuple[bool, str]:
        raise NotImplementedError

    def _load(self) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults

        handleAlgorithmResults(self._algorithm, self._context, QgsProcessingFeedback())


class Estimate(Run):
    def __init__(self, parameters: Values, context: QgsProcessingContext) -> None:
        super().__init__(ESTIMATE, parameters, context)

    def _use(self, results: Values) -> tuple[bool, str]:
        self._load()
        page = QUrl.fromLocalFile(results["OUTPUT_HTML"]).toString()
        done = tr('The grades of {} are estimated. Their <a href="{}">report</a> shows the holes.')
        return True, done.format(escape(self._parameters["BLAST"]), page)


class Draw(Run):
    """Adds a blast to a layer, which is loaded if it is not in the project yet."""

    def __init__(self, parameters: Values, context: QgsProcessingContext) -> None:
        super().__init__(DIG_LINES, parameters, context)

    def _use(self, results: Values) -> tuple[bool, str]:
        self._load()
        return True, tr("{} polygon(s) were drawn for {}.").format(results["CUTS"], self._parameters["BLAST"])


class Issue(Run):
    def __init__(self, cuts: CutLayer, blast: Blast, **flags: bool) -> None:
        self._title, self._reopens = escape(blast.title), flags.get("REOPEN")
        super().__init__(ISSUE, {"INPUT": cuts.layer.id(), "BLAST": blast.name, "BENCH": blast.bench, **flags})

    def _use(self, results: Values) -> tuple[bool, str]:
        if self._reopens:
            return True, tr("{} is a draft again.").format(self._title)
        folder = QUrl.fromLocalFile(results["OUTPUT_FOLDER"]).toString()
        issued = tr('{} is issued as revision {}. Its plan and survey files are in <a href="{}">{}</a>.')
        return True, issued.format(self._title, results["REVISION"], folder, Path(results["OUTPUT_FOLDER"]).name)


class Report(Run):
    def __init__(self, cuts: CutLayer, blast: Blast) -> None:
        copy = _layer_of(
            [*cuts.cuts(), *(cuts.others() if cuts.part and cuts.part.view.solution is None else [])], cuts
        )
        if cuts.memory:
            keep_in_project(cuts.memory, copy)
        chosen = {"BLAST": blast.name, "BENCH": blast.bench}
        super().__init__(SCORE, {"CUTS": copy, **chosen, "OUTPUT": "memory:", "OUTPUT_HTML": "TEMPORARY_OUTPUT"})

    def _use(self, results: Values) -> tuple[bool, str]:
        page = QUrl.fromLocalFile(results["OUTPUT_HTML"])
        QDesktopServices.openUrl(page)
        return True, tr('The <a href="{}">report</a> opens in your browser.').format(page.toString())


class Redraw(Run):
    """Draws around the selected polygons, as one edit that Undo takes back."""

    def __init__(self, cuts: CutLayer, blast: Blast, declared: Algorithm, outline: QgsGeometry | None) -> None:
        self._cuts, self._before, context = cuts, cuts.cuts(), new_context()
        self._locked = [cut for cut in self._before if cut.id() in cuts.layer.selectedFeatureIds()]
        given = {
            "BENCH": blast.bench,
            "BLAST": blast.name,
            "BOUNDARY": outline and outline_layer(outline, blast, cuts),
            "LOCKED": _layer_of(self._locked, cuts) if self._locked else None,
            "OUTPUT": "memory:",
        }
        super().__init__(declared, parameters_for(blast.recipe, declared, context, given), context)

    def _use(self, results: Values) -> tuple[bool, str]:
        layer = self._cuts.layer
        if self.feedback.isCanceled():
            return False, tr("Cancelled: the polygons are as they were.")
        if not layer.isEditable() or _outlines(self._cuts.cuts()) != _outlines(self._before):
            return False, tr("The polygons changed while they were being redrawn, so they are left as they are.")
        changes = self._changes(self._context.getMapLayer(results["OUTPUT"]))
        make_edit(layer, changes, tr("Redraw"))
        layer.triggerRepaint()
        done = tr("{} polygon(s) were drawn around {} locked. Undo takes that back.")
        return True, done.format(len(changes.added) + len(changes.cells), len(self._locked))

    def _changes(self, result: QgsVectorLayer) -> Changes:
        layer, locked = self._cuts.layer, {cut["cut_id"]: cut for cut in self._locked}
        free, changes = [cut for cut in self._before if cut not in self._locked], Changes()
        for drawn in result.getFeatures():
            shape = drawn.geometry().coerceToType(layer.wkbType())[0]
            cells = {name: drawn[name] for name in {*result.fields().names()} & {*layer.fields().names()} - _NOT_COPIED}
            if kept := locked.get(drawn["cut_id"]):
                changes.shapes[kept.id()] = shape  # it may have taken in a sliver
            elif same := next((cut for cut in free if cut.geometry().isGeosEqual(shape)), None):
                changes.shapes[same.id()], changes.cells[same.id()] = shape, cells  # and so it keeps its name
            else:
                changes.added.append(cut := QgsFeature(layer.fields()))
                cut.setGeometry(shape)
                for name, cell in cells.items():
                    cut[name] = cell
        changes.deleted.extend(cut.id() for cut in free if cut.id() not in changes.cells)
        return changes


# A task uses its context and feedback to the end, even if the panel has gone.
_running: set[Run] = set()


def _layer_of(features: list[QgsFeature], like: CutLayer) -> QgsVectorLayer:
    layer = like.layer.materialize(QgsFeatureRequest().setFilterFids([]))
    for copy in map(like.copy_of, features):
        if not layer.dataProvider().addFeature(copy):
            raise MineCutError(tr("Cut {} cannot be read: {}").format(copy["cut_id"], layer.dataProvider().lastError()))
    return layer


def outline_layer(outline: QgsGeometry, blast: Blast, like: CutLayer) -> QgsVectorLayer:
    fields = QgsFields()
    fields.append(compat.new_field(IN_SITU, "O"))
    layer = QgsMemoryProviderUtils.createMemoryLayer("outline", fields, compat.wkb_type("MultiPolygon"))
    layer.setCrs(like.layer.crs())
    feature = QgsFeature(fields)
    feature[IN_SITU] = blast.in_situ and shape_from(blast.in_situ).asWkt()
    feature.setGeometry(outline)
    layer.dataProvider().addFeatures([feature])
    return layer


def _outlines(cuts: list[QgsFeature]) -> dict[int, Any]:
    return {cut.id(): (cut.geometry().asWkb(), cut["send_to"]) for cut in cuts}
