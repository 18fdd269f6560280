"""The shape of a declaration, and the check of given values against it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from typing import Any, TypeVar

from ..errors import MineCutError


class Kind(Enum):
    LAYER = "layer"
    POLYGONS = "polygon layer"
    RASTER = "raster"
    FIELD = "field"
    FIELDS = "fields"
    BAND = "band"
    BANDS = "bands"
    INTEGER = "integer"
    NUMBER = "number"
    DISTANCE = "distance"
    FLAG = "true or false"
    CHOICE = "choice"
    TEXT = "text"
    EXPRESSION = "expression"
    FILE = "file"
    FOLDER = "folder"
    CRS = "CRS"
    LAYER_OUT = "output layer"
    FILE_OUT = "output file"
    FOLDER_OUT = "output folder"


LAYER_KINDS = (Kind.LAYER, Kind.POLYGONS)
RASTER_KINDS = (Kind.RASTER, Kind.BAND, Kind.BANDS)
OUTPUT_KINDS = (Kind.LAYER_OUT, Kind.FILE_OUT, Kind.FOLDER_OUT)
POSITIVE = (1e-9, math.inf)
_ANY_NUMBER = (-math.inf, math.inf)


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    label: str
    help: str
    default: Any = None
    limits: tuple[float, float] = _ANY_NUMBER
    choices: Mapping[str, str] = field(default_factory=dict)  # each stored name, and its words in a dialog
    required: bool = False
    advanced: bool = True
    likely: tuple[str, ...] = ()  # field names that a dialog picks by itself
    parent: str = "INPUT"  # the layer whose fields it chooses among
    shape: str = ""  # of an output layer: polygons, lines, points, blocks (the input's rows, and more) or table
    extension: str = ""  # of an output file
    by_default: bool = True  # whether a dialog makes this optional output unasked

    def accept(self, value: Any) -> Any:
        """The value in its proper type, or the default where it is empty."""
        if value is None or (isinstance(value, (str, list, tuple)) and not value):
            if self.required and self.default is None:
                raise MineCutError(f"{self.name} ({self.label}) is required.")
            return self.default
        if self.kind in (Kind.INTEGER, Kind.BAND, Kind.NUMBER, Kind.DISTANCE):
            return self._number(value)
        if self.kind is Kind.BANDS:
            listed = value.split(";") if isinstance(value, str) else value if isinstance(value, Iterable) else [value]
            return tuple(map(self._number, listed))
        if self.kind is Kind.FIELDS:
            return tuple(value.split(";") if isinstance(value, str) else value)
        if self.kind is Kind.CHOICE and value not in tuple(self.choices):
            raise MineCutError(f"{self.name} cannot be {value!r}: choose among {', '.join(self.choices)}.")
        if self.kind is Kind.FLAG and value not in (True, False):
            raise MineCutError(f"{self.name} cannot be {value!r}: give true or false.")
        return value

    def _number(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        is_whole = self.kind in (Kind.INTEGER, Kind.BAND, Kind.BANDS)
        if not (math.isfinite(number) and self.limits[0] <= number <= self.limits[1]) or (is_whole and number % 1):
            wanted = f"{'a whole number' if is_whole else 'a number'} {self.range_text}".strip()
            raise MineCutError(f"{self.name} cannot be {value}: give {wanted}.")
        return int(number) if is_whole else number

    @property
    def range_text(self) -> str:
        low, high = self.limits
        if self.limits == POSITIVE:
            return "above 0"
        if high < math.inf:
            return f"from {low:,.10g} to {high:,.10g}"
        return f"of {low:,.10g} or more" if low > -math.inf else ""


def setting(
    kind: Kind, label: str, help: str, default: Any = None, limits: tuple[float, float] = _ANY_NUMBER, **more: Any
) -> Any:
    """Declares a field of a `Settings` class. `more` holds further fields of its `Parameter`."""
    default = () if kind in (Kind.FIELDS, Kind.BANDS) else default
    return field(default=default, metadata={"parameter": Parameter("", kind, label, help, default, limits, **more)})


Group = TypeVar("Group", bound="Settings")


@dataclass(frozen=True)
class Settings:
    """A group of settings. Each field is also a parameter, named as the field is but in upper case."""

    @classmethod
    def parameters(cls, *only: str, without: Iterable[str] = ()) -> tuple[Parameter, ...]:
        declared = {own.name: replace(own.metadata["parameter"], name=own.name.upper()) for own in fields(cls)}
        return tuple(declared[name] for name in only or declared if name not in without)

    @classmethod
    def parameter(cls, name: str, **changes: Any) -> Parameter:
        return replace(cls.parameters(name)[0], **changes)

    @classmethod
    def of(cls: type[Group], checked: Mapping[str, Any]) -> Group:
        """From checked values under their parameters' names. Those that an algorithm lacks keep their defaults."""
        given = {own.name: checked[own.name.upper()] for own in fields(cls) if own.name.upper() in checked}
        return cls(**{name: tuple(value) if isinstance(value, list) else value for name, value in given.items()})

    def as_values(self) -> dict[str, Any]:
        """The reverse of `of`, without the layers."""
        return {p.name: getattr(self, p.name.lower()) for p in self.parameters() if p.kind not in LAYER_KINDS}


def up_front(parameters: Iterable[Parameter], *names: str) -> tuple[Parameter, ...]:
    """The same parameters, with all but the named ones advanced."""
    return tuple(replace(parameter, advanced=parameter.name.lower() not in names) for parameter in parameters)


@dataclass(frozen=True)
class Result:
    label: str
    type: type = float
    optional: bool = False  # None where its inputs were not given


@dataclass(frozen=True)
class Algorithm:
    id: str  # also the name of its module in `algorithms`
    command: str  # in the shell
    function: str  # in the Python API
    title: str
    group: str
    help: str
    parameters: tuple[Parameter, ...]
    results: Mapping[str, Result] = field(default_factory=dict)
    tags: tuple[str, ...] = ()
    subject: str = "blocks"  # what the function calls its INPUT
    takes_executor: bool = False
    reads_every_field: bool = False  # of its INPUT, and not only those that its settings name

    @property
    def model_output(self) -> str:
        """The name of the output that is a block model to draw on, if it has one."""
        is_model = any(own.name == "OUTPUT" and own.shape in ("points", "blocks") for own in self.parameters)
        return "OUTPUT" if is_model else ""

    def of_kind(self, *kinds: Kind) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.kind in kinds]

    def takes(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.parameters)

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A checked value for every parameter that is not a layer, a raster or an output."""
        skipped = (*LAYER_KINDS, Kind.RASTER, *OUTPUT_KINDS)
        return {p.name: p.accept(given.get(p.name)) for p in self.parameters if p.kind not in skipped}
