"""The one way in which functions are compiled."""

import sys
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
DECLARED: list[Callable[..., Any]] = []
"""The kernels of the modules that are loaded, less the inlined ones."""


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
    DECLARED.append(function)
    return _compiled(function, inline="never")


def inlined_kernel(function: Function) -> Function:
    """For a large step that the engine calls from one other kernel only.

    numba optimises a kernel again in each caller, so every level of calls lengthens the first run.
    """
    return _compiled(function, inline="always")


def shared_step(function: Function) -> Function:
    """Plain Python that kernels may call too.

    A kernel that Python calls only on rare audio would load in the middle of a stream.
    """
    return numba.extending.register_jitable(error_model="numpy")(stamp(function))


def _compiled(function: Function, inline: Literal["never", "always"]) -> Function:
    """Sums may be reordered, so that they vectorise."""
    fastmath = {"reassoc", "contract", "nsz", "arcp"}
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C, and it slows each load
    stamp(function)
    try:
        dispatcher = numba.njit(cache=True, inline=inline, **options)(function)
    except RuntimeError:  # no folder is writable, so compile on every run
        dispatcher = numba.njit(inline=inline, **options)(function)
    dispatcher.get_call_template = partial(_template_for_any_value, dispatcher)
    return dispatcher


def _template_for_any_value(dispatcher: Any, arguments: tuple, keywords: dict) -> Any:
    """Or numba compiles a kernel again for each constant that another kernel passes to it."""
    plain = tuple(map(numba.types.unliteral, arguments))
    return type(dispatcher).get_call_template(dispatcher, plain, keywords)
