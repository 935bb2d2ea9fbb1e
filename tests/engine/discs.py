"""Synthesised damage of the kinds that real grooves show. Each pulse is (frames, 2)."""

import numpy as np
from engine.material import RATE, music, with_pulse
from scipy import signal

from streamthump.simulate import make_pulse

ONSETS = [round(seconds * RATE) for seconds in (0.9, 2.12, 3.41, 4.63)]
TIME = np.arange(RATE) / RATE


def knock(rng):
    return make_pulse("phono", RATE, 2, rng)


def dull_knock(rng):
    return make_pulse("soft", RATE, 2, rng)


def cluster(rng, seconds=0.2):
    pulse = np.zeros((RATE, 2))
    for time in np.linspace(0, seconds, 8) + rng.uniform(0, 0.01, 8):
        pulse = with_pulse(pulse, round(time * RATE), rng.uniform(0.4, 0.8) * knock(rng))
    return pulse


def scrape(rng):
    """Dense grit on one groove wall, for a tenth of a second."""
    frames = RATE // 10
    grit = rng.laplace(size=frames) * (rng.random(frames) < 0.02) * np.hanning(frames) ** 0.5
    grit = signal.lfilter([1], [1, -0.9], grit)
    return with_pulse(0.6 * knock(rng), 0, np.outer(0.6 * grit / np.abs(grit).max(), [1, 0.1]))


def rasp(rng):
    """A few milliseconds of noise, much like a closed hi-hat, on a slight bounce."""
    burst = rng.normal(size=200) * np.exp(-3 * np.arange(200) / 200)
    burst = signal.lfilter([1], [1, -0.74], burst)
    return with_pulse(0.3 * bounce(rng), 0, np.outer(0.5 * burst / np.abs(burst).max(), [1, 0.3]))


def bounce(rng, hertz=None):
    hertz = hertz or rng.uniform(15, 40)
    swing = -np.expm1(-TIME / 0.004) * np.exp(-TIME * hertz) * np.sin(2 * np.pi * hertz * TIME)
    return np.outer(0.4 * swing / swing.max(), [1, -0.9])


def swing_then_click(rng):
    return with_pulse(bounce(rng), round(0.025 * RATE), 0.7 * knock(rng))


def crackle(frames, rng, each_second=30, height=0.03):
    """Ticks on either wall. Half are taller than 0.7 × `height`."""
    hits = rng.laplace(0, height, (frames, 2)) * (rng.random((frames, 2)) < each_second / 2 / RATE)
    return signal.lfilter([0.6, 0.8, -0.3, -0.2], [1, -0.3], hits, axis=0)


def surface_noise(frames, rng, hiss=0.002, **options):
    rumble = signal.sosfilt(
        signal.butter(2, [10, 35], "band", fs=RATE, output="sos"), rng.normal(0, 0.1, frames)
    )
    return (
        crackle(frames, rng, **options)
        + rng.normal(0, hiss, (frames, 2))
        + np.outer(rumble, [1, -1])
    )


def damaged_music(pulse, level=1.0, seed=0):
    """The clean music, and the same with a new pulse at each of ONSETS."""
    clean = damaged = music(6, seed=seed)
    rng = np.random.default_rng(seed)
    for onset in ONSETS:
        damaged = with_pulse(damaged, onset, level * pulse(rng))
    return clean, damaged


def cracked_record(seconds, seed, rpm=78):
    """The crack is as smooth as a kick drum, and as regular."""
    rng = np.random.default_rng(seed)
    band = signal.butter(4, [90, 6000], "band", fs=RATE, output="sos")
    clean = signal.sosfilt(band, music(seconds, channels=1, seed=seed), axis=0)
    clean += surface_noise(len(clean), rng, hiss=0.004, each_second=60).mean(axis=1)[:, None]
    knock = np.exp(-TIME / 0.004) - np.exp(-TIME / 0.002)
    crack = signal.sosfilt(signal.butter(2, 20, "high", fs=RATE, output="sos"), knock)
    damaged, crack = clean, 0.8 * crack[:, None] / crack.max()
    for onset in np.arange(0.5, seconds - 0.5, 60 / rpm) * RATE:
        damaged = with_pulse(damaged, round(onset), rng.uniform(0.8, 1.1) * crack)
    return clean, damaged
