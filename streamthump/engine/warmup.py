"""Compiles the engine, or loads it from the cache, before any audio waits for it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numba.core import event

from streamthump.dsp.compiled import DECLARED
from streamthump.engine.dethumper import Dethumper
from streamthump.settings import Settings

SAMPLERATE = 48_000  # not the working rate, so that the resampler runs too
SECONDS, ROUGH_ONSET, SMOOTH_ONSET, UNMARKED_POP = 0.7, 0.15, 0.5, 0.62


class _Progress(event.Listener):
    def __init__(self, tell: Callable[[float], object]) -> None:
        self._tell, self._begun = tell, set[object]()

    def on_start(self, started: event.Event) -> None:
        self._tell(len(self._begun.intersection(DECLARED)) / len(DECLARED))
        self._begun.add(started.data["dispatcher"].py_func)

    def on_end(self, _: event.Event) -> None:
        pass


def _made_up_damage() -> np.ndarray:
    """The paper's kind of thump, a smooth one and a pop, which between them reach every kernel."""
    time, rng = np.arange(round(SECONDS * SAMPLERATE)) / SAMPLERATE, np.random.default_rng(0)
    rough, smooth = (np.maximum(time - onset, 0) for onset in (ROUGH_ONSET, SMOOTH_ONSET))
    audio = 0.003 * rng.standard_normal(len(time))
    audio += 0.3 * np.exp(-rough / 0.07) * np.sin(2 * np.pi * 25 * rough)
    audio[round(ROUGH_ONSET * SAMPLERATE) :][:12] += 0.5 * rng.standard_normal(12)
    audio[round(UNMARKED_POP * SAMPLERATE)] += 0.5
    stereo = np.column_stack([audio + 0.5 * (smooth > 0) * np.exp(-smooth / 0.003)] * 2)
    stereo[round(SMOOTH_ONSET * SAMPLERATE) + 40, 1] += 0.3  # for a second axis to refine
    return stereo


def warm_up(
    settings: Settings | None = None,
    on_compile: Callable[[float], object] = lambda _: None,
) -> None:
    """While the cache lacks anything, `on_compile` is told the share that is done."""
    settings = replace(settings or Settings(), latency=0.5, sensitivity=0.5, window=0.2, fade=0.02)
    marks = [(onset, onset) for onset in (ROUGH_ONSET, SMOOTH_ONSET)]
    with event.install_listener("numba:compile", _Progress(on_compile)):
        for flat in sorted({False, settings.flat}):  # through the curve, they reach fewer kernels
            dethumper = Dethumper(SAMPLERATE, 2, replace(settings, flat=flat), force=marks)
            dethumper.process(_made_up_damage())
            dethumper.flush()
