"""Compiles the engine, or loads it from the cache, before any audio waits for it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numba.core import event

from streamthump.engine.dethumper import Dethumper
from streamthump.settings import Settings

ONSET, TURN = 0.2, 60 / 78
SAMPLERATE = 44_100


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], object] | None) -> None:
        self._tell = tell

    def on_start(self, _: event.Event) -> None:
        tell, self._tell = self._tell, None
        if tell:
            tell()

    def on_end(self, _: event.Event) -> None:
        pass


def warm_up(
    settings: Settings | None = None,
    on_compile: Callable[[], object] | None = None,
) -> None:
    """Repair a made-up crack, twice. `on_compile` is called first if the cache lacks anything."""
    time = np.arange(round(TURN * SAMPLERATE)) / SAMPLERATE - ONSET
    audio = 0.001 * np.random.default_rng(0).standard_normal(len(time))
    audio += (time >= 0) * 0.3 * np.exp(-time / 0.07) * np.sin(2 * np.pi * 25 * time)
    audio[round(ONSET * SAMPLERATE) :][:8] += 0.5
    settings = replace(settings or Settings(), latency=0.25, sensitivity=0.5)
    with event.install_listener("numba:compile", _FirstCompile(on_compile)):
        dethumper = Dethumper(SAMPLERATE, 1, settings, force=[(ONSET, ONSET)])
        dethumper.process(np.tile(audio, 2))
        dethumper.flush()
