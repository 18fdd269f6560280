"""Decorators for compiled code.

Kernels allocate nothing: callers hand them their arrays. That lets Numba drop reference counting,
which would otherwise cost more than the arithmetic in a loop that passes tuples of arrays around.
"""

from __future__ import annotations

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from .folders import try_folder

Function = TypeVar("Function", bound=Callable[..., Any])
PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def cache_root() -> Path:
    """Numba is never given a folder that it cannot write to: on Windows it would try for hours."""
    user_cache = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    usual = Path(user_cache, "minecut", "kernels")
    for folder in (Path(os.environ.get("NUMBA_CACHE_DIR") or usual), usual):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            try_folder(folder)
            return folder
    return Path(tempfile.mkdtemp(prefix="minecut-"))


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def has_compiled_code(path: Path) -> bool:
    return "compiled import" in _source(path)


@cache
def _imports(path: Path) -> dict[Path, bool]:
    """Each file that this one imports, and whether it may take a constant from it."""
    found: dict[Path, bool] = {}
    for dots, module, listed in _IMPORT.findall(_source(path)):
        stem, names = path.parents[len(dots) - 1].joinpath(*module.split(".")), re.findall(r"\w+", listed)
        takes = {stem: any(map(str.isupper, names))} | {stem / name: True for name in names if stem.is_dir()}
        for source, takes_constant in takes.items():
            for file in filter(Path.is_file, (source.with_suffix(".py"), source / "__init__.py")):
                found[file] = found.get(file, False) or takes_constant
    return found


def _reached(start: set[Path], *, by_constants: bool = False) -> set[Path]:
    found = set(start)
    while (
        more := {file for path in found for file, takes in _imports(path).items() if takes or not by_constants} - found
    ):
        found |= more
    return found


@cache
def cache_folder(path: Path) -> Path:
    """A folder for this version of a file's kernels, of the compiled code that it imports, and of their constants.

    Numba's own check watches only the file that defines a kernel, not the helpers that it calls,
    and it crashes on an entry that names a class which an upgrade has removed.
    """
    compiled_in = _reached(set(filter(has_compiled_code, _reached({path}))), by_constants=True)
    sources = map(_source, sorted(compiled_in))
    return cache_root() / hashlib.sha256("".join([numba.__version__, *sources]).encode()).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compiled once, cached on disk, and run without the GIL."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder(Path(function.__code__.co_filename)))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
    finally:
        config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))


def helper(function: Function) -> Function:
    """Like `inlined`, for a function that is too large to copy to every place that calls it."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False)(function))


@inlined
def uniform(luck: Any) -> float:
    """Above 0 and up to 1, by xorshift64* on an array of one non-zero uint64. It is the same on every platform."""
    luck[0] ^= luck[0] >> np.uint64(12)
    luck[0] ^= luck[0] << np.uint64(25)
    luck[0] ^= luck[0] >> np.uint64(27)
    return (((luck[0] * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) + 1.0) * 2.0**-53


@intrinsic
def _first_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.cttz(given[0], context.get_constant(numba.boolean, False))

    return numba.int64(bits), emit


@intrinsic
def _bit_count(_: Any, bits: Any) -> Any:
    return numba.int64(bits), lambda _, builder, __, given: builder.ctpop(given[0])


# The place of a uint64's lowest bit that is set, and how many are: one instruction each.
first_bit, bit_count = cast(Callable[[Any], int], _first_bit), cast(Callable[[Any], int], _bit_count)


@inlined
def first_from(rising: Any, key: int, low: int, high: int) -> int:
    """The first place from `low` whose number reaches the key; `high` if none before that does."""
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low
