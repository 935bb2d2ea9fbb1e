"""Fits the paper's shape to one axis of the low band, after one strike. Times are its samples."""

from typing import NamedTuple, Self

import numpy as np

from streamthump.dsp.banded import convolve
from streamthump.dsp.bands import LOW_RATE
from streamthump.inference.shape import Observation, climb, curve, run_shape_chain
from streamthump.inference.strike import Strike
from streamthump.inference.tail import bass_order, fit_bass
from streamthump.settings import Settings

ROUNDS, CLIMB_STEPS = 2, 7
FREE_ERROR = 0.05  # of the tail's peak: how far off the free estimate is taken to be, at the start
CLICK_ERROR = 0.1  # likewise, the click's own low band
LONGEST_LEAD = 20  # from a tail's start to the span, when it began before the window
LOCAL = np.hanning(27) / np.hanning(27).sum()  # over which the music's variance is steady


class Site(NamedTuple):
    """Where a shape goes: damage = bare + step × the shape's curve, over the span."""

    span: slice
    peak: float  # of the free estimate's tail
    times: np.ndarray  # seconds from the tail's start
    step: np.ndarray
    bare: np.ndarray  # the whole window's free estimate, with only the click left in the span
    head: np.ndarray  # the samples of the span under the click

    @classmethod
    def after(cls, strike: Strike, free: np.ndarray, span: slice, peak: float) -> Self:
        first, bare = span.start, free.copy()
        ages = np.arange(first, span.stop) - max(strike.tail_start, first - LONGEST_LEAD)
        step = peak * _placed(strike.step, strike.origin, len(free), 1)[span]
        bare[span] = _placed(strike.click, strike.origin, len(free), 0)[span]
        click_end = max(round(strike.tail_start), first) + 3
        head = np.arange(max(int(strike.onset) - 1, first), click_end) - first
        return cls(span, peak, ages.clip(0) / LOW_RATE, step, bare, head)

    def damage_with(self, tail: np.ndarray) -> np.ndarray:
        damage = self.bare.copy()
        damage[self.span] += self.step * tail
        return damage


class MusicModel(NamedTuple):
    whitener: np.ndarray
    weights: np.ndarray  # on what it leaves
    log_likelihoods: np.ndarray  # of each sample


def _placed(values: np.ndarray, start: int, count: int, after: float) -> np.ndarray:
    return np.interp(np.arange(count) - start, np.arange(len(values)), values, 0, after)


def music_model(signal: np.ndarray, damage: np.ndarray, settings: Settings) -> MusicModel:
    whitener = fit_bass(signal, damage, bass_order(settings))
    squares = convolve(whitener, signal - damage) ** 2
    variances = np.convolve(squares, LOCAL, "same") + 0.2
    log_likelihoods = np.log(whitener[0]) - (np.log(variances) + squares / variances) / 2
    return MusicModel(whitener, variances**-0.5, log_likelihoods)


def _nearest_to(free: np.ndarray, site: Site, starts: list[np.ndarray]) -> np.ndarray:
    """The shape most like the free estimate, which has none of the music's false modes."""
    count, weight = len(site.times), 1 / (FREE_ERROR * site.peak)
    weights, target = np.full(count, weight), weight * (free - site.bare)[site.span]
    plain = Observation(site.times, site.step, np.ones(1), weights, np.zeros((0, count)), target)
    return min((climb(start, plain, CLIMB_STEPS) for start in starts), key=lambda fit: fit[1])[0]


def _click_errors(site: Site, whitener: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A column for an error at each sample of the head: its whitened trace, and then its prior."""
    count = len(site.times)
    columns = np.zeros((count + len(site.head), len(site.head)))
    for column, sample in enumerate(site.head):
        taps = whitener[: count - sample]
        columns[sample : sample + len(taps), column] = taps * weights[sample:][: len(taps)]
    columns[count:] = np.eye(len(site.head)) / (CLICK_ERROR * site.peak)
    return columns


def fit_shape(
    signal: np.ndarray, free: np.ndarray, site: Site, starts: list[np.ndarray], settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """The shape, and the window's damage with it. Each round fits the music to what it leaves."""
    shape, count = _nearest_to(free, site, starts), len(site.times)
    damage = site.damage_with(curve(shape, site.times, False)[0])
    for _ in range(ROUNDS):
        whitener, all_weights, _ = music_model(signal, damage, settings)
        weights = all_weights[site.span].copy()
        basis, triangle = np.linalg.qr(_click_errors(site, whitener, weights))
        heard = convolve(whitener, signal - site.bare)[site.span] * weights
        target = np.append(heard, np.zeros(len(site.head)))
        target -= basis @ (target @ basis)
        seen = Observation(site.times, site.step, whitener, weights, basis.T.copy(), target)
        shape, _ = climb(shape, seen, CLIMB_STEPS)
        if settings.tail_model == "shape":
            sweeps, rng = settings.shape_iterations, np.random.default_rng(site.span.start)
            tail = run_shape_chain(shape, seen, sweeps, sweeps // 2, rng)
        else:
            tail = curve(shape, site.times, False)[0]
        left = heard - convolve(whitener, site.step * tail) * weights
        damage = site.damage_with(tail)
        damage[site.span][site.head] += np.linalg.solve(triangle, left @ basis[:count])
    return shape, damage
