"""Places pulses in audio."""

from typing import NamedTuple

import numpy as np

from streamthump.simulate.pulses import make_pulse

EDGE_SECONDS = 0.6


class Damage(NamedTuple):
    audio: np.ndarray
    onsets: list[int]


def add_thumps(
    clean: np.ndarray,
    samplerate: float,
    kind: str = "phono",
    *,
    every: float = 1.1,
    jitter: float = 0.15,
    level: float = 1.0,
    seed: int = 0,
) -> Damage:
    """A copy of `clean` with a new pulse every `every` seconds, give or take `jitter` of that.

    At `level` 1 the pulses suit music with an RMS of about 0.08, and may pass full scale.
    """
    rng = np.random.default_rng(seed)
    audio = clean.copy()
    frames = audio if audio.ndim == 2 else audio[:, None]
    seconds = len(audio) / samplerate
    edge = min(EDGE_SECONDS, seconds / 3)
    onsets = []
    for time in np.arange(edge, seconds - edge, every):
        shift = min(jitter * every, edge / 2) * rng.uniform(-1, 1)
        onset = round((time + shift) * samplerate)
        pulse = make_pulse(kind, samplerate, frames.shape[1], rng)[: len(audio) - onset]
        frames[onset : onset + len(pulse)] += level * pulse
        onsets.append(onset)
    return Damage(audio, onsets)
