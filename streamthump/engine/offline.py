"""Restores audio that is already in memory."""

from dataclasses import dataclass

import numpy as np

from streamthump.engine.dethumper import Dethumper
from streamthump.settings import FILE_LATENCY, Settings
from streamthump.thump import Thump


@dataclass(frozen=True)
class Restoration:
    audio: np.ndarray
    """Aligned with the input, and of its shape and type."""
    thumps: list[Thump]


def restore(audio: np.ndarray, samplerate: float, settings: Settings | None = None) -> Restoration:
    """Remove the thumps from float audio of shape (frames, channels), or (frames,) for mono.

    Without `settings`, the result is that of `streamthump restore` at its defaults.
    """
    audio = np.asarray(audio)
    thumps: list[Thump] = []
    dethumper = Dethumper(
        samplerate,
        audio.shape[1] if audio.ndim == 2 else 1,
        Settings(latency=FILE_LATENCY) if settings is None else settings,
        on_thump=thumps.append,
    )
    delayed = np.concatenate([dethumper.process(audio), dethumper.flush()])
    return Restoration(delayed[dethumper.latency :], thumps)
