"""The one way in which functions are compiled."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
DECLARED: list[Callable[..., Any]] = []
"""Every kernel of the modules that are loaded."""


@cache
def _fingerprint(module_name: str) -> int:
    """Of a module's source, and of the kernels and numbers that it has imported."""
    module = sys.modules[module_name]
    borrowed = [
        getattr(value, "__qualname__", value)
        for value in vars(module).values()
        if isinstance(value, int | float) or getattr(value, "is_stamped", False)
    ]
    return zlib.crc32(Path(module.__file__ or "").read_bytes() + repr(borrowed).encode())


def stamp(function: Function) -> Function:
    """numba's cache misses a change to a callee in another file, but it files code by name."""
    function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
    vars(function)["is_stamped"] = True
    return function


def kernel(function: Function) -> Function:
    """Sums may be reordered, so that they vectorise."""
    DECLARED.append(stamp(function))
    fastmath = {"reassoc", "contract", "nsz", "arcp"}
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C, and it slows each load
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so compile on every run
        return numba.njit(**options)(function)
