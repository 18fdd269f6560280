"""The `minecut` command. Results go to standard output as JSON; messages and progress go to standard error."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sys
from typing import Any

from . import __version__
from .catalog.algorithms import ENGINE_ALGORITHMS
from .catalog.declaration import Kind, Parameter
from .errors import MineCutError
from .runtime.feedback import Feedback
from .runtime.waiting import outcome_of, threads

BAD_INPUT, CANCELLED = 1, 130
_TYPES = {Kind.INTEGER: int, Kind.BAND: int, Kind.BANDS: int, Kind.NUMBER: float, Kind.DISTANCE: float}


class _Console(Feedback):
    def __init__(self, is_quiet: bool) -> None:
        super().__init__()
        self._is_quiet = is_quiet
        self._bar: Any = None

    def info(self, message: str) -> None:
        if not self._is_quiet:
            self._say(message)

    def warn(self, message: str) -> None:
        self._say(f"Warning: {message}")

    def _say(self, line: str) -> None:
        (self._bar.write if self._bar is not None else print)(line, file=sys.stderr)

    def step(self, title: str) -> None:
        from tqdm import tqdm

        self.close()
        self.info(title)
        self._bar = tqdm(
            total=100, bar_format="{percentage:3.0f}%|{bar:40}| {elapsed}", leave=False, disable=self._is_quiet or None
        )

    def progress(self, share: float) -> None:
        if self._bar is not None and not self._bar.disable:
            self._bar.update(max(round(100 * share) - self._bar.n, 0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _add(command: argparse._ActionsContainer, parameter: Parameter) -> None:
    default = "" if parameter.default in (None, ()) else f" Default: {parameter.default}."
    options: dict[str, Any] = {"help": f"{parameter.label}. {parameter.help}{default}".replace("%", "%%")}
    if parameter.name in ("INPUT", "FILE"):
        # The blocks may be left out where a raster can stand in for them.
        command.add_argument(parameter.name.lower(), nargs=None if parameter.required else "?", **options)
        return
    if parameter.kind is Kind.FLAG:
        options["action"] = argparse.BooleanOptionalAction
    elif parameter.kind is Kind.CHOICE:
        options["choices"] = list(parameter.choices)
    else:
        options |= {"type": _TYPES.get(parameter.kind, str), "metavar": parameter.kind.name.removesuffix("_OUT")}
        if parameter.kind in (Kind.FIELDS, Kind.BANDS):
            options |= {"nargs": "+", "metavar": parameter.kind.name.removesuffix("S")}
    required = parameter.required and parameter.kind is not Kind.LAYER_OUT
    command.add_argument(f"--{parameter.name.lower().replace('_', '-')}", required=required, **options)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="minecut", description="Groups the blocks of open-pit benches into mining cuts."
    )
    parser.add_argument("--version", action="version", version=f"minecut {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for algorithm in ENGINE_ALGORITHMS:
        command = commands.add_parser(
            algorithm.command,
            aliases=[algorithm.id],
            help=algorithm.title,
            description=algorithm.help,
            allow_abbrev=False,
        )
        command.set_defaults(algorithm=algorithm)
        command.add_argument("--quiet", action="store_true", help="Show warnings only.")
        outputs, advanced = command.add_argument_group("outputs"), command.add_argument_group("advanced")
        for parameter in algorithm.parameters:
            is_output = parameter.name.startswith("OUTPUT")
            _add(outputs if is_output else advanced if parameter.advanced else command, parameter)
    return parser


def main(arguments: list[str] | None = None) -> int:
    keywords = vars(build_parser().parse_args(arguments))
    algorithm, console = keywords.pop("algorithm"), _Console(keywords.pop("quiet"))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the solvers share out the cores themselves
    from .api.running import run

    def cancel(*_: object) -> None:
        """The first Ctrl+C keeps the best result so far; the second ends the program."""
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        console.cancelled.set()

    usual = signal.signal(signal.SIGINT, cancel)
    try:
        # Only this thread hears Ctrl+C, and it would not from inside a solver's own code.
        with threads(1, console.cancelled) as aside:
            outputs = outcome_of(aside.submit(run, algorithm, keywords | {"feedback": console}))
    except MineCutError as error:
        console.close()
        print(f"minecut: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        console.close()
        print("minecut: There is not enough memory: filter the block model to the pit first.", file=sys.stderr)
        return BAD_INPUT
    finally:
        console.close()
        signal.signal(signal.SIGINT, usual)
    written = {name.upper(): path for name, path in keywords.items() if name.startswith("output") and path}
    written |= {"OUTPUT_FOLDER": str(outputs["output_folder"])} if "output_folder" in outputs else {}
    print(json.dumps({name: outputs[name.lower()] for name in algorithm.results} | written, indent=2))
    return CANCELLED if console.cancelled.is_set() else 0
