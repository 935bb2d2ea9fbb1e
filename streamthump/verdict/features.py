"""Describes a candidate's estimate for the verdict. No feature depends on the audio's level."""

from math import log

import numpy as np

from streamthump.detection.bursts import BURST_FEATURES
from streamthump.dsp.banded import add_scaled, dot
from streamthump.dsp.bands import LOW_STEP
from streamthump.dsp.compiled import kernel
from streamthump.dsp.statistics import mean
from streamthump.inference.click import TAPER
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.verdict.beat import BEAT_FEATURES
from streamthump.verdict.history import HISTORY_FEATURES, UNHEARD
from streamthump.verdict.surroundings import SURROUNDINGS_FEATURES

STREAM_FEATURES = ("is_swing", "look_ahead", "subsonic_rumble", "side_rumble")
CLICK_FEATURES = (
    "has_click",
    "click_log_odds",
    "gate_log_odds",
    "click_peak",
    "click_energy",
    "click_slope",
    "click_length",
    "click_side",
    *BURST_FEATURES,
)
TAIL_FEATURES = (
    "has_tail",
    *(f"log_odds_{when}" for when in ("highest", "before", "early", "late", "earlier")),
    "tail_peak",
    *(
        f"{part}_{when}"
        for part in ("damage", "beyond_click", "music")
        for when in ("before", "early", "late")
    ),
    "damage_earlier",
    "music_earlier",
    "damage_side",
    "music_side",
    "damage_pitch",
    "music_pitch",
    "shared_with_music",
)
FEATURES = (
    *STREAM_FEATURES,
    *CLICK_FEATURES,
    *TAIL_FEATURES,
    *HISTORY_FEATURES,
    *SURROUNDINGS_FEATURES,
    *BEAT_FEATURES,
)
"""New ones go last, so that a verdict which a user has fitted on fewer finds its own first."""
LEAD, EARLY, LATE = 8, 24, 110  # low-band samples: 12 ms before the candidate, 35 and 160 ms after
TINY, LEAST_SIDE = 1e-4, 0.003  # floors under the logarithms
_SIZE_COUNT = TAIL_FEATURES.index("shared_with_music") - TAIL_FEATURES.index("tail_peak")


@kernel
def _energies(signal: np.ndarray, start: int, stop: int) -> tuple[float, float, float]:
    """In a span of (channels, samples): its mean power, the side's share, and the slope's."""
    total, side, slope, count = 1e-30, 0.0, 0.0, 0
    for channel in range(len(signal)):
        own, other = signal[channel, start:stop], signal[channel ^ 1, start:stop]
        for t in range(len(own)):
            total += own[t] ** 2
            side += (own[t] - other[t]) ** 2 / 4
        for t in range(1, len(own)):
            slope += (own[t] - own[t - 1]) ** 2
        count += len(own)
    return total / count, side / total + LEAST_SIDE, slope / total


@kernel
def _click_sizes(damage: np.ndarray, level: float) -> tuple[float, float, float, float]:
    """Its energy, its slope's, its length, and the side's share."""
    tapered, slopes = damage.copy(), np.zeros(damage.shape[1])
    for channel in range(len(damage)):
        for t in range(len(slopes)):
            tapered[channel, t] *= TAPER[t] / level
        for t in range(1, len(slopes)):
            slopes[t] += (tapered[channel, t] - tapered[channel, t - 1]) ** 2 / len(damage)
    power, side, _ = _energies(tapered, 0, len(slopes))
    slope = mean(slopes) * len(slopes)
    return power * len(slopes), slope, slope**2 / (dot(slopes, slopes) + 1e-30), side


def describe_click(click: ClickEstimate | None) -> list[float]:
    if click is None:
        return [0.0, UNHEARD, UNHEARD] + [0.0] * (len(CLICK_FEATURES) - 3)
    sizes = (click.peak / click.level, *_click_sizes(click.damage, click.level))
    logs = [log(size + TINY) for size in sizes]
    return [1.0, click.log_odds, click.gate_log_odds, *logs, *click.burst.tolist()]


@kernel
def _tail_sizes(
    damage: np.ndarray, audio: np.ndarray, clicks: np.ndarray, edges: tuple[int, ...], level: float
) -> tuple[np.ndarray, float]:
    """The features from `tail_peak` on, but for the last, which comes by itself."""
    music, beyond, count = audio.copy(), damage.copy(), damage.shape[1]
    (first, stop), peak, shared, size = (edges[1], edges[3]), 0.0, 0.0, 0
    for channel in range(len(damage)):
        add_scaled(music[channel], damage[channel], -1.0)
        add_scaled(beyond[channel], clicks[channel], -1.0)
        here = damage[channel, first:stop]
        shared, size = shared + dot(here, music[channel, first:stop]), size + len(here)
        for value in here:
            peak = max(peak, abs(value))
    out = np.empty(_SIZE_COUNT)
    out[0] = peak / level
    for i, part in enumerate((damage, beyond, music)):
        for span in range(3):
            out[1 + 3 * i + span] = _energies(part, edges[span], edges[span + 1])[0] / level**2
    for i, part in enumerate((damage, music)):
        out[10 + i] = _energies(part, 0, edges[0])[0] / level**2
    power, out[12], out[14] = _energies(damage, first, stop)
    out[13] = _energies(music, 0, count)[1]
    power_under, _, out[15] = _energies(music, first, stop)
    for i in range(len(out)):
        out[i] = np.log(out[i] + TINY)
    return out, shared / (size * np.sqrt(power * power_under))


@kernel
def _tail_odds(log_odds: np.ndarray, edges: tuple[int, ...]) -> tuple[float, ...]:
    (earlier, first, middle, stop), top = edges, -np.inf
    for value in log_odds[first:stop]:
        top = max(top, value)
    before, early, late = log_odds[earlier:first], log_odds[first:middle], log_odds[middle:stop]
    return top, mean(before), mean(early), mean(late), mean(log_odds[:earlier])


def describe_tail(tail: TailEstimate | None, frame: int, level: float) -> list[float]:
    if tail is None:
        return [0.0] * len(TAIL_FEATURES)
    count = tail.damage.shape[1]
    at = min(frame // LOW_STEP - tail.start, count - 4)
    edges = at - 5 * LEAD, at - LEAD, min(at + EARLY, count - 2), at + LATE
    sizes, shared = _tail_sizes(tail.damage, tail.audio, tail.clicks, edges, level)
    return [1.0, *_tail_odds(tail.log_odds, edges), *sizes.tolist(), shared]
