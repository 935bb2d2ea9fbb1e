"""Examples for the verdict from damaged discs in flat captures.

They balance the clean ones of `captured`, or the fit would spare whatever is captured flat.
"""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from training.clips import MONO_SHARE, Mixer
from training.lone_examples import draw_lone_mix
from training.sources import log_uniform
from training.transfers import transferred
from training.verdict_examples import examine

CLIP_FRAMES = frames(7)
LONE_SHARE = 0.7  # of the clips: on a good disc, only its own shape tells a pop from a hi-hat


def flat_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    if rng.random() < LONE_SHARE:
        music, damage = draw_lone_mix(mixer, rng)
        clip = transferred(music, damage, 0 * damage, rng, mono_share=0, flat_share=1)
    else:
        floor, damage = mixer.surface(CLIP_FRAMES, rng, every=log_uniform(rng, 0.6, 3))
        music, size = mixer.music(CLIP_FRAMES, rng), log_uniform(rng, 0.5, 1.2)
        clip = transferred(music, size * damage, size * floor, rng, MONO_SHARE, flat_share=1)
    return examine(clip, mixer.group, rng, with_ticks=False)
