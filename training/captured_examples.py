"""Examples for the verdict from clean music as a flat capture or an early record would hold it.

If those only ever came with damage, the fit would take their very sound for a sign of it.
"""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from training.clips import Mixer, as_early_record
from training.patches import play_patch, play_unison
from training.remix_examples import draw_remix
from training.sources import music_excerpt
from training.transfers import MUSIC_RMS, Clip, draw_filters
from training.verdict_examples import examine

CLIP_FRAMES, PATCH_FRAMES = frames(20), frames(5)
PATCH_SHARE, REMIX_SHARE, EARLY_SHARE = 0.36, 0.3, 0.25  # of the clips
UNISON_SHARE = 0.4  # of the patches
EARLY_FLAT_SHARE = 0.3  # of the early records; all the others are flat


def captured_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    if has_patch := rng.random() < PATCH_SHARE:
        play = play_unison if rng.random() < UNISON_SHARE else play_patch
        music = mixer.music(PATCH_FRAMES, rng) + play(PATCH_FRAMES, rng)
    else:
        draw = draw_remix if rng.random() < REMIX_SHARE else music_excerpt
        music = draw(mixer.next_track(), CLIP_FRAMES, rng)
    if is_early := rng.random() < EARLY_SHARE:
        music = as_early_record(music, rng)
    music = draw_filters(rng, EARLY_FLAT_SHARE if is_early else 1)(music)
    clip = Clip(MUSIC_RMS * music / (music.std() + 1e-6), np.zeros_like(music))
    examples = examine(clip, mixer.group, rng, with_ticks=False, is_clean=not has_patch)
    return examples | {"clean_hours": [0 if has_patch else CLIP_FRAMES / frames(3600)]}
