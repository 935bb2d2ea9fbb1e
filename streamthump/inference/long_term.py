"""The music's long-term predictor, which carries its notes through a click.

The click's AR model is too short to tell one note from the next. A far longer one is fitted to
what it leaves, and the damage is solved again under the two in series. That solve is not banded,
but the short model's factor is so near it that a few conjugate-gradient steps finish it.
"""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import (
    add_correlation,
    add_scaled,
    convolve,
    dot,
    factorise,
    solve,
    weigh,
)
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.long_filters import correlate, levinson
from streamthump.dsp.statistics import median
from streamthump.inference.model import Model, innovations

ORDER = 767  # 17 ms: a period of 58 Hz
CONTEXT = 3072  # frames before the click's window, and at most after it; notes seldom hold longer
STRETCH = 32  # frames that are turned down together
LOUDEST = 1.4  # times the median RMS; what is over it is another click, or an attack
LOUDEST_LEFT = 3.0  # likewise within the window, where the predictor would echo an earlier hit
NOISE_FLOOR = 0.03  # of the short model's variance: it bounds the gain, and so the steps needed
SILENCE = 1e-6  # energy
STEPS = 4


class LongTerm(NamedTuple):
    """For one axis. Its input is the music as the short model has whitened it."""

    taps: np.ndarray  # of the prediction-error filter, oldest sample first
    before: np.ndarray  # the ORDER samples before the window
    loudest_left: float = LOUDEST_LEFT  # infinite for a linear solve, as a gradient needs


NO_LONG_TERM = LongTerm(np.ones(1, np.float32), np.zeros(0, np.float32))


@kernel
def _turn_down_outliers(signal: np.ndarray, loudest: float) -> None:
    powers = np.zeros(len(signal) // STRETCH)
    for k in range(len(powers)):
        powers[k] = dot(signal[k * STRETCH : (k + 1) * STRETCH], signal[k * STRETCH :])
    limit = loudest**2 * median(powers[:: 1 + len(powers) // 64].copy())
    for k in range(len(powers)):
        if powers[k] > limit:
            for t in range(k * STRETCH, (k + 1) * STRETCH):
                signal[t] *= np.sqrt(limit / powers[k])


@inlined_kernel
def _whitened_music(
    signal: np.ndarray, whitener: np.ndarray, residual: np.ndarray, damage: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """All of it under a taper, and the ORDER samples before the window as they are."""
    whitened = convolve(whitener, signal)
    offset = residual[0] - whitened[CONTEXT]  # the window's has had its mean taken out
    for t in range(len(whitened)):
        whitened[t] += offset
    add_scaled(whitened[CONTEXT : CONTEXT + len(damage)], convolve(whitener, damage), -1.0)
    _turn_down_outliers(whitened, LOUDEST)
    music = np.zeros(len(whitened), np.float32)
    for t in range(len(music)):
        music[t] = whitened[t]
    before, centre = music[CONTEXT - ORDER : CONTEXT].copy(), CONTEXT + len(damage) // 2
    for t in range(len(music)):
        music[t] *= 1 - ((t - centre) / (centre if t < centre else len(music) - centre)) ** 2
    return music, before


@inlined_kernel
def fit_long_term(
    signal: np.ndarray, whitener: np.ndarray, residual: np.ndarray, damage: np.ndarray
) -> LongTerm:
    """`signal` holds CONTEXT frames, the window, and any frames that have come after it.

    `residual` is the window as the short model has whitened it.
    """
    music, before = _whitened_music(signal, whitener, residual, damage)
    autocorrelation = correlate(music, music, ORDER + 1, 0)  # quicker than NumPy's two FFTs
    # The level is the short model's to say, which listens closer.
    energy = autocorrelation[0] + SILENCE
    for lag in range(len(autocorrelation)):
        autocorrelation[lag] /= energy
    autocorrelation[0] = 1 + NOISE_FLOOR
    return LongTerm(levinson(autocorrelation), before, LOUDEST_LEFT)


@kernel
def prediction_errors(taps: np.ndarray, before: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Of the whitened music in `left`. What `before` does not hold counts as silence."""
    joined = np.empty(len(before) + len(left), np.float32)
    for t in range(len(before)):
        joined[t] = before[t]
    for t in range(len(left)):
        joined[len(before) + t] = left[t]
    return correlate(taps, joined, len(left), len(taps) - 1 - len(before))


@kernel
def _extra_pull(model: Model, taps: np.ndarray, before: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Hᵀ(GᵀWG − W) left, for the short filter H, the long one G and the music's precisions W."""
    count, weights = len(left), model.precisions[0]
    errors, backwards = prediction_errors(taps, before, left), taps[::-1].copy()
    for t in range(count):
        errors[t] *= weights[t]
    pulled, extra = correlate(backwards, errors, count, 0), np.zeros(count + model.filters.shape[1])
    for t in range(count):
        extra[t] = pulled[t] - weights[t] * left[t]
    out = np.zeros(count)
    add_correlation(out, model.filters[0], extra)
    return out


@kernel
def with_long_term(
    model: Model, long_term: LongTerm, damage: np.ndarray, factor: np.ndarray, span: tuple[int, int]
) -> np.ndarray:
    """`damage` is the short model's solution, by `factor`. Only the samples in `span` may move."""
    (first, stop), (taps, before, loudest_left), no_noise = span, long_term, np.zeros(0)
    if len(taps) == 1:  # NO_LONG_TERM
        return damage
    left = innovations(model, damage)
    _turn_down_outliers(left, loudest_left)
    residual = _extra_pull(model, taps, before, left)[first:stop]
    out, direction, short_pull = damage.copy(), np.zeros(len(damage)), np.zeros(stop - first)
    moving, previous = direction[first:stop], 1.0
    for _ in range(STEPS):
        step = solve(factor, residual, no_noise)
        size = dot(residual, step)
        if not size > 1e-9:
            break
        for t in range(len(step)):
            moving[t] = step[t] + size / previous * moving[t]
            short_pull[t] = residual[t] + size / previous * short_pull[t]
        whitened = convolve(model.filters[0], direction)
        pull = _extra_pull(model, taps, before[:0], whitened)[first:stop]
        add_scaled(pull, short_pull, 1.0)
        length, previous = size / dot(moving, pull), size
        add_scaled(out, direction, length)
        add_scaled(residual, pull, -length)
    return out


@inlined_kernel
def long_term_mean(model: Model, long_term: LongTerm) -> np.ndarray:
    """The damage's posterior mean under both predictors, given the model's precisions."""
    factor = factorise(model.filters, model.precisions)
    short = solve(factor, weigh(model.filters, model.precisions, model.targets), np.zeros(0))
    return with_long_term(model, long_term, short, factor, (0, len(short)))
