"""Runs an algorithm for the API and the command: frames or files in, and frames and files out."""

from __future__ import annotations

import inspect
import os
import textwrap
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeVar, cast

import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from .. import algorithms
from ..blasts.amending import FOLDER, Amending
from ..blasts.memory import KEY, Memory
from ..blasts.recall import Recall, cuts_parameter, facts_of, source_parameters
from ..blasts.recipe import makes_cuts
from ..catalog.algorithms import BY_ID
from ..catalog.declaration import Algorithm, Kind
from ..catalog.keywords import keyword_of
from ..errors import MineCutError
from ..files import geopackage
from ..files.outputs import model_left_as_it_was, place_of
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..tables import Bundle, Table
from . import frames
from .inputs import Settings, check_model_is_given, open_inputs, with_raster_named
from .outputs import Outputs
from .remembering import is_path, memory_of, open_models, spare_hand_edits, typed_recipe
from .writing import amend, checked_places, input_place, write_outputs

Function = TypeVar("Function", bound=Callable[..., Outputs])


def documented(algorithm_id: str) -> Callable[[Function], Function]:
    """The function's help gains a line for each keyword, and a wrong or missing keyword is bad input like any other."""
    algorithm = BY_ID[algorithm_id]

    def decorate(function: Function) -> Function:
        known = inspect.signature(function).parameters
        needed = {
            name: None for name, own in known.items() if own.kind is own.KEYWORD_ONLY and own.default is own.empty
        }

        @wraps(function)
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
    given = with_raster_named(algorithm, given)
    settings, cuts = algorithm.settings(given), given.get(cuts_parameter(algorithm) or "CUTS")
    amending = _amending(algorithm, given, settings, cuts)
    places = checked_places(algorithm, given, amending)
    memory = amending.memory if amending else memory_of(cuts)
    layer_places = {p.name: places[p.name] for p in algorithm.of_kind(Kind.LAYER_OUT) if p.name in places}
    successor = memory if amending or cuts_parameter(algorithm) else None
    spare_hand_edits(algorithm, layer_places, successor, replaces_edits=bool(settings.get("REPLACE_EDITS")))

    layers, bundle, crs = _read(algorithm, given, settings, memory, feedback)
    wanted = {*places, *(parameter.name for parameter in algorithm.of_kind(Kind.LAYER_OUT))}
    if amending:
        amending.check_crs(lambda wkt: crs is None or crs.equals(wkt, ignore_axis_order=True))
        amending.add_to(bundle)
        wanted |= {"OUTPUT", FOLDER}
    made = algorithms.run(algorithm, Job(bundle, wanted, feedback, executor))
    if crs is None and "OUTPUT" in made.tables:  # an imported file may state its own
        crs = _parse_crs(made.tables["OUTPUT"].hints.get("crs"))

    results = {
        p.name: frames.extended(layers["INPUT"], made.tables[p.name], crs)
        if p.shape == "blocks"
        else frames.to_frame(made.tables[p.name], crs)
        for p in algorithm.of_kind(Kind.LAYER_OUT)
    }
    if makes_cuts(algorithm):
        results["OUTPUT"] = results["OUTPUT"].drop(columns=geopackage.KEY, errors="ignore")
        results["OUTPUT"].attrs[KEY] = made.tables["OUTPUT"].hints["memory"]
    write_outputs(results | made.files, places, feedback, partial(amend, amending, made, crs) if amending else None)
    if (model := algorithm.model_output) in places and (warning := model_left_as_it_was(places[model])):
        feedback.warn(warning)
    files = {name: places[name][0] for name in made.files if name in places}
    files |= {FOLDER: amending.folder} if amending and amending.folder else {}
    return {name.lower(): value for name, value in (results | files | made.values).items()}


def _amending(algorithm: Algorithm, given: Settings, settings: Settings, cuts: Any) -> Amending | None:
    output = place_of(os.fspath(given["OUTPUT"])) if "OUTPUT" in given else None
    return Amending.of(algorithm, settings, input_place(cuts) if is_path(cuts) else None, output, given.get(FOLDER, ""))


def _read(
    algorithm: Algorithm, given: Settings, settings: Settings, memory: Memory | None, feedback: Feedback
) -> tuple[dict[str, pd.DataFrame], Bundle, CRS | None]:
    """The given layers, all that the engine gets, and the CRS that it is in."""
    typed, models = typed_recipe(algorithm, given, settings), {}
    if memory and cuts_parameter(algorithm):
        models = open_models(algorithm, Recall(memory, typed), given, settings, feedback)
        given = {name: own for name, own in given.items() if name not in source_parameters(algorithm).values()}
    else:
        check_model_is_given(algorithm, given, settings)
        given = {name: own for name, own in given.items() if name != "BLOCKS"}  # no settings say how to read it
    layers, settings = open_inputs(algorithm, given, settings, feedback)
    leading = [own["INPUT"] for own in (layers, *(own for own, _ in models.values())) if "INPUT" in own]
    crs = frames.crs_of(leading[0]) if leading else _parse_crs(settings.get("CRS"))

    def tables_of(own: dict[str, pd.DataFrame]) -> dict[str, Table]:
        tables = {
            name: frames.to_table(layer, None if leading and layer is leading[0] else crs)
            for name, layer in own.items()
        }
        if crs is not None and "INPUT" in tables:
            tables["INPUT"].hints["map_unit"] = _unit_of(crs)
        return tables

    parts = {key: replace(part, tables=tables_of(own)) for key, (own, part) in models.items()}
    return layers, Bundle(settings, tables_of(layers), facts=facts_of(typed, memory), parts=parts), crs


def _unit_of(crs: CRS) -> str:
    name = crs.axis_info[0].unit_name.casefold() if crs.axis_info else ""
    return "m" if name.startswith("met") else "ft" if "foot" in name else ""


def _parse_crs(given: Any) -> CRS | None:
    try:
        return None if given is None else CRS.from_user_input(given)
    except CRSError:
        raise MineCutError(f"CRS cannot be '{given}': give a code such as EPSG:32719.") from None
