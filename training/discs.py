"""Made-up worn records: a player's response to crackle, knocks, scrapes and bounces.

The ranges cover what recordings of real grooves show. Sizes are in units of the music's RMS.
"""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from training.sources import log_uniform

TURNS = (60 / 78, 60 / 45, 1.8)
VARIETIES, LONGEST_ECHO = (0.15, 0.5), 40  # an echo's usual size, from disc to disc; frames


def _section(zeros: list[float], poles: list[float]) -> np.ndarray:
    """Given in hertz."""
    roots = ([-2 * np.pi * f for f in fs] for fs in (zeros, poles))
    return signal.zpk2sos(*signal.bilinear_zpk(*roots, 1, RATE))


def _resonator(frequency: float, damping: float) -> tuple[list[float], list[float]]:
    radius, angle = np.exp(-2 * np.pi * frequency * damping / RATE), 2 * np.pi * frequency / RATE
    return [np.sin(angle)], [1, -2 * radius * np.cos(angle), radius**2]


def draw_player(rng: Generator) -> np.ndarray:
    """Second-order sections from the stylus to the recording."""
    bass = 50 * (log_uniform(rng, 0.7, 8) if rng.random() < 0.5 else 1)
    treble = 2122 * (log_uniform(rng, 0.6, 5) if rng.random() < 0.5 else 1)
    cutoff, order = log_uniform(rng, 8, 45 if rng.random() < 0.6 else 200), rng.integers(1, 4)
    sections = [
        _section([500], [bass, treble]),
        signal.butter(order, cutoff, "high", fs=RATE, output="sos"),
    ]
    if rng.random() < 0.6:
        _, poles = _resonator(log_uniform(rng, 1500, 16_000), rng.uniform(0.2, 0.9))
        sections.append([[sum(poles), 0, 0, *poles]])
    if rng.random() < 0.2:
        frequency, damping = log_uniform(rng, 60, 2000), rng.uniform(0.1, 0.4)
        zeros, poles = (_resonator(frequency, damping * k)[1] for k in (rng.uniform(1.5, 3), 1))
        sections.append([[*zeros, *poles]])
    return np.vstack(sections)


def _peak(player: np.ndarray, stylus: np.ndarray) -> float:
    return np.abs(signal.sosfilt(player, stylus, axis=0)).max() + 1e-30


def draw_walls(rng: Generator) -> np.ndarray:
    """In phase, in antiphase, or mostly on one side."""
    other = rng.choice([rng.uniform(0.6, 1), rng.uniform(-1, -0.5), *rng.normal(0, 0.25, 2)])
    return np.array([1, other])[rng.permutation(2)] * rng.choice([-1, 1])


def draw_push(rng: Generator, widest: float) -> np.ndarray:
    """What one obstacle does to the stylus's velocity."""
    width, style = log_uniform(rng, 0.7, widest), rng.random()
    time = np.arange(-int(5 * width) - 2, int(8 * width) + 3) / width
    if style < 0.15:
        return (
            (time >= 0)
            * np.exp(-np.abs(time) / 2)
            * (1 + rng.normal(0, rng.uniform(0, 1.5), len(time)))
        )
    if style < 0.25:
        return rng.standard_normal(len(time)) * np.exp(-np.abs(time - 1) / rng.uniform(0.5, 2))
    sharpness = rng.choice([1, 2])
    bump, rebound = (
        np.exp(-(np.abs(time) ** sharpness)),
        np.exp(-(((time - rng.uniform(1, 3)) / rng.uniform(0.7, 2)) ** 2)),
    )
    return (
        bump / bump.sum()
        - rng.choice([0, rng.uniform(0, 1), rng.uniform(0.85, 1.1)]) * rebound / rebound.sum()
    )


def draw_knock(player: np.ndarray, rng: Generator, widest: float) -> np.ndarray:
    """One to four pushes, scaled so that the player's output peaks at 1."""
    stylus, sides = np.zeros((int(14 * widest) + 260, 2)), draw_walls(rng)
    for index in range(rng.choice([1, 1, 2, 3, 4])):
        push = draw_push(rng, widest)
        start = int(5 * widest - np.abs(push).argmax() + (log_uniform(rng, 3, 150) if index else 0))
        sides = draw_walls(rng) if rng.random() < 0.4 else sides * rng.choice([-1, 1])
        part = stylus[max(start, 0) :][: len(push)]
        part += np.outer(push[: len(part)], sides) / np.abs(push).sum() * rng.uniform(0.3, 1)
    return stylus / _peak(player, stylus)


