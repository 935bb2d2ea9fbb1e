"""Music and damage for the engine's tests, and ways to judge a repair."""

from functools import cache

import numpy as np
from scipy import signal

from streamthump import Dethumper
from streamthump.engine.second_core import scouted_ahead
from streamthump.simulate import add_thumps, synthesize_music
from streamthump.simulate.pulses import inverse_riaa

RATE = 44_100


@cache
def _music(seconds, rate, channels, seed):
    return synthesize_music(seconds, rate, channels, seed)


def music(seconds=4, rate=RATE, channels=2, seed=0):
    return _music(seconds, rate, channels, seed).copy()


def thumped(kind="paper", seconds=4, rate=RATE, channels=2, seed=0, **options):
    """The clean music, the damaged music, and the onsets."""
    clean = music(seconds, rate, channels, seed)
    return clean, *add_thumps(clean, rate, kind, seed=seed, **{"every": 0.93} | options)


def with_pulse(audio, onset, pulse):
    damaged = audio.copy()
    damaged[onset : onset + len(pulse)] += pulse[: len(audio) - onset]
    return damaged


def without_riaa(audio):
    return signal.sosfilt(inverse_riaa(RATE), audio, axis=0)


def gain(clean, damaged, restored):
    """The fall in error energy, in dB."""
    return 10 * np.log10(np.square(damaged - clean).sum() / np.square(restored - clean).sum())


def stream(audio, sizes=(), rate=RATE, settings=None, *, two_threads=False, **options):
    """The aligned output and the thumps, with the audio cut into blocks of the given sizes."""
    thumps = []
    dethumper = Dethumper(rate, audio.shape[1], settings, on_thump=thumps.append, **options)
    blocks = np.split(audio, np.cumsum(sizes, dtype=int))
    blocks = scouted_ahead(dethumper, blocks) if two_threads else blocks
    delayed = np.concatenate([*map(dethumper.process, blocks), dethumper.flush()])
    return delayed[dethumper.latency :], thumps
