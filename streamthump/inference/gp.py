"""The Gaussian-process tail, in low rank, with hyperparameters by maximum likelihood.

Evenly overlapping Gaussian bumps with independent weights have a squared-exponential covariance.
The decaying kernel is a sum of such layers, each with a length scale that grows with time and an
exponential envelope whose height and decay are fitted.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.knots import RIAA_DECAY, knots_for
from streamthump.inference.linalg import backward, cholesky, dot, forward, inverse_diagonal

BUMP_WIDTH = 0.9  # its standard deviation, in spacings
DECAY_CHOICES = 14
NEGLIGIBLE = 3e-3  # of the noise: a bump that can add no more than this is left out


class Layer(NamedTuple):
    spacing: float  # of the first bumps, in seconds
    growth: float  # of the spacing, in seconds a second
    end: float
    decays: tuple[float, float]  # the envelope's shortest and longest
    first_variance: float


DECAYING = (
    Layer(0.001, 0.5, 0.02, (0.001, 0.008), 1e-2),
    Layer(0.006, 0.06, 0.09, (0.004, 0.015), 1e-2),
    Layer(0.012, 0.02, 1.2, (0.015, 0.3), 1e-2),
    Layer(0.026, 0.015, 2.1, (0.03, 0.5), 1e-2),
)
STATIONARY_SPACINGS = (0.003, 0.005, 0.008, 0.013, 0.02)


class Basis(NamedTuple):
    """Bumps in order of their first knot, so that a short window takes the first rows."""

    functions: np.ndarray  # (bumps, knots)
    first_knots: np.ndarray
    layers: np.ndarray
    envelopes: np.ndarray  # (bumps, DECAY_CHOICES): relative variance under each decay
    log_envelopes: np.ndarray
    first_variances: np.ndarray


class Regression(NamedTuple):
    weights: np.ndarray
    variances: np.ndarray
    log_evidence: float  # against no tail at all


def _bumps(layer: Layer, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    growth = max(layer.growth, 1e-6)
    position = np.log1p(growth * times / layer.spacing) / growth
    centres = np.arange(-1, np.log1p(growth * layer.end / layer.spacing) / growth)
    distance = (position - centres[:, None]) / BUMP_WIDTH
    functions = np.maximum(np.exp(-0.5 * np.minimum(distance**2, 30)) - np.exp(-10), 0)
    return functions, np.maximum(np.expm1(growth * centres), 0) * layer.spacing / growth


def _build(layers: tuple[Layer, ...], times: np.ndarray, with_spike: bool) -> Basis:
    parts = []
    for index, layer in enumerate(layers):
        functions, centres = _bumps(layer, times)
        rates = 2 / np.geomspace(*layer.decays, DECAY_CHOICES)
        envelopes = np.exp(-np.minimum(np.outer(centres, rates), 60))
        first = layer.first_variance * envelopes[:, -4]
        parts.append((functions, np.full(len(centres), index), envelopes, first))
    if with_spike:
        spike = np.maximum(np.exp(-times / RIAA_DECAY) - 1e-4, 0)
        parts.append(
            (spike[None], np.array([len(layers)]), np.ones((1, DECAY_CHOICES)), np.ones(1))
        )
    functions, indices, envelopes, first = (np.concatenate(p) for p in zip(*parts, strict=True))
    first_knots = (functions > 0.02).argmax(axis=1)
    order = np.argsort(first_knots, kind="stable")
    return Basis(
        *(
            part[order]
            for part in (functions, first_knots, indices, envelopes, np.log(envelopes), first)
        )
    )


@lru_cache(maxsize=4)
def bases_for(samplerate: float, kernel_name: str, window: float) -> tuple[Basis, ...]:
    """The kernel's alternatives, for the evidence to choose from."""
    times = knots_for(samplerate).times
    if kernel_name == "decaying":
        return (_build(DECAYING, times, with_spike=True),)
    spacings = sorted({max(spacing, window / 200) for spacing in STATIONARY_SPACINGS})
    flat = (Layer(spacing, 0, window + spacing, (1e6, 1e6), 1e-2) for spacing in spacings)
    return tuple(_build((layer,), times, with_spike=False) for layer in flat)


@kernel
def _posterior(
    products: np.ndarray, pull: np.ndarray, variances: np.ndarray, with_freedom: bool
) -> tuple[np.ndarray, np.ndarray, float]:
    """The weights' mean, how far the data determine each (0 to 1), and the log evidence."""
    active, size = np.zeros(len(pull), np.int64), 0
    for i in range(len(pull)):
        if variances[i] * products[i, i] > NEGLIGIBLE:
            active[size] = i
            size += 1
    precision, mean = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        for j in range(i + 1):
            precision[i, j] = products[active[i], active[j]]
        precision[i, i] += 1 / variances[active[i]]
        mean[i] = pull[active[i]]
    factor = cholesky(precision)
    forward(factor, mean)
    log_evidence = 0.5 * dot(mean, mean)
    backward(factor, mean)
    spread = inverse_diagonal(factor) if with_freedom else mean
    weights, freedom = np.zeros(len(pull)), np.zeros(len(pull))
    for i in range(size):
        weights[active[i]] = mean[i]
        freedom[active[i]] = max(1 - spread[i] / variances[active[i]], 1e-9)
        log_evidence -= 0.5 * np.log(variances[active[i]] * factor[i, i] ** 2)
    return weights, freedom, log_evidence


@kernel
def _refit_envelopes(
    basis: Basis, weights: np.ndarray, freedom: np.ndarray, variances: np.ndarray
) -> None:
    """MacKay's fixed-point step for each layer's height, at the best of its decays."""
    count, layer_count = len(basis.layers), len(DECAYING) + 1
    energy, tilt = np.zeros((layer_count, DECAY_CHOICES)), np.zeros((layer_count, DECAY_CHOICES))
    total = np.zeros(layer_count)
    for i in range(count):
        if freedom[i] > 0:
            layer = basis.layers[i]
            total[layer] += freedom[i]
            for d in range(DECAY_CHOICES):
                energy[layer, d] += weights[i] ** 2 / basis.envelopes[i, d]
                tilt[layer, d] += freedom[i] * basis.log_envelopes[i, d]
    for layer in range(layer_count):
        best, lowest = 0, np.inf
        for d in range(DECAY_CHOICES):
            cost = total[layer] * np.log(energy[layer, d] + 1e-300) + tilt[layer, d]
            if cost < lowest:
                best, lowest = d, cost
        height = min(energy[layer, best] / max(total[layer], 1e-9), 4.0)
        for i in range(count):
            if basis.layers[i] == layer:
                variances[i] = height * basis.envelopes[i, best]


@kernel
def fit_gp(
    products: np.ndarray, pull: np.ndarray, basis: Basis, variances: np.ndarray, steps: int
) -> Regression:
    """Solve the normal equations of the bumps and of any further functions after them.

    The bumps' variances take `steps` steps towards their maximum likelihood; the others stay.
    """
    variances, step = variances.copy(), 0
    while True:
        weights, freedom, log_evidence = _posterior(products, pull, variances, step < steps)
        if step >= steps:
            return Regression(weights, variances, log_evidence)
        _refit_envelopes(basis, weights, freedom, variances)
        step += 1


def shorten(basis: Basis, knot_count: int) -> Basis:
    count = int(np.searchsorted(basis.first_knots, knot_count))
    functions = np.ascontiguousarray(basis.functions[:count, :knot_count])
    return Basis(functions, *(part[:count] for part in basis[1:]))
