"""Fills a dialog in from the project, and picks the likely fields whenever the input changes.

Parameter defaults could not do this: they would also apply to scripts, where an empty field means none.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis import utils
from qgis.core import (
    QgsExpression,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog import field_names
from ...minecut_qgis.catalog.algorithms import DIG_LINES, ESTIMATE, MOVE
from ...minecut_qgis.catalog.declaration import OUTPUT_KINDS, Algorithm, Kind
from ...minecut_qgis.errors import MineCutError
from ..blasts.memories import find, memory_if_readable, model_in
from ..blasts.site import site_of
from ..layers.values import layer_of
from ..maps.benches import has_polygons, is_cut_layer
from ..maps.kinds import (
    is_assay_table,
    is_hole_layer,
    is_monitor_layer,
    is_moved_model,
    is_moved_outline,
    layers_that,
    moved_model_of,
)
from ..maps.outlines import are_blocks, blast_field_of, is_outline_layer
from .dialog import worded_dialog, wrapper_of

_JUDGING = ("scoreclusters", "cutprecedence")  # these are about cuts that exist already


def likely_fields(declared: Algorithm, names: list[str]) -> dict[str, Any]:
    picks: dict[str, Any] = {}
    for parameter in declared.parameters:
        name = field_names.most_likely(names, parameter.likely)
        if parameter.name == "VALUE_FIELDS" and not parameter.advanced:
            values = field_names.value_fields(names)
            values = [name for name in values if not _is_superseded(name, values)]
            picks[parameter.name] = values if len(values) > 1 else None
        elif parameter.kind is Kind.EXPRESSION and name:
            picks[parameter.name] = QgsExpression.quotedColumnRef(name)
        elif parameter.name == "DESTINATION_FIELD" and parameter.advanced:
            continue  # out of sight, it would compete with the cut-offs
        elif parameter.kind is Kind.FIELD and parameter.likely and parameter.parent == "INPUT":
            picks[parameter.name] = name
    return picks


def _is_superseded(name: str, values: list[str]) -> bool:
    """A further run of Block values keeps the earlier val_waste as val_wast_1."""
    stem, _, number = name.rpartition("_")
    whole = (other for other in values if other in field_names.valued(values))
    return number.isdigit() and any(other[: 9 - len(number)] == stem for other in whole)


def guessing_dialog(algorithm: QgsProcessingAlgorithm, declared: Algorithm, parent: Any) -> Any:
    own = algorithm.create()
    own.is_in_a_dialog = True
    dialog = worded_dialog(own, declared.parameters, parent)
    if dialog is not None and wrapper_of(dialog, "INPUT") is not None:
        dialog.minecut_filler = _Filler(dialog, declared)
    return dialog


class _Filler:
    """Starts from the layer that the user is working on, and follows each change of the block model or the cuts."""

    def __init__(self, dialog: Any, declared: Algorithm) -> None:
        self._wrappers = {parameter.name: wrapper_of(dialog, parameter.name) for parameter in declared.parameters}
        self._declared, self._context = declared, QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self._cuts_id, self._remembered = "", dict[str, Any]()
        self._guesses, self._displaced = dict[str, Any](), dict[str, Any]()
        self._wrappers["INPUT"].widgetValueHasChanged.connect(self._pick_fields)
        if "CUTOFFS" in self._wrappers:
            self._wrappers["CUTOFFS"].widgetValueHasChanged.connect(self._make_way_for_cutoffs)
        if declared.id in _JUDGING:
            self._wrappers["CUTS"].widgetValueHasChanged.connect(self._recall)
        if "BLAST_FIELD" in self._wrappers:
            self._wrappers["BOUNDARY"].widgetValueHasChanged.connect(self._pick_blast_field)
        self._start_from(active := utils.iface.activeLayer() if utils.iface is not None else None)
        self._pick_companions(active)
        self._pick_fields()
        # Values from the history must outlast what they make this class fill in.
        fill = dialog.setParameters

        def fill_twice(values: dict[str, Any]) -> None:
            fill(values)
            if values.get("VALUE_FIELDS"):
                self._guesses.pop("VALUE_FIELDS", None)
            fill(values)

        dialog.setParameters = fill_twice

    def _start_from(self, active: QgsMapLayer | None) -> None:
        cuts = likely_cuts(active)
        if self._declared.subject == "cuts":
            self._set({"INPUT": cuts.id()} if cuts else {})
        elif cuts and self._declared.id in _JUDGING:
            self._set({"CUTS": cuts.id()})
            self._recall()
        elif self._declared is ESTIMATE:
            self._set_layers(INPUT=_nearest(active, is_hole_layer), ASSAYS=_nearest(active, is_assay_table))
        elif self._declared is DIG_LINES and (site := site_of(QgsProject.instance())):
            self._fill_in(site)
        elif is_cut_layer(active):
            model = (memory := memory_if_readable(active)) and model_in(memory.recipe, QgsProject.instance())
            self._set({"INPUT": model.id()} if model else {})
        elif isinstance(active, QgsRasterLayer) and not likely_model(None):
            self._set({"INPUT_RASTER": active.id()} | ({"INPUT": None} if "INPUT_RASTER" in self._wrappers else {}))
        else:
            model = likely_model(active) or (None if is_outline_layer(active) else active)
            self._set({"INPUT": model.id()} if isinstance(model, QgsVectorLayer) else {})

    def _pick_companions(self, active: QgsMapLayer | None) -> None:
        """The outlines and monitors of a shift; and for dig lines, both outputs of a blast's movement."""
        if self._declared in (ESTIMATE, MOVE):
            outlines = _nearest(active, lambda layer: is_outline_layer(layer) and not is_moved_outline(layer))
            self._set_layers(BOUNDARY=outlines, VECTORS=_nearest(active, is_monitor_layer))
        elif self._declared is DIG_LINES and (is_moved_model(active) or is_moved_outline(active)):
            pairs = ((own, moved_model_of(own)) for own in layers_that(is_moved_outline))
            outlines, model = next((pair for pair in pairs if active in pair), (None, None))
            self._set_layers(INPUT=model, BOUNDARY=outlines)

    def _set_layers(self, **layers: QgsMapLayer | None) -> None:
        self._set({name: layer.id() for name, layer in layers.items() if layer is not None})

    def _set(self, values: dict[str, Any]) -> None:
        for name, wrapper in self._wrappers.items():
            if name in values:
                wrapper.setParameterValue(values[name], self._context)

    def _layer(self, name: str) -> QgsMapLayer | None:
        return layer_of(self._wrappers[name].parameterValue(), self._context)

    def _pick_fields(self, *_: object) -> None:
        if isinstance(layer := self._layer("INPUT"), QgsVectorLayer):
            names = layer.fields().names()
            picks = likely_fields(self._declared, names)
            for name in list(picks):
                current = self._wrappers[name].parameterValue()
                if isinstance(current, str) and current in names:
                    del picks[name]
            fields = {parameter.name for parameter in self._declared.of_kind(Kind.FIELD, Kind.FIELDS)}
            remembered = {name: value for name, value in self._remembered.items() if name in fields}
            # What is remembered holds for any model that has those fields.
            fits = all(set([own] if isinstance(own, str) else own or []) <= set(names) for own in remembered.values())
            remembered = remembered if fits else {}
            self._guesses = {name: picks[name] for name in self._rivals_of_cutoffs() & picks.keys() - remembered.keys()}
            self._displaced = dict(self._guesses) if self._has_cutoffs() else {}
            self._set(picks | dict.fromkeys(self._displaced) | remembered)

    def _pick_blast_field(self, *_: object) -> None:
        outlines = self._layer("BOUNDARY")
        self._set({"BLAST_FIELD": blast_field_of(outlines) if isinstance(outlines, QgsVectorLayer) else None})

    def _make_way_for_cutoffs(self, *_: object) -> None:
        """What is typed wins over what was guessed. The guesses come back when it is erased."""
        now = {name: self._wrappers[name].parameterValue() for name in self._rivals_of_cutoffs()}
        if not self._has_cutoffs():
            self._set({name: guess for name, guess in self._displaced.items() if not now[name]})
            self._displaced = {}
            return
        guessed = {name: guess for name, guess in self._guesses.items() if guess and now[name] == guess}
        self._displaced |= guessed
        self._set(dict.fromkeys([*guessed, "DESTINATION_FIELD"]))

    def _has_cutoffs(self) -> bool:
        return "CUTOFFS" in self._wrappers and bool(self._wrappers["CUTOFFS"].parameterValue())

    def _rivals_of_cutoffs(self) -> set[str]:
        optional = {parameter.name for parameter in self._declared.parameters if not parameter.required}
        return {"DESTINATION_FIELD", "VALUE_FIELDS"} & optional

    def _recall(self, *_: object) -> None:
        cuts = self._layer("CUTS")
        if (cuts.id() if cuts else "") == self._cuts_id:
            return
        self._cuts_id, self._remembered = cuts.id() if cuts else "", {"CUT_FIELD": None} if cuts else {}
        if memory := memory_if_readable(cuts):
            # Each named blast has a model and settings of its own, which anything filled in here would override.
            self._fill_in(Recipe() if any(blast.name for blast in memory.blasts) else memory.recipe)
        else:
            self._set(self._remembered)

    def _fill_in(self, recipe: Recipe) -> None:
        recipe, left_alone = recipe.without_source("BOUNDARY"), self._declared.of_kind(*OUTPUT_KINDS)
        self._remembered = {
            parameter.name: None if parameter.default == () else parameter.default
            for parameter in self._declared.parameters
            if parameter not in left_alone and parameter.name != "CUTS" and parameter.parent == "INPUT"
        }
        self._remembered |= recipe.parameters_for(self._declared)
        for name in recipe.sources.keys() & self._remembered.keys():
            self._remembered[name] = None
            with suppress(MineCutError):  # the run will say so, unless the user gives it
                self._remembered[name] = find(recipe, name, self._context)
        self._guesses, self._displaced = {}, {}
        self._set(self._remembered)


