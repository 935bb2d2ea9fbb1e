"""Estimates the damage in a stretch of the low band: any number of tails, swings and bounces.

The damage is a Gaussian process whose mean, and whose precision at each sample under several
filters, a network predicts. The music is AR, fitted to what that mean leaves.
"""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_scaled, convolve, dot
from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import activations_near, load_unet, run_unet
from streamthump.inference.model import Model, bounded_precisions, posterior_mean
from streamthump.inference.music import fit_whitener
from streamthump.inference.tail_window import BANDS, LENGTH, STRIDE, TailWindow
from streamthump.settings import Settings

MUSIC_ORDER = 32
STRETCH = 32
JUDGED_ROWS = 12  # 35 ms
NOISE_FLOOR = 1e-5  # of the window's power


def _resonator(frequency: float) -> list[float]:
    """The filter that a ringing at this frequency passes least."""
    angle = 2 * np.pi * frequency / LOW_RATE
    radius = np.exp(-0.15 * angle)
    return [1, -2 * radius * np.cos(angle), radius**2, 0]


# Each term: its filter, and the centre of its log precision.
_MUSIC = [([1, 0, 0, 0], -0.5), ([1, 0, 0, 0], -2)]  # the first becomes the whitener
_AROUND_MEAN = [
    ([1, 0, 0, 0], 3),
    ([1, -1, 0, 0], 4),
    ([1, -2, 1, 0], 6),
    (_resonator(25), 6),
    (_resonator(55), 4),
]
_AROUND_ZERO = [([1, 0, 0, 0], -1), ([1, -3, 3, -1], 1)]
FILTERS = np.array([taps for taps, _ in _MUSIC + _AROUND_MEAN + _AROUND_ZERO], float)
LOG_CENTRES = np.array([centre for _, centre in _MUSIC + _AROUND_MEAN + _AROUND_ZERO], float)
TERMS, MUSIC_TERMS = len(FILTERS), len(_MUSIC)
TARGETS = MUSIC_TERMS + len(_AROUND_MEAN)  # the other terms have none
MEAN_TERMS = slice(MUSIC_TERMS, TARGETS)
LOG_RANGES = np.array([5.0, 9] + [12] * (TERMS - MUSIC_TERMS))
# The network's outputs for one axis. The gains of its own sub-bands come first, then the other's.
CLICK_GAIN, FIRST_OFFSET = 2 * BANDS, 2 * BANDS + 1
FIRST_PRECISION = FIRST_OFFSET + STRIDE
OUTPUTS = FIRST_PRECISION + TERMS


