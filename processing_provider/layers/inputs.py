"""A run's inputs: taken from the project on the main thread, and read into tables on any."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsUnitTypes,
)

from ...minecut_qgis.catalog import field_names
from ...minecut_qgis.catalog.algorithms import BLOCK_VALUES
from ...minecut_qgis.catalog.declaration import LAYER_KINDS, Algorithm, Kind
from ...minecut_qgis.catalog.grade_limits import parse_grade_limits
from ...minecut_qgis.errors import MineCutError, no_such_field
from ...minecut_qgis.files.formats import check_length
from ...minecut_qgis.files.indexed_layer import IndexedLayer
from ...minecut_qgis.files.outlines import unread
from ...minecut_qgis.files.outputs import Place
from ...minecut_qgis.tables import Bundle, Table
from ..compat import tr
from ..maps.benches import is_fenced
from ..maps.crs import crs_of, was_digitised_over
from . import reading, writing
from .formulas import formula_for
from .freshness import catch_up
from .plain_csv import PlainCsv
from .rasters import RasterSource
from .sources import Origin, origin_of
from .values import is_given, layer_of, read_settings, survey_file_of

Values = dict[str, Any]
_UNITS = {"meters": "m", "feet": "ft", "feet us survey": "ft"}


class Inputs:
    def __init__(
        self, algorithm: QgsProcessingAlgorithm, declared: Algorithm, parameters: Values, context: QgsProcessingContext
    ) -> None:
        self._algorithm, self._declared, self._parameters = algorithm, declared, parameters
        self._sources: dict[str, QgsProcessingFeatureSource | None] = {}
        self._unread: dict[str, Table] = {}
        self._stored: Place | None = None  # where the engine can read the model by itself
        self._csv: PlainCsv | None = None
        self._from_csv: set[str] = set()
        self._in_transaction: set[str] = set()
        self.originals: writing.Originals | None = None
        self.raster: RasterSource | None = None
        self.crs = QgsCoordinateReferenceSystem()
        self.places: list[Place] = []
        self.origins: dict[str, Origin] = {}
        self.notes: list[str] = []
        self._map_crs = context.project().crs() if context.project() else QgsCoordinateReferenceSystem()
        for parameter in declared.parameters:
            name = parameter.name
            if not is_given(parameters, name):
                continue
            if parameter.kind is Kind.POLYGONS and (file := survey_file_of(parameters[name], context)):
                self._unread[name] = unread(file)
                self.places.append((Path(file), None))
            elif parameter.kind in LAYER_KINDS:
                self._take_layer(name, context)
            elif parameter.kind is Kind.RASTER:
                catch_up(layer := algorithm.parameterAsRasterLayer(parameters, name, context))
                self.raster = RasterSource(layer, str(parameters[name]))
                self.crs = crs_of(layer) if layer else self.crs
                self.places += reading.places_of(layer)
                self.origins[name] = origin_of(layer) if layer else Origin(str(parameters[name]), {})
            elif parameter.kind is Kind.FILE:
                self.places.append((Path(algorithm.parameterAsFile(parameters, name, context)), None))
            elif parameter.kind is Kind.CRS:
                self.crs = algorithm.parameterAsCrs(parameters, name, context)

    def _take_layer(self, name: str, context: QgsProcessingContext) -> None:
        catch_up(layer := layer_of(self._parameters[name], context))
        is_whole = not isinstance(self._parameters[name], QgsProcessingFeatureSourceDefinition)
        read = reading.outside_transaction(layer, context) if is_whole else layer
        given = self._parameters if read is layer else {name: read}
        self._sources[name] = source = self._algorithm.parameterAsSource(given, name, context)
        self.places += reading.places_of(layer)
        if reading.is_csv(layer):
            self._from_csv.add(name)
        if reading.is_in_transaction(read):
            self._in_transaction.add(name)
        if layer is not None and source is not None:
            self.origins[name] = origin_of(layer, None if is_whole else source)
            if is_fenced(layer):
                self.notes.append(tr("'{}' is being edited, so only its shown blast is read.").format(layer.name()))
        if name == "INPUT" and source is not None:
            if is_whole and self._declared.subject == "blocks":
                self._csv, self._stored = PlainCsv.of(read), reading.stored_place(read)
            self.originals = writing.Originals(source, read, is_whole=is_whole)
            self.crs = crs_of(source)
            self._scope = self._algorithm.createExpressionContext(self._parameters, context, source)

    def settings(self, context: QgsProcessingContext) -> Values:
        """As they were given: a raster's bands, and not the fields that stand for them."""
        settings = read_settings(self._algorithm, self._declared, self._parameters, context)
        return settings | self._bands(context) if self.raster else settings

    def leave_out(self, *names: str) -> None:
        """These are read in another way, or not at all."""
        self._sources = {name: source for name, source in self._sources.items() if name not in names}
        self.raster = None if "INPUT_RASTER" in names else self.raster

    def check_model_is_given(self) -> None:
        if self._declared.takes("INPUT") and ("INPUT" in {*self._sources, *self._unread}) == bool(self.raster):
            raise MineCutError(tr("Give the block model once: as a layer in INPUT, or as a raster in INPUT_RASTER."))

    def read(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Bundle:
        given = Bundle(read_settings(self._algorithm, self._declared, self._parameters, context), dict(self._unread))
        if self.raster:
            given.tables["INPUT"], given.values = self.raster.blocks(given.values | self._bands(context), feedback)
            given.tables["INPUT"].in_degrees = self.crs.isGeographic()
        for name, source in self._sources.items():
            if source is None:
                raise MineCutError(cannot_open(name))
            fields, formulas = source.fields().names(), {}
            if name == "INPUT":
                fields = self._needed_fields(fields, given.values)
                for term in self._declared.of_kind(Kind.EXPRESSION):
                    text = given.values[term.name]
                    missing = given.values["MISSING_VALUES"]
                    formulas[text] = formula_for(term.name, text, source, self._scope, missing, feedback)
                if not formulas and (model := self._from_its_file(fields)) is not None:
                    given.tables[name] = replace(model, in_degrees=self.crs.isGeographic())
                    continue
            crs, from_csv, is_shared = (
                self._crs_for(name, feedback),
                name in self._from_csv,
                name in self._in_transaction,
            )
            given.tables[name] = reading.read_table(
                source, fields, formulas, crs, context, feedback, from_csv=from_csv, is_shared=is_shared
            )
            if from_csv and name != "INPUT":
                given.tables[name] = reading.without_blank_rows(given.tables[name])
        if "INPUT" in given.tables and (unit := _UNITS.get(QgsUnitTypes.encodeUnit(self.crs.mapUnits()))):
            given.tables["INPUT"].hints["map_unit"] = unit
        return given

    def _from_its_file(self, fields: list[str]) -> Table | None:
        """The block model, where it need not come through QGIS row by row."""
        if self._stored and (layer := IndexedLayer.at(*self._stored, fields)):
            return layer.unread()
        if self._csv and self.originals and (table := self._csv.read()):
            self.originals.cells = table
            return Table({name: table.columns[name] for name in fields})
        return None

    def _crs_for(self, name: str, feedback: QgsProcessingFeedback) -> QgsCoordinateReferenceSystem:
        """A model with no CRS is drawn in the map's. So are outlines digitised over it, whatever their layer's CRS."""
        source, model = self._sources[name], self._sources.get("INPUT")
        if self.crs.isValid() or name == "INPUT" or not was_digitised_over(source, model, self._map_crs):
            return self.crs
        feedback.pushInfo(tr("The block model has no CRS, so {} is taken where the map shows it.").format(name))
        return self._map_crs

    def _bands(self, context: QgsProcessingContext) -> Values:
        bands: Values = {}
        for name in (parameter.name for parameter in self._declared.of_kind(Kind.BAND, Kind.BANDS)):
            if name == "VALUE_BANDS" and is_given(self._parameters, name):
                bands[name] = self._algorithm.parameterAsInts(self._parameters, name, context)
            elif is_given(self._parameters, name):
                number = self._algorithm.parameterAsInt(self._parameters, name, context)
                bands[name] = number if number > 0 else None  # a dialog gives -1 for a band that is not set
        return bands

    def _needed_fields(self, fields: list[str], settings: Values) -> list[str]:
        """Block models can have hundreds of fields, and most play no part."""
        if (declared := self._declared).reads_every_field:
            return fields
        own = [parameter for parameter in declared.of_kind(Kind.FIELD) if parameter.parent == "INPUT"]
        named = [settings[parameter.name] for parameter in own if settings[parameter.name]]
        named += [name for parameter in declared.of_kind(Kind.FIELDS) for name in settings[parameter.name]]
        named += [limit.field for limit in parse_grade_limits(settings.get("GRADE_LIMITS"))]
        keys = {name.strip().casefold() for name in fields}
        if unknown := [name for name in named if name.strip().casefold() not in keys]:
            raise no_such_field(unknown[0], fields)
        if declared is BLOCK_VALUES:
            named += [*field_names.valued(fields), "best_dest"]
        # The first field stands in where none is needed, so that the table still has its rows.
        needed = {name.strip().casefold() for name in (*named, *field_names.telling(fields), "cut_id", *fields[:1])}
        return [name for name in fields if name.strip().casefold() in needed]


def too_long(given: str) -> str:
    """Why a CSV is refused, if it is. QGIS would read all of it just to open it."""
    try:
        if given.lower().endswith(".csv") and Path(given).is_file():
            check_length(Path(given))
    except MineCutError as error:
        return str(error)
    return ""


def cannot_open(name: str) -> str:
    return tr("{} cannot be opened as a layer: check its path, or read it with Import block model first.").format(name)
