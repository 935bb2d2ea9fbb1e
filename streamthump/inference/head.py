"""What the full-rate audio says of the click and of the tail's first knots, given (n0, M).

The click's samples d are eliminated. With c the head's knots, the log likelihood left is
−½ |target − factorᵀ c|², and d has mean L⁻ᵀ(pull − couplingᵀ c) and covariance (L Lᵀ)⁻¹.
"""

from typing import NamedTuple

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.linalg import (
    add_scaled,
    backward,
    band_backward,
    band_cholesky,
    band_forward,
    cholesky,
    dot,
    fir,
    forward,
    gram,
)
from streamthump.inference.music import autocorrelate, correlate


class ClickPrior(NamedTuple):
    """pulse[t] − carry × pulse[t − 1] is N(0, variances[t]). The paper's white click has carry 0.

    The last variance is for the tail's first sample.
    """

    carry: float
    variances: np.ndarray


class HeadData(NamedTuple):
    """The normal equations before the click's prior is added."""

    lags: np.ndarray
    click_pull: np.ndarray
    coupling: np.ndarray  # (knots, M)
    knot_precision: np.ndarray
    knot_pull: np.ndarray


class Head(NamedTuple):
    band: np.ndarray  # L
    pull: np.ndarray
    coupling: np.ndarray
    factor: np.ndarray
    target: np.ndarray


@kernel
def observe_head(
    signal: np.ndarray, whitener: np.ndarray, length: int, shares: np.ndarray
) -> HeadData:
    """`signal` holds the whitener's run-in, the click, and as many frames as `shares` has."""
    order, (count, frames) = len(whitener) - 1, shares.shape
    whitened = fir(whitener, signal)
    rows, coupling = np.zeros((count, length + frames)), np.zeros((count, length))
    knot_pull = np.zeros(count)
    for j in range(count):
        first, last = 0, frames
        while first < frames - 1 and shares[j, first] == 0:
            first += 1
        while last > first and shares[j, last - 1] == 0:
            last -= 1
        padded = np.zeros(order + min(last + order, frames) - first)
        add_scaled(padded[order : order + last - first], shares[j, first:], 1.0)
        response = fir(whitener, padded)
        add_scaled(rows[j, length + first :][: len(response)], response, 1.0)
        knot_pull[j] = dot(rows[j], whitened)
        for i in range(max(length + first - order, 0), length):
            coupling[j, i] = dot(whitener, rows[j, i:])
    click_pull = correlate(whitener, whitened, length)
    return HeadData(autocorrelate(whitener), click_pull, coupling, gram(rows), knot_pull)


@kernel
def eliminate_click(data: HeadData, prior: ClickPrior) -> Head:
    count, length = data.coupling.shape
    width = min(len(data.lags), length + 1) - 1
    band = np.zeros((length, width + 1))
    for i in range(length):
        for lag in range(min(i, width) + 1):
            band[i, width - lag] = data.lags[lag]
        band[i, width] += 1 / prior.variances[i] + prior.carry**2 / prior.variances[i + 1]
        if i:
            band[i, width - 1] -= prior.carry / prior.variances[i]
    band_cholesky(band)
    pull, coupling = data.click_pull.copy(), data.coupling.copy()
    precision, target = data.knot_precision.copy(), data.knot_pull.copy()
    coupling[0, -1] -= prior.carry / prior.variances[length]  # knot 0 is the tail's first sample
    precision[0, 0] += 1 / prior.variances[length]
    band_forward(band, pull)
    for j in range(count):
        band_forward(band, coupling[j])
        target[j] -= dot(coupling[j], pull)
        precision[j, j] += 0.01  # the last knots barely reach into the head
        for k in range(j + 1):
            precision[j, k] -= dot(coupling[j], coupling[k])
    factor = cholesky(precision)
    forward(factor, target)
    return Head(band, pull, coupling, factor, target)


@kernel
def click_mean(head: Head, knot_values: np.ndarray, extra_pull: np.ndarray) -> np.ndarray:
    click = head.pull.copy()
    add_scaled(click, extra_pull, 1.0)
    for j in range(len(head.coupling)):
        add_scaled(click, head.coupling[j], -knot_values[j])
    band_backward(head.band, click)
    return click


def click_from_head_alone(head: Head) -> np.ndarray:
    knot_values = head.target.copy()
    backward(head.factor, knot_values)
    return click_mean(head, knot_values, np.zeros(len(head.pull)))
