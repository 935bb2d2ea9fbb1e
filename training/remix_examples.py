"""Examples for the verdict from clean music that is slowed and widened, as a remix may be.

Subsonic kicks and bass out of phase are rare in any one collection, and the most like thumps.
"""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from training.clips import Clip, Mixer
from training.sources import log_uniform, music_excerpt
from training.verdict_examples import examine

CLIP_FRAMES = frames(25)
DELAYED_SHARE = 0.4


def remix_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    speed = log_uniform(rng, 0.45, 1.3)
    music = music_excerpt(mixer.next_track(), CLIP_FRAMES, rng, speed)
    if rng.random() < DELAYED_SHARE:
        music[:, 1] = np.roll(music[:, 1], frames(log_uniform(rng, 0.001, 0.015)))
    mid = music.mean(axis=1, keepdims=True)
    music = mid + log_uniform(rng, 0.7, 2.5) * (music - mid)
    examples = examine(Clip(music, np.zeros_like(music)), rng, with_ticks=False, is_clean=True)
    return examples | {"clean_hours": [CLIP_FRAMES / frames(3600)]}
