"""Examples for the verdict from clean music that is slowed, widened and clipped, as in a remix.

Subsonic kicks and wide bass are rare in any one collection, and the most like thumps. No channel
is delayed: that puts the bass in antiphase, as no disc has it, and the fit then spares bounces.
"""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from training.clips import Mixer
from training.sources import log_uniform, music_excerpt
from training.transfers import Clip
from training.verdict_examples import examine

CLIP_FRAMES = frames(25)
CLIPPED_SHARE = 0.3  # as a loud master is; or every flat top would be damage


def draw_remix(track: Path, frames: int, rng: Generator) -> np.ndarray:
    music = music_excerpt(track, frames, rng, speed=log_uniform(rng, 0.45, 1.3))
    mid = music.mean(axis=1, keepdims=True)
    music = mid + log_uniform(rng, 0.7, 2.5) * (music - mid)
    if rng.random() < CLIPPED_SHARE:
        top = np.abs(music).max() * rng.uniform(0.3, 0.9)
        music = music.clip(-top, top)
    return music


def remix_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    music = draw_remix(mixer.next_track(), CLIP_FRAMES, rng)
    clip = Clip(music, np.zeros_like(music))
    examples = examine(clip, mixer.group, rng, with_ticks=False, is_clean=True)
    return examples | {"clean_hours": [CLIP_FRAMES / frames(3600)]}
