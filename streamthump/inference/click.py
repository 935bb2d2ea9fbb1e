"""Finds a click's bounds in a window of audio, and measures how it stands out."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.inference.click_chain import ChainPlan, ClickTrace, run_click_chain
from streamthump.inference.click_likelihood import build_click_model, draw_click, factorise
from streamthump.inference.knots import RIAA_DECAY
from streamthump.inference.linalg import fir
from streamthump.inference.music import fit_past_outliers, split_into_stretches
from streamthump.settings import Settings

LONGEST_CLICK = 0.012
OVERLONG_CLICK = 0.011  # noise that outlasts any click is a drum's
CORE_POWER, CORE_SHARE = 0.12, 0.5
ONSET_MARGIN = 0.001  # how far before the detector's span the click may start
CONTEXT = 0.04  # of music on each side that the AR model is fitted on
STRETCH = 0.006
LONGEST_AR_SPAN = 0.003
NOISE_FLOOR = 3e-05  # with the pulse's peak at 1
PROPOSAL_REACH = 0.00023
SMOOTHNESS_LAG = 1 / 44_100  # what counts as neighbouring samples, at any rate
TAIL_START_DECAYS = (0.0008, RIAA_DECAY, 0.012, np.inf)


class Span(NamedTuple):
    """Where the detector saw treble, in frames."""

    start: int
    peak: int
    stop: int


class Click(NamedTuple):
    earliest: int  # that a repair may start
    onset: int
    length: int
    whiteners: np.ndarray  # (channels, order + 1)
    samples: np.ndarray  # the posterior mean of the click's rough part
    pulse: np.ndarray  # the same with the tail that lies under it
    smoothness: float  # the correlation of that pulse's neighbouring samples
    surprise: np.ndarray  # the window's squared prediction error, the largest of the channels


def ar_order(samplerate: float, settings: Settings) -> int:
    return min(settings.ar_order, round(LONGEST_AR_SPAN * samplerate))


@lru_cache(maxsize=4)
def _tail_start(samplerate: float, order: int) -> np.ndarray:
    """Decays that can stand for any tail's first milliseconds, after `order` zeros."""
    time = np.arange(round(2 * LONGEST_CLICK * samplerate)) / samplerate
    return np.pad(np.exp(-time / np.array(TAIL_START_DECAYS)[:, None]), ((0, 0), (order, 0)))


def fit_music(window: np.ndarray, span: Span, samplerate: float, order: int) -> np.ndarray:
    margin = round(ONSET_MARGIN * samplerate)
    sides = [(order, span.start - margin), (span.stop + margin + order, window.shape[1])]
    stretches = split_into_stretches(sides, round(STRETCH * samplerate))
    floor = NOISE_FLOOR * samplerate / 44_100
    return np.array([fit_past_outliers(side, stretches, order, floor) for side in window])


def _in_reach(
    window: np.ndarray, order: int, earliest: int, plan: ChainPlan, samplerate: float
) -> tuple[np.ndarray, np.ndarray]:
    """The audio that any proposal can touch, and the functions for the tail's start."""
    reach = 2 * order + plan.longest + 2 * round(ONSET_MARGIN * samplerate)
    signals = window[:, earliest - order :][:, : plan.onset_count + reach]
    return signals.copy(), _tail_start(samplerate, order)[:, :reach].copy()


def sample_bounds(
    window: np.ndarray,
    whiteners: np.ndarray,
    earliest: int,
    plan: ChainPlan,
    samplerate: float,
    rng: Generator,
) -> ClickTrace:
    """The chain's onsets count from frame `earliest`."""
    signals, tail_start = _in_reach(window, whiteners.shape[1] - 1, earliest, plan, samplerate)
    return run_click_chain(signals, whiteners, tail_start, plan, rng)


def _smoothness(pulse: np.ndarray, samplerate: float) -> float:
    lag = max(1, round(SMOOTHNESS_LAG * samplerate))
    if pulse.shape[1] < 4 * lag:
        return 0.0
    early, late = pulse[:, :-lag].ravel(), pulse[:, lag:].ravel()
    return float(2 * (early @ late) / (early @ early + late @ late + 1e-30))


def locate_click(
    window: np.ndarray,
    span: Span,
    samplerate: float,
    settings: Settings,
    rng: Generator,
    least_surprise: float = 0.0,
) -> Click | None:
    """`window` is (channels, frames), scaled so that the pulse peaks near 1.

    None if the window leaves too little music around the click, or if no squared prediction error
    there reaches `least_surprise`, which saves the chain.
    """
    order, margin = ar_order(samplerate, settings), round(ONSET_MARGIN * samplerate)
    earliest, latest = span.start - margin, span.peak + margin // 4
    room = window.shape[1] - latest - order - 2 * margin
    longest = min(
        round(1.3 * (span.stop - span.start)) + 2 * margin, round(LONGEST_CLICK * samplerate), room
    )
    if earliest < 3 * order or longest < margin:
        return None
    whiteners = fit_music(window, span, samplerate, order)
    surprise = np.zeros(window.shape[1])
    for signal, whitener in zip(window, whiteners, strict=True):
        np.maximum(surprise[order:], np.square(fir(whitener, signal)), out=surprise[order:])

    # The error of a forward prediction starts sharply, though it is smeared afterwards.
    top = surprise[earliest:latest].max()
    if top < least_surprise:
        return None
    first_onset = int(np.argmax(surprise[earliest:latest] >= min(max(25, 0.01 * top), top)))
    reach = max(2, round(PROPOSAL_REACH * samplerate))
    plan = ChainPlan(latest - earliest, longest, reach, first_onset, 0.1, settings.iterations)
    trace = sample_bounds(window, whiteners, earliest, plan, samplerate, rng)

    onsets, lengths, variances = (values[settings.burn_in :] for values in trace)
    visits = Counter(zip(onsets.tolist(), lengths.tolist(), strict=True))
    (onset, length), _ = visits.most_common(1)[0]
    signals, tail_start = _in_reach(window, order, earliest, plan, samplerate)
    samples, under = np.zeros((2, len(window), length))
    for channel, variance in enumerate(variances.mean(axis=0)):
        model = build_click_model(signals[channel], whiteners[channel], tail_start, length)
        no_noise = np.zeros(length + len(tail_start))
        samples[channel], weights = draw_click(model, factorise(model, variance), onset, no_noise)
        under[channel] = weights @ tail_start[:, order : order + length]
    pulse = samples + under
    return Click(
        earliest,
        earliest + onset,
        length,
        whiteners,
        samples,
        pulse,
        _smoothness(pulse, samplerate),
        surprise,
    )


def core_of_overlong(click: Click, samplerate: float) -> Span | None:
    """Where the true click lies, if its bounds have swallowed a drum's attack beside it."""
    if click.length <= OVERLONG_CLICK * samplerate:
        return None
    width = round(ONSET_MARGIN * samplerate / 2)
    power = np.convolve(click.surprise[click.onset :][: click.length], np.ones(width), "same")
    loud = np.flatnonzero(power >= CORE_POWER * power.max())
    groups = np.split(loud, 1 + np.flatnonzero(np.diff(loud) > CORE_SHARE * click.length))
    loud = click.onset + max(groups, key=lambda group: power[group].max())
    if loud[-1] - loud[0] > CORE_SHARE * click.length:
        return None
    return Span(int(loud[0]), click.onset + int(power.argmax()), int(loud[-1]) + 1)
