"""The one way in which functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, fastmath: set[str] | bool) -> Function:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so compile on every run
        return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """Sums may be reordered, so that they vectorise."""
    return _compile(function, {"reassoc", "contract", "nsz", "arcp"})


def exact_kernel(function: Function) -> Function:
    """For loops over a block, whose rounding must not depend on where the block starts."""
    return _compile(function, False)