def varied(stylus: np.ndarray, variety: float, rng: Generator) -> np.ndarray:
    """With a few echoes. On real discs few pops are exact twins, as the hits of a sample are."""
    out = np.pad(stylus, ((0, LONGEST_ECHO), (0, 0)))
    gains = rng.normal(0, variety, 3)
    for delay, gain in zip(rng.integers(2, LONGEST_ECHO, len(gains)), gains, strict=True):
        out[delay:][: len(stylus)] += gain * stylus
    return out / np.sqrt(1 + gains @ gains)


def draw_bounce(rng: Generator, frequency: float) -> np.ndarray:
    """The arm's ringing, with a peak of 1."""
    time, out = np.arange(RATE) / RATE, np.zeros((RATE, 2))
    for mode in range(rng.choice([1, 1, 2])):
        pitch = frequency * (log_uniform(rng, 0.4, 2.5) if mode else rng.uniform(0.9, 1.1))
        glide = (
            rng.uniform(0, 0.04) * (rng.random() < 0.5) * -np.expm1(-time / rng.uniform(0.01, 0.06))
        )
        attack = -np.expm1(-time / log_uniform(rng, 0.0007, 0.02))
        envelope = attack ** rng.choice([1, 1, 3]) * np.exp(
            -time * pitch / log_uniform(rng, 0.4, 2.5)
        )
        swing = envelope * np.sin(2 * np.pi * pitch * (time + glide)) * np.minimum(1, 5 - 5 * time)
        other = rng.choice([rng.uniform(-1, -0.7), rng.uniform(-1, -0.7), rng.uniform(-0.7, 0.2)])
        if pitch < 28 and rng.random() < 0.25:  # any higher, and in phase, it is a kick drum
            other = rng.uniform(0.3, 1)
        out += np.outer(swing / np.abs(swing).max(), [1, other]) * (0.5 if mode else 1)
    return out[:, rng.permutation(2)] * rng.choice([-1, 1]) / np.abs(out).max()


def add_at(track: np.ndarray, start: int, part: np.ndarray) -> None:
    place = track[max(start, 0) :][: len(part)]
    place += part[: len(place)]


def draw_times(frames: int, rng: Generator, every: float) -> np.ndarray:
    """Of one event or more, about `every` seconds apart."""
    return rng.integers(0, frames, max(rng.poisson(frames / RATE / every), 1))


def draw_turn(rng: Generator) -> float:
    """In frames."""
    return float(rng.choice(TURNS) * RATE * rng.uniform(0.97, 1.05))


def draw_events(frames: int, rng: Generator, every: float) -> tuple[np.ndarray, bool]:
    """Of the large events, and whether they are one crack that comes round."""
    if rng.random() < 0.25:
        turn = draw_turn(rng)
        times = np.arange(rng.uniform(0, turn), frames, turn)
        return (times + rng.normal(0, 20, len(times))).astype(int), True
    return draw_times(frames, rng, every), False


def draw_floor(frames: int, rng: Generator) -> np.ndarray:
    """Steady hiss and rumble."""
    noise = rng.standard_normal((frames, 2), np.float32)
    hiss = signal.lfilter([1], [1, -rng.uniform(0, 0.95)], noise, axis=0)
    resonance = _resonator(log_uniform(rng, 8, 40), rng.uniform(0.1, 0.6))
    rumble = signal.lfilter(*resonance, noise[::-1], axis=0) @ [[1, -1], [rng.uniform(0, 1)] * 2]
    hiss = hiss @ [[1, rng.uniform(0, 1)], [0, rng.uniform(0.1, 1)]]
    return hiss * (log_uniform(rng, 0.004, 0.15) / hiss.std()) + rumble * (
        log_uniform(rng, 0.004, 0.2) / rumble.std()
    )


