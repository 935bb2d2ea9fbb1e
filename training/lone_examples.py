"""Examples for the verdict where it has least to go on: lone pulses on a perfect disc."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import WORKING_RATE, frames
from streamthump.inference.click_window import BEFORE
from streamthump.simulate import PULSE_KINDS, make_pulse
from training.clips import MUSIC_RMS, Clip, Mixer, with_attack_at
from training.discs import draw_bounce
from training.sources import log_uniform
from training.verdict_examples import examine

CLIP_FRAMES, ROOM_AFTER = frames(3), frames(0.8)
KINDS = (*PULSE_KINDS, "pop", "pop", "phono", "bounce")
BOUNCE_PEAK = 5 * MUSIC_RMS
AT_THE_START, ON_A_BEAT, IN_MONO = 0.15, 0.6, 0.4  # shares of the clips


def lone_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    music, damage = MUSIC_RMS * mixer.music(CLIP_FRAMES, rng), np.zeros((CLIP_FRAMES, 2))
    last = frames(0.15) if rng.random() < AT_THE_START else CLIP_FRAMES - ROOM_AFTER
    onset, channels = rng.integers(BEFORE, last), 1 if rng.random() < IN_MONO else 2
    if (kind := rng.choice(KINDS)) == "bounce":  # which a mono capture would cancel
        pulse, channels = BOUNCE_PEAK * draw_bounce(rng, log_uniform(rng, 9, 75)), 2
    else:
        pulse = make_pulse(kind, WORKING_RATE, channels, rng)
    pulse = pulse[: CLIP_FRAMES - onset]
    damage[onset:][: len(pulse)] = pulse * log_uniform(rng, 0.4, 2)
    if rng.random() < ON_A_BEAT:
        music = with_attack_at(music, onset, rng)
    return examine(Clip(music[:, [0, channels - 1]] + damage, damage), rng, with_ticks=False)
