"""Examples for the verdict where it has least to go on: lone pulses on a perfect disc."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import frames
from streamthump.inference.click_window import BEFORE
from streamthump.simulate import PULSE_KINDS
from training.clips import Mixer, with_attack_at
from training.discs import add_at
from training.isolated import draw_pulse, draw_size
from training.transfers import MUSIC_RMS, Clip, mono_mix, transferred
from training.verdict_examples import examine

SHORTEST_CLIP, ROOM_AFTER = frames(2), frames(0.8)
SPARSE_PULSES, GAPS = 4, (frames(4), frames(13))
KINDS = (*PULSE_KINDS, "pop", "spit", "phono", "bounce", "knock")
# Shares of the clips
SPARSE, AT_THE_START, ON_A_BEAT, IN_MONO, TRANSFERRED = 0.15, 0.15, 0.5, 0.35, 0.5


def _draw_pulse(mixer: Mixer, rng: Generator) -> np.ndarray:
    if mixer.discs:
        return mixer.recorded_pulse(rng)
    return draw_size(rng) * draw_pulse(rng.choice(KINDS), rng)


def _draw_onsets(rng: Generator) -> np.ndarray:
    """One soon after the start, or a few with many seconds of clean music before each."""
    if rng.random() < SPARSE:
        return rng.integers(*GAPS, SPARSE_PULSES).cumsum()
    return rng.integers(BEFORE, frames(0.15 if rng.random() < AT_THE_START else 2.2), 1)


def draw_lone_mix(mixer: Mixer, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """The music and the damage, in units of the music's RMS."""
    onsets = _draw_onsets(rng)
    length = max(onsets[-1] + ROOM_AFTER, SHORTEST_CLIP)
    music, damage = mixer.music(length, rng), np.zeros((length, 2))
    for onset in onsets:
        add_at(damage, onset, _draw_pulse(mixer, rng))
    if rng.random() < ON_A_BEAT:
        music = with_attack_at(music, np.abs(damage).max(axis=1).argmax(), rng)
    if rng.random() < IN_MONO:
        music, damage = np.array([music, damage]) @ mono_mix(damage)
    return music, damage


def lone_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    music, damage = draw_lone_mix(mixer, rng)
    clip = Clip(MUSIC_RMS * (music + damage), MUSIC_RMS * damage)
    if rng.random() < TRANSFERRED:
        clip = transferred(music, damage, 0 * damage, rng, mono_share=0)
    return examine(clip, mixer.group, rng, with_ticks=False)
