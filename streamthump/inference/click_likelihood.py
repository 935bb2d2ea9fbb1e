"""The likelihood of a click's bounds, with the hidden music and the tail's start integrated out.

    whitened = A (music + click + tail),  A music ~ N(0, I),  click ~ N(0, σd² I) on n0 .. n0 + M

Φ = AᵀA + I / σd² is Toeplitz, so one factor L serves every n0, and its leading blocks serve every
M. The tail's start is a few smooth functions from n0 on, with standard normal weights.
"""

from typing import NamedTuple

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.linalg import (
    add_scaled,
    backward,
    band_backward,
    band_forward,
    cholesky,
    dot,
    fir,
    gram,
    toeplitz_cholesky,
)
from streamthump.inference.music import autocorrelate, correlate


class ClickModel(NamedTuple):
    """One channel, in the terms that do not change along the chain."""

    lags: np.ndarray  # the first row of AᵀA
    whitened: np.ndarray  # e, from the earliest onset on
    pull: np.ndarray  # Aᵀe
    tail: np.ndarray  # Z: the whitened tail functions, one a row
    tail_pull: np.ndarray  # AᵀZ, as long as the longest click
    tail_precision: np.ndarray  # ZᵀZ + I


class Factors(NamedTuple):
    """What depends on σd² but not on n0."""

    band: np.ndarray  # L
    tail: np.ndarray  # U = L⁻¹AᵀZ
    gain: np.ndarray  # row m is S⁻¹U[:, m], with S = ZᵀZ + I − UUᵀ over the first m columns
    growth: np.ndarray  # det S(m) / det S(m + 1)
    covariance: np.ndarray  # S⁻¹ with no click
    log_volume: np.ndarray  # the determinants' share of the log likelihood, for each M − 1


@kernel
def build_click_model(
    signal: np.ndarray, whitener: np.ndarray, tail_functions: np.ndarray, longest: int
) -> ClickModel:
    """`signal` and `tail_functions` start with one sample of run-in for each lag of `whitener`."""
    whitened = fir(whitener, signal)
    count = len(tail_functions)
    tail = np.zeros((count, tail_functions.shape[1] - len(whitener) + 1))
    tail_pull = np.zeros((count, longest))
    for k in range(count):
        add_scaled(tail[k], fir(whitener, tail_functions[k]), 1.0)
        add_scaled(tail_pull[k], correlate(whitener, tail[k], longest), 1.0)
    precision = gram(tail)
    for k in range(count):
        precision[k, k] += 1
    pull = correlate(whitener, whitened, len(whitened) - len(whitener))
    return ClickModel(autocorrelate(whitener), whitened, pull, tail, tail_pull, precision)


@kernel
def _invert(matrix: np.ndarray) -> np.ndarray:
    factor = cholesky(matrix)
    rows = np.zeros(matrix.shape)
    for k in range(len(matrix)):
        rows[k, k] = 1.0
        backward(factor, rows[k])
    inverse = np.zeros(matrix.shape)
    for k in range(len(matrix)):
        for i in range(len(matrix)):
            add_scaled(inverse[i], rows[k], rows[k, i])
    return inverse


@kernel
def factorise(model: ClickModel, variance: float) -> Factors:
    count, longest = model.tail_pull.shape
    lags, tail = model.lags.copy(), model.tail_pull.copy()
    lags[0] += 1 / variance
    band = toeplitz_cholesky(lags, longest)
    for k in range(count):
        band_forward(band, tail[k])
    start = _invert(model.tail_precision)
    covariance, gain = start.copy(), np.zeros((longest, count))
    growth, log_volume = np.zeros(longest), np.zeros(longest)
    total = 0.0
    for m in range(longest):  # each further sample is a rank-one update of S⁻¹
        explained = 0.0
        for i in range(count):
            for j in range(count):
                gain[m, i] += covariance[i, j] * tail[j, m]
            explained += gain[m, i] * tail[i, m]
        growth[m] = 1 / max(1 - explained, 1e-12)
        for i in range(count):
            for j in range(count):
                covariance[i, j] += growth[m] * gain[m, i] * gain[m, j]
        total += 0.5 * np.log(growth[m] / (variance * band[m, -1] ** 2))
        log_volume[m] = total
    return Factors(band, tail, gain, growth, start, log_volume)


@kernel
def _project(
    model: ClickModel, factors: Factors, onset: int, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """L⁻¹Aᵀe over the click, and Zᵀe."""
    click = model.pull[onset : onset + length].copy()
    band_forward(factors.band, click)
    tail = np.zeros(len(model.tail))
    for k in range(len(tail)):
        tail[k] = dot(model.tail[k], model.whitened[onset:])
    return click, tail


@kernel
def add_log_likelihoods(model: ClickModel, factors: Factors, onset: int, out: np.ndarray) -> None:
    """Add to `out[M - 1]` the log likelihood of (onset, M), up to a constant, for every M."""
    click, tail = _project(model, factors, onset, len(out))
    weights = np.zeros(len(tail))
    for k in range(len(tail)):
        weights[k] = dot(factors.covariance[k], tail)
    explained = dot(weights, tail)
    for m in range(len(out)):
        surprise = click[m]
        for k in range(len(tail)):
            surprise -= factors.tail[k, m] * weights[k]
        explained += factors.growth[m] * surprise**2
        for k in range(len(tail)):
            weights[k] -= factors.growth[m] * surprise * factors.gain[m, k]
        out[m] += 0.5 * explained + factors.log_volume[m]


@kernel
def draw_click(
    model: ClickModel, factors: Factors, onset: int, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The click and the tail's weights. Taking both from the input gives the hidden music.

    `noise` has one standard normal value for each sample and weight. Zeros give the mean.
    """
    count = len(model.tail)
    length = len(noise) - count
    click, pull = _project(model, factors, onset, length)
    precision = model.tail_precision.copy()
    for k in range(count):
        pull[k] -= dot(click, factors.tail[k])
        for j in range(count):
            precision[k, j] -= dot(factors.tail[k, :length], factors.tail[j])
    covariance = _invert(precision)
    weights = noise[length:].copy()
    backward(cholesky(precision), weights)
    for k in range(count):
        weights[k] += dot(covariance[k], pull)
        add_scaled(click, factors.tail[k], -weights[k])
    add_scaled(click, noise, 1.0)
    band_backward(factors.band, click)
    return click, weights
