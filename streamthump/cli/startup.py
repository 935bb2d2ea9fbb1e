"""Shortens a command's start and end, in ways that would be rude in a library."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

UNUSED_BY_KERNELS = "scipy.linalg.cython_blas"


@contextmanager
def loading_quickly() -> Iterator[None]:
    """What loads here lasts until exit, so the garbage collector need never look at it.

    numba imports all of scipy.linalg only to see whether it has a BLAS, which no kernel calls.
    """
    is_hidden = UNUSED_BY_KERNELS not in sys.modules
    if is_hidden:
        sys.modules[UNUSED_BY_KERNELS] = None  # type: ignore[assignment]
    gc.disable()
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules[UNUSED_BY_KERNELS]
        gc.freeze()
        gc.enable()
