"""Examples for the verdict from a synthesiser that joins in with undamaged music."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from training.clips import Mixer
from training.patches import play_patch
from training.transfers import MUSIC_RMS, Clip
from training.verdict_examples import examine

CLIP_FRAMES = frames(3.5)
MONO_SHARE = 0.2


def patch_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    backing = rng.choice([1, 1, 0.3, 0.02]) * mixer.music(CLIP_FRAMES, rng)
    audio = MUSIC_RMS * (backing + play_patch(CLIP_FRAMES, rng))
    if rng.random() < MONO_SHARE:
        audio[:] = audio.mean(axis=1, keepdims=True)
    return examine(Clip(audio, np.zeros_like(audio)), mixer.group, rng, with_ticks=False)