def likely_model(active: QgsMapLayer | None) -> QgsVectorLayer | None:
    """The active layer may well be a blast outline, or a pit's."""
    layers = [active, *(own for own in QgsProject.instance().layerTreeRoot().layerOrder() if not is_moved_model(own))]
    return next(filter(_looks_like_blocks, layers), None)


def _nearest(active: QgsMapLayer | None, is_wanted: Callable[[QgsMapLayer | None], bool]) -> QgsMapLayer | None:
    return active if is_wanted(active) else next(iter(layers_that(is_wanted)), None)


def _looks_like_blocks(layer: QgsMapLayer | None) -> bool:
    if not isinstance(layer, QgsVectorLayer) or is_cut_layer(layer) or is_hole_layer(layer):
        return False
    if not layer.isSpatial():
        return bool(field_names.coordinates(layer.fields().names(), "x"))
    return are_blocks(layer) if has_polygons(layer) else "Point" in QgsWkbTypes.displayString(layer.wkbType())


def likely_cuts(active: QgsMapLayer | None) -> QgsVectorLayer | None:
    """The active layer, or else the uppermost cuts that belong with it."""
    if is_cut_layer(active):
        return active
    project = QgsProject.instance()
    layers = [layer for layer in project.layerTreeRoot().layerOrder() if is_cut_layer(layer)]
    # The cut_id of a block output knows nothing of edits.
    if not isinstance(active, QgsVectorLayer) or not active.isSpatial() or "cut_note" in active.fields().names():
        return next(filter(memory_if_readable, layers), None)
    return next(
        (
            cuts
            for cuts in layers
            if (memory := memory_if_readable(cuts)) and model_in(memory.recipe, project) is active
        ),
        None,
    )
