"""The string number and the colour by which survey files tell destinations apart.

Survey software sorts ore from waste by them, so they must not depend on which destinations a file happens to hold.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any, NamedTuple

from ..catalog.algorithms.handing_over import Marking
from ..catalog.field_names import destination_label
from ..catalog.named_entries import named_entries
from ..errors import MineCutError
from ..model.routing import find_destination
from ..runtime.feedback import Feedback

NO_DESTINATION = "cuts"
HINT = "survey_marks"  # where a cut layer's hints keep them
MOST_STRINGS, MOST_COLOURS = 32_000, 255
COLOURS = (1, 2, 3, 4, 5, 6, 30, 8, 200, 150, 94, 14, 52, 241, 134, 174)  # by AutoCAD's index


class Mark(NamedTuple):
    string: int
    colour: int


Marks = dict[str, Mark]


def kept_marks(hints: Mapping[str, Any]) -> dict[str, Any]:
    """The hint that a layer must keep when its other hints change, so that a new destination renumbers no other."""
    return {HINT: _remembered(hints)}


def marks_for(destinations: Iterable[str], hints: Mapping[str, Any], typed: Marking, feedback: Feedback) -> Marks:
    """For these destinations and all that the layer's hints know. What is typed comes before what is remembered."""
    usual, present = _remembered(hints), sorted(set(destinations))
    is_remembered = bool(usual)
    usual = _with_new(usual, present)
    strings = _typed("STRING_NUMBERS", typed.string_numbers, MOST_STRINGS, list(usual), feedback)
    if len(set(strings.values())) < len(strings):
        raise MineCutError("STRING_NUMBERS gives two destinations one number: give each its own.")
    # A name that this layer lacks keeps its number free, and is remembered with the rest.
    usual = _with_new(usual, strings)
    colours = _typed("DXF_COLOURS", typed.dxf_colours, MOST_COLOURS, list(usual), feedback)
    usual = _with_new(usual, colours)
    numbers = _around(strings, {name: own.string for name, own in usual.items()}, count(1))
    inks = _around(colours, {name: own.colour for name, own in usual.items()}, COLOURS)
    marks = {name: Mark(numbers[name], inks[name]) for name in usual}

    listed = (f"{destination_label(name)} {own.string} and {own.colour}" for name, own in list(marks.items())[:20])
    feedback.info(f"String numbers and DXF colours: {', '.join(listed)}.")
    if not is_remembered and present != [NO_DESTINATION] and not (strings or colours):
        feedback.info(
            "These polygons remember no list of destinations, so a layer with others would number them differently: "
            "STRING_NUMBERS and DXF_COLOURS fix them."
        )
    return marks


def name_in(marks: Marks, destination: str) -> str:
    """Its name among the marks, which may be spelt otherwise."""
    if destination in marks or (found := find_destination(list(marks), destination)) is None:
        return destination
    return list(marks)[found]


def _remembered(hints: Mapping[str, Any]) -> Marks:
    marks = {name: Mark(*own) for name, own in hints.get(HINT, {}).items()}
    return _with_new(marks, (" ".join(name.split()) or NO_DESTINATION for name in hints.get("labels", ())))


def _with_new(marks: Marks, names: Iterable[str]) -> Marks:
    """In alphabetical order, each takes the first number and colour that are free."""
    more, taken, inked = dict(marks), {own.string for own in marks.values()}, {own.colour for own in marks.values()}
    numbers, colours = (own for own in count(1) if own not in taken), (own for own in COLOURS if own not in inked)
    for name in sorted(set(names)):
        if name_in(marks, name) not in marks:
            number = next(numbers)
            more[name] = Mark(number, next(colours, COLOURS[(number - 1) % len(COLOURS)]))
    return more


def _typed(parameter: str, text: str | None, most: int, names: list[str], feedback: Feedback) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for name, number in named_entries(text or "", names):
        if not (name and number.isdecimal() and len(number) < 10 and 1 <= int(number) <= most):
            raise MineCutError(
                f"{parameter} cannot be '{text}': give destinations and whole numbers from 1 to {most}, "
                "as in mill=1, waste=8."
            )
        if (found := names.index(name) if name in names else find_destination(names, name)) is None:
            feedback.warn(f"{parameter} names '{name}', which is no destination of these cuts.")
            found, names = len(names), [*names, name]
        if names[found] in numbers:
            raise MineCutError(f"{parameter} names '{name}' twice: keep one.")
        numbers[names[found]] = int(number)
    return numbers


def _around(typed: dict[str, int], usual: dict[str, int], choices: Iterable[int]) -> dict[str, int]:
    """A destination whose usual number was typed for another takes the first that is free."""
    kept = {name: own for name, own in usual.items() if own not in typed.values()} | typed
    free = (own for own in choices if own not in kept.values())
    return {name: kept.get(name) or next(free, own) for name, own in usual.items()}
