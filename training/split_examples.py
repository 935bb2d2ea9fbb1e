"""Examples for the tail's network from split stereo, with drums or bass in one channel alone.

Few clean tracks are mixed like that, so two or three are played at once, each in its own place.
"""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE
from streamthump.engine.centring import Centring
from training.clips import Mixer
from training.sources import log_uniform, music_excerpt
from training.tail_examples import EVERY, HOP, HOPS, in_low_band
from training.transfers import Clip

BASSLESS_SHARE = 0.7  # of the parts after the first, as a voice or a horn is
UNPANNED_SHARE = 0.25  # as before the engine has noticed the split


def _placed(music: np.ndarray, place: float, rng: Generator) -> np.ndarray:
    """From −1 on the right to 1 on the left. Some of its width stays, as the room's would."""
    mid, angle = music.mean(axis=1, keepdims=True), np.pi / 4 * (1 - place)
    placed = mid * [np.cos(angle), np.sin(angle)] + rng.uniform(0, 0.3) * (music - mid)
    return placed / (music.std() + 1e-4)


class SplitMixer(Mixer):
    def music(self, frames: int, rng: Generator) -> np.ndarray:
        first, second = np.minimum(rng.uniform(0.45, 1.2, 2), 1) * rng.choice([-1, 1])
        places = [first, -second * rng.choice([1, 1, 0]), 0][: rng.integers(2, 4)]
        mix = np.zeros((frames, 2))
        for index, place in enumerate(places):
            part = _placed(music_excerpt(self.any_track(rng), frames, rng), place, rng)
            if index and rng.random() < BASSLESS_SHARE:
                lowest = log_uniform(rng, 60, 300)
                cut = signal.butter(2, lowest, "high", fs=WORKING_RATE, output="sos")
                part = signal.sosfilt(cut, part, axis=0)
            mix += part * (rng.uniform(0.4, 1.1) if index else 1)
        return mix / (mix.std() + 1e-4)


def as_panned(clip: Clip) -> Clip:
    """As the engine hears it, once it has followed such music for a while."""
    centring, audio, damage = Centring(1), clip.audio.T.copy(), clip.damage.T.copy()
    for hop in 2 * np.split(audio, HOPS, axis=1):
        centring.centred(hop.copy())
    pan = centring.latest_pan(0)
    for part in (audio, damage):
        pan.apply(part, pan.stop)
    return Clip(audio.T, damage.T)


def split_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    clip = SplitMixer(mixer.tracks, mixer.discs).clip(HOP * HOPS, rng, EVERY)
    if np.array_equal(*clip.audio.T):  # a mono transfer
        return {}
    return in_low_band(clip if rng.random() < UNPANNED_SHARE else as_panned(clip))
