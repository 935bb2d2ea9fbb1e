"""Examples for the verdict from the music that is most like damage, on a disc that is damaged.

If remixes and patches only ever came clean, the fit would spare them only on a perfect disc.
"""

import numpy as np
from numpy.random import Generator

from training.clips import MONO_SHARE, Mixer
from training.patches import play_patch
from training.remix_examples import draw_remix
from training.sources import log_uniform
from training.transfers import transferred
from training.verdict_examples import CLIP_FRAMES, examine

PATCH_SHARE = 0.35


def _draw_music(mixer: Mixer, rng: Generator) -> np.ndarray:
    if rng.random() < PATCH_SHARE:
        return mixer.music(CLIP_FRAMES, rng) + play_patch(CLIP_FRAMES, rng)
    return draw_remix(mixer.any_track(rng), CLIP_FRAMES, rng)


def decoy_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    music = _draw_music(mixer, rng)
    floor, damage = mixer.surface(CLIP_FRAMES, rng, every=log_uniform(rng, 0.8, 3))
    size = log_uniform(rng, 0.4, 1.2)
    clip = transferred(music / (music.std() + 1e-4), size * damage, size * floor, rng, MONO_SHARE)
    return examine(clip, mixer.group, rng, with_ticks=False)
