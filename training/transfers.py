"""What may happen to music and damage between the groove and the file."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from streamthump.simulate.pulses import inverse_riaa
from training.sources import log_uniform

MUSIC_RMS = 0.075
FLAT_SHARE, RINGING_SHARE, DECLICKED_SHARE, OVERLOAD_SHARE = 0.1, 0.2, 0.04, 0.13  # of the clips
SMOOTHEST_CLICK = 0.015  # its slope over its size, as of a sine at 105 Hz


class Clip(NamedTuple):
    audio: np.ndarray  # (frames, 2)
    damage: np.ndarray  # what should come out of it; hiss and rumble stay
    floor: np.ndarray | float = 0.0  # the hiss, rumble and fine crackle: neither damage nor music


def draw_narrow_band(rng: Generator) -> np.ndarray:
    """Second-order sections."""
    edges = [log_uniform(rng, 60, 250), log_uniform(rng, 3000, 8000)]
    return signal.butter(3, edges, "band", fs=RATE, output="sos")


def draw_filters(rng: Generator, flat_share: float) -> Callable[[np.ndarray], np.ndarray]:
    """A linear stage: no RIAA curve, a rumble filter, a narrow band, or none of them."""
    sections, taps = [], None
    if rng.random() < flat_share:
        sections.append(inverse_riaa(RATE, rng.uniform(12e3, 30e3)))
    if rng.random() < 0.13:
        cutoff, order = log_uniform(rng, 18, 70), rng.integers(2, 9)
        sections.append(signal.butter(order, cutoff, "high", fs=RATE, output="sos"))
    if rng.random() < 0.06:
        sections.append(draw_narrow_band(rng))
    if rng.random() < 0.2:
        cutoff, length = log_uniform(rng, 3600, 17_000), rng.choice([63, 127, 255])
        taps = signal.firwin(length, cutoff, window=("kaiser", rng.uniform(7, 12)), fs=RATE)
    elif rng.random() < 0.05:
        taps = signal.firwin(8191, log_uniform(rng, 18, 50), pass_zero=False, fs=RATE)

    def filtered(audio: np.ndarray) -> np.ndarray:
        if sections:
            audio = signal.sosfilt(np.vstack(sections), audio, axis=0)
        return audio if taps is None else signal.oaconvolve(audio, taps[:, None], "same", axes=0)

    return filtered


def _declicked(damage: np.ndarray, rng: Generator) -> np.ndarray:
    """What a declicker leaves."""
    smooth = signal.butter(2, log_uniform(rng, 120, 600), fs=RATE, output="sos")
    return signal.sosfilt(smooth, damage, axis=0)


def _ringing(damage: np.ndarray, rng: Generator) -> np.ndarray:
    """A few discs show few of the ways in which a player rings."""
    peak = signal.iirpeak(log_uniform(rng, 250, 6000), log_uniform(rng, 0.5, 4), RATE)
    rung = damage + log_uniform(rng, 1, 10) * signal.lfilter(*peak, damage, axis=0)
    return rung * (np.abs(damage).max() / (np.abs(rung).max() + 1e-30))


def _overloaded(music: np.ndarray, damage: np.ndarray, rng: Generator) -> np.ndarray:
    """The damage as a converter clips it, when the music alone would just fit."""
    top = max(np.abs(damage).max() * rng.uniform(0.6, 1.2), np.abs(music).max())
    return (music + log_uniform(rng, 1.3, 4) * damage).clip(-top, top) - music


def mono_mix(damage: np.ndarray) -> np.ndarray:
    """The matrix that puts the side with the more damage in both channels.

    Damage with no click is summed instead, as one side of a bounce is just like a kick drum.
    """
    if np.diff(damage, axis=0).std() < SMOOTHEST_CLICK * damage.std():
        return np.full((2, 2), 0.5)
    return np.outer(np.eye(2)[np.abs(damage).max(axis=0).argmax()], [1, 1])


def transferred(
    music: np.ndarray,
    damage: np.ndarray,
    floor: np.ndarray,
    rng: Generator,
    mono_share: float,
    flat_share: float = FLAT_SHARE,
) -> Clip:
    """All come in units of the music's RMS."""
    if rng.random() < RINGING_SHARE:
        damage = _ringing(damage, rng)
    if rng.random() < DECLICKED_SHARE:
        damage = _declicked(damage, rng)
    parts = [music + floor, damage, floor]
    if rng.random() < mono_share:
        parts = list(parts @ mono_mix(damage))
    before = np.hypot(parts[0].std(), parts[1].std()) + 1e-9
    undamaged, damage, floor = map(draw_filters(rng, flat_share), parts)
    gain = MUSIC_RMS * before / (np.hypot(undamaged.std(), damage.std()) + 1e-30)
    if rng.random() < OVERLOAD_SHARE:
        damage = _overloaded(undamaged, damage, rng)
    return Clip(gain * (undamaged + damage), gain * damage, gain * floor)
