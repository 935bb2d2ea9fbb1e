"""Examples for the verdict where it has least to go on: lone pulses on a perfect disc."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE, frames
from streamthump.inference.click_window import BEFORE
from streamthump.simulate import PULSE_KINDS, make_pulse
from training.clips import Mixer, with_attack_at
from training.discs import add_at, draw_bounce, draw_knock, draw_player
from training.sources import log_uniform
from training.transfers import MUSIC_RMS, Clip, in_mono, transferred
from training.verdict_examples import examine

CLIP_FRAMES, ROOM_AFTER = frames(3), frames(0.8)
KINDS = (*PULSE_KINDS, "pop", "pop", "phono", "bounce", "knock")
PEAK = 5 * MUSIC_RMS  # of a bounce or a knock
AT_THE_START, ON_A_BEAT, IN_MONO, TRANSFERRED = 0.15, 0.5, 0.35, 0.5  # shares of the clips


def _draw_pulse(mixer: Mixer, rng: Generator) -> tuple[np.ndarray, bool]:
    """A stereo pulse, and whether it may be captured in mono."""
    if mixer.discs:
        return MUSIC_RMS * mixer.recorded_pulse(rng), True
    kind, size = rng.choice(KINDS), log_uniform(rng, 0.2, 2)
    if kind == "bounce":  # which a mono capture would cancel
        return size * PEAK * draw_bounce(rng, log_uniform(rng, 9, 75)), False
    if kind == "knock":
        player = draw_player(rng)
        stylus = np.pad(draw_knock(player, rng, 30), ((0, ROOM_AFTER), (0, 0)))
        return size * PEAK * signal.sosfilt(player, stylus, axis=0), True
    return size * make_pulse(kind, WORKING_RATE, 2, rng), True


def lone_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    music, damage = MUSIC_RMS * mixer.music(CLIP_FRAMES, rng), np.zeros((CLIP_FRAMES, 2))
    last = frames(0.15) if rng.random() < AT_THE_START else CLIP_FRAMES - ROOM_AFTER
    onset, (pulse, may_be_mono) = rng.integers(BEFORE, last), _draw_pulse(mixer, rng)
    add_at(damage, onset, pulse)
    if rng.random() < ON_A_BEAT:
        music = with_attack_at(music, np.abs(damage).max(axis=1).argmax(), rng)
    if may_be_mono and rng.random() < IN_MONO:
        music, damage = in_mono(music, damage)
    clip = Clip(music + damage, damage)
    if rng.random() < TRANSFERRED:
        clip = transferred(music / MUSIC_RMS, damage / MUSIC_RMS, rng, mono_share=0)
    return examine(clip, mixer.group, rng, with_ticks=False)
