"""Examples for the verdict from whole tracks with no damage, which also set its threshold."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from training.clips import Mixer
from training.sources import read_stereo
from training.transfers import Clip
from training.verdict_examples import examine

MONO_SHARE, TICKS_SHARE = 0.12, 0.2


def clean_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    audio = read_stereo(mixer.next_track())
    if rng.random() < MONO_SHARE:
        audio[:] = audio.mean(axis=1, keepdims=True)
    clip, with_ticks = Clip(audio, np.zeros_like(audio)), rng.random() < TICKS_SHARE
    hours = len(audio) / frames(3600)
    return examine(clip, mixer.group, rng, with_ticks, is_clean=True) | {"clean_hours": [hours]}
