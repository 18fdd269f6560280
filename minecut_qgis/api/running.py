"""Runs an algorithm for the API and the command: frames or files in, and frames and files out."""

from __future__ import annotations

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, cast

from pyproj import CRS
from pyproj.exceptions import CRSError

from .. import algorithms
from ..blasts.recipe import KEY, makes_cuts
from ..catalog.algorithms import BY_ID
from ..catalog.declaration import Algorithm, Kind
from ..catalog.keywords import keyword_of
from ..errors import MineCutError
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle
from . import frames
from .inputs import open_inputs, with_raster_named
from .outputs import Outputs
from .remembering import check_hand_edits, recipe_for, with_remembered
from .writing import checked_places, write_outputs

Function = TypeVar("Function", bound=Callable[..., Outputs])


def documented(algorithm_id: str) -> Callable[[Function], Function]:
    """The function's help gains a line for each keyword, and a wrong or missing keyword is bad input like any other."""
    algorithm = BY_ID[algorithm_id]

    def decorate(function: Function) -> Function:
        known = inspect.signature(function).parameters
        needed = {
            name: None for name, own in known.items() if own.kind is own.KEYWORD_ONLY and own.default is own.empty
        }

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Outputs:
            if unknown := sorted(keywords.keys() - known.keys()):
                raise MineCutError(
                    f"{algorithm.title} has no parameter '{unknown[0]}': choose among {', '.join(sorted(known))}."
                )
            return function(*arguments, **needed | keywords)

        lines = [f"{keyword_of(algorithm, p)}: {p.label}. {p.help}" for p in algorithm.parameters]
        wrapped = (textwrap.fill(line, 100, subsequent_indent="    ") for line in lines)
        checked.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *wrapped])
        return cast(Function, checked)

    return decorate


def call(algorithm_id: str, arguments: dict[str, Any]) -> dict[str, Any]:
    algorithm = BY_ID[algorithm_id]
    return run(algorithm, {"input" if name == algorithm.subject else name: value for name, value in arguments.items()})


def run(algorithm: Algorithm, keywords: dict[str, Any]) -> dict[str, Any]:
    """Keywords and outputs are named in lower case. An output that is given a path is also written there."""
    feedback, executor = keywords.pop("feedback", None) or Feedback(), keywords.pop("executor", None)
    given = {name.upper(): value for name, value in keywords.items() if value is not None}
    given = with_remembered(algorithm, with_raster_named(algorithm, given), feedback)
    settings, places = algorithm.settings(given), checked_places(algorithm, given)
    if makes_cuts(algorithm) and "OUTPUT" in places and not settings["REPLACE_EDITS"]:
        check_hand_edits(places["OUTPUT"])

    layers, settings = open_inputs(algorithm, given, settings, feedback)
    crs = frames.crs_of(layers["INPUT"]) if layers else _parse_crs(settings["CRS"])
    tables = {name: frames.to_table(layer, None if name == "INPUT" else crs) for name, layer in layers.items()}
    if crs is not None and "INPUT" in tables:
        tables["INPUT"].hints["map_unit"] = _unit_of(crs)
    wanted = {*places, *(parameter.name for parameter in algorithm.of_kind(Kind.LAYER_OUT))}
    made = algorithms.run(algorithm, Job(Bundle(settings, tables), wanted, feedback, executor))

    results = {
        p.name: frames.extended(layers["INPUT"], made.tables[p.name], crs)
        if p.shape == "blocks"
        else frames.to_frame(made.tables[p.name], crs)
        for p in algorithm.of_kind(Kind.LAYER_OUT)
    }
    if makes_cuts(algorithm):
        folder = places["OUTPUT"][0].absolute().parent if "OUTPUT" in places else None
        results["OUTPUT"].attrs[KEY] = recipe_for(algorithm, given, settings, made.tables["OUTPUT"]).to_json(folder)
    write_outputs(results | made.files, places, feedback)
    files = {name: places[name][0] for name in made.files}
    return {name.lower(): value for name, value in (results | files | made.values).items()}


def _unit_of(crs: CRS) -> str:
    name = crs.axis_info[0].unit_name.casefold() if crs.axis_info else ""
    return "m" if name.startswith("met") else "ft" if "foot" in name else ""


def _parse_crs(given: Any) -> CRS | None:
    try:
        return None if given is None else CRS.from_user_input(given)
    except CRSError:
        raise MineCutError(f"CRS cannot be '{given}': give a code such as EPSG:32719.") from None
