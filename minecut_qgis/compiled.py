"""Decorators for compiled code.

Kernels allocate nothing: callers hand them their arrays. That lets Numba drop reference counting,
which would otherwise cost more than the arithmetic in a loop that passes tuples of arrays around.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def cache_folder() -> Path:
    """A folder for this version of the kernels alone.

    Numba's own check watches only the file that defines a kernel, not the helpers that it calls,
    and it crashes on an entry that names a class which an upgrade has removed.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        if b"compiled import" in (source := path.read_bytes()):
            digest.update(source)
    user_cache = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("NUMBA_CACHE_DIR") or Path(user_cache, "minecut", "kernels"), digest.hexdigest()[:12])


def kernel(function: Function) -> Function:
    """Compiled once, cached on disk, and run without the GIL."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
    finally:
        config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))