@kernel
def _bass_weights(music: np.ndarray, damage: np.ndarray) -> np.ndarray:
    weights = np.zeros(len(music) // STRETCH - 1)
    usual = dot(music[STRETCH:], music[STRETCH:]) / len(weights) + NOISE_FLOOR
    for k in range(len(weights)):
        own = slice((k + 1) * STRETCH, (k + 2) * STRETCH)
        weights[k] = usual / (usual + dot(damage[own], damage[own]) + dot(music[own], music[own]))
    return weights


@kernel
def fit_bass(signal: np.ndarray, damage: np.ndarray, order: int) -> np.ndarray:
    """The whitener of the music in one axis, with less weight where the damage is large."""
    music = signal.astype(np.float64)
    add_scaled(music, damage, -1.0)
    return fit_whitener(music, STRETCH, _bass_weights(music, damage), order, NOISE_FLOOR)


def bass_order(settings: Settings) -> int:
    return MUSIC_ORDER if settings.music_model == "coloured" else 0


class TailPrior(NamedTuple):
    window: TailWindow
    outputs: np.ndarray  # the network's
    log_odds: np.ndarray  # that damage stands out, at each sample
    activations: np.ndarray  # as `run_unet` gives them

    def activations_from(self, sample: int) -> np.ndarray:
        """Their means over the start of a tail."""
        row, widths = sample // STRIDE, load_unet("tail").widths
        return activations_near(self.activations, widths, len(self.outputs), row, row + JUDGED_ROWS)


def predict_tail(window: TailWindow) -> TailPrior:
    outputs, activations = run_unet(load_unet("tail"), window.features)
    return TailPrior(window, outputs, np.repeat(outputs[:, -1].astype(float), STRIDE), activations)


@kernel
def _prior_means(rows: np.ndarray, bands: np.ndarray, clicks: np.ndarray) -> np.ndarray:
    """The sub-bands and the clicks under the gains in `rows`, which hold each axis's outputs."""
    means = np.zeros((2, LENGTH))
    for axis in range(2):
        for t in range(LENGTH):
            gains = rows[axis, :, t // STRIDE]
            total = gains[FIRST_OFFSET + t % STRIDE] + gains[CLICK_GAIN] * clicks[axis, t]
            for band in range(BANDS):
                total += gains[band] * bands[axis, band, t]
                total += gains[BANDS + band] * bands[1 - axis, band, t]
            means[axis, t] = total
    return means


@kernel
def _prior_precisions(rows: np.ndarray) -> np.ndarray:
    precisions = np.zeros((2, TERMS, LENGTH))
    for axis in range(2):
        raw = rows[axis, FIRST_PRECISION:]
        shared = bounded_precisions(raw, LOG_CENTRES.copy(), LOG_RANGES.copy())
        for term in range(TERMS):
            for row in range(LENGTH // STRIDE):
                for phase in range(STRIDE):
                    precisions[axis, term, STRIDE * row + phase] = shared[term, row]
        precisions[axis, 0, :MUSIC_ORDER] = 0  # the whitener has no run-in
    return precisions


@kernel
def _priors(outputs: np.ndarray, bands: np.ndarray, clicks: np.ndarray) -> tuple:
    rows = np.empty((2, OUTPUTS, len(outputs)), np.float32)
    for axis in range(2):
        for i in range(OUTPUTS):
            for row in range(len(outputs)):
                rows[axis, i, row] = outputs[row, axis * OUTPUTS + i]
    return _prior_means(rows, bands, clicks), _prior_precisions(rows)


@kernel
def _axis_damage(
    signal: np.ndarray, mean: np.ndarray, precisions: np.ndarray, order: int
) -> np.ndarray:
    """An empty axis stays empty."""
    if not signal.any():
        return np.zeros(LENGTH)
    heard = signal.astype(np.float64)
    filters, targets = np.zeros((TERMS, MUSIC_ORDER + 1)), np.zeros((TARGETS, LENGTH))
    add_scaled(filters[0, : order + 1], fit_bass(heard, mean, order), 1.0)
    for term in range(1, TERMS):
        for lag in range(FILTERS.shape[1]):
            filters[term, lag] = FILTERS[term, lag]
    for term in range(TARGETS):
        source = heard if term < MUSIC_TERMS else mean
        add_scaled(targets[term], convolve(filters[term], source), 1.0)
    return posterior_mean(Model(filters, precisions, targets, MUSIC_TERMS))


class SolvedTail(NamedTuple):
    """Each array has a row for mid and one for side, in the window's units."""

    signals: np.ndarray
    means: np.ndarray  # the prior's
    precisions: np.ndarray  # the prior's, for each term
    damage: np.ndarray

    def without(self, music: np.ndarray, settings: Settings) -> "SolvedTail":
        """Solved again, with so much taken from the mid. What the network said stands."""
        solved = self._replace(signals=self.signals.copy(), damage=self.damage.copy())
        solved.signals[0] -= music
        _solve_axis(solved, 0, settings)
        return solved


def _solve_axis(tail: SolvedTail, axis: int, settings: Settings) -> None:
    prior = tail.means[axis], tail.precisions[axis]
    tail.damage[axis] = _axis_damage(tail.signals[axis], *prior, bass_order(settings))


def solve_tail(prior: TailPrior, settings: Settings) -> SolvedTail:
    window = prior.window
    means, precisions = _priors(prior.outputs, window.bands(), window.clicks)
    if settings.kernel == "stationary":
        own = precisions[:, MUSIC_TERMS:]
        own[:] = 1 / (1 / own).mean(axis=2, keepdims=True)
    solved = SolvedTail(window.signals, means, precisions, np.zeros((2, LENGTH)))
    for axis in range(2):
        _solve_axis(solved, axis, settings)
    return solved