def draw_shellac_noise(frames: int, rng: Generator) -> np.ndarray:
    """The roar of an early disc or a cylinder: crackle so dense that it is a floor."""
    is_grain = rng.random((frames, 1)) < log_uniform(rng, 40, 4000) / RATE
    sizes = np.exp(rng.normal(0, rng.uniform(0.3, 0.9), (frames, 1)))
    grains = is_grain * sizes * rng.standard_normal((frames, 2))
    grains += rng.normal(0, grains.std() * log_uniform(rng, 0.2, 1.5), (frames, 2))
    edges = [log_uniform(rng, 100, 1500), log_uniform(rng, 3500, 14_000)]
    band = signal.butter(rng.integers(1, 4), edges, "band", fs=RATE, output="sos")
    noise = signal.sosfilt(band, grains, axis=0)
    return noise * (log_uniform(rng, 0.03, 0.35) / noise.std())


def worn_disc(frames: int, rng: Generator, every: float) -> np.ndarray:
    """Large events about `every` seconds apart, among crackle."""
    player, stylus, swings = draw_player(rng), np.zeros((frames, 2)), np.zeros((frames, 2))
    widest, arm, ringing = (
        log_uniform(rng, 4, 45),
        log_uniform(rng, 9, 75),
        log_uniform(rng, 0.02, 0.4),
    )
    knocks = [draw_knock(player, rng, widest) for _ in range(10)]
    bounces = [draw_bounce(rng, arm) for _ in range(2)]
    ticks = [draw_knock(player, rng, widest / 3) for _ in range(5)]
    variety = log_uniform(rng, *VARIETIES)
    if rng.random() < 0.8:
        usual = log_uniform(rng, 0.08, 0.7)
        for start in rng.integers(0, frames, int(log_uniform(rng, 1, 60) * frames / RATE)):
            tick = varied(ticks[rng.integers(5)], variety, rng)
            add_at(stylus, start, tick * usual * np.exp(rng.normal()) * rng.choice([-1, 1]))
    times, is_crack = draw_events(frames, rng, every)
    shares, seed = rng.dirichlet([1.2, 0.45, 0.35, 0.2]), rng.integers(2**31)
    for start in times:
        own = np.random.default_rng(seed) if is_crack else rng
        kind = own.choice(["knock", "cluster", "bounce", "swing"], p=shares)
        size, bounce = (
            log_uniform(own, 2, 14) * rng.uniform(0.8, 1.1),
            bounces[own.integers(2)] * own.choice([-1, 1]),
        )
        if kind in ("bounce", "swing"):
            add_at(swings, start, 0.6 * size * bounce)
            start += int(own.uniform(0.003, 0.04) * RATE)
        if kind == "bounce":
            continue
        is_cluster = kind == "cluster"
        span = log_uniform(own, 0.008, 0.2) * RATE
        count = int(log_uniform(own, 2, 40)) if is_cluster else 0
        for index, offset in enumerate([0, *own.uniform(0, span, count)]):
            share = own.choice([-1, 1]) * (own.uniform(0.3, 1) ** (1 + count / 12) if index else 1)
            knock = varied(knocks[own.integers(10)], variety, own)
            add_at(stylus, start + int(offset), size * share * knock)
            if index < 6:
                add_at(
                    swings,
                    start + int(offset + 5 * widest),
                    size * share * ringing * bounces[index % 2],
                )
        if is_cluster and own.random() < 0.4:
            grit = (
                own.laplace(size=(int(span), 2)) * np.hanning(int(span))[:, None] * draw_walls(own)
            )
            grit[1:] *= own.random((int(span) - 1, 1)) < log_uniform(own, 0.01, 1)
            add_at(
                stylus,
                start,
                grit * size * log_uniform(own, 0.05, 1) / _peak(player, grit),
            )
    damage = signal.sosfilt(player, stylus, axis=0) + swings
    if rng.random() < 0.15:  # the phono stage overloads
        damage = damage.clip(*np.array([-1, 1]) * np.abs(damage).max() * rng.uniform(0.5, 0.9))
    if rng.random() < 0.25:  # duller than the music
        taps = signal.firwin(129, log_uniform(rng, 4000, 16_000), window=("kaiser", 9), fs=RATE)
        damage = signal.oaconvolve(damage, taps[:, None], "same", axes=0)
    return damage
