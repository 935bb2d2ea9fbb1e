"""The Gibbs chain over the damage, its variance, and the music's variance at each sample."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.dsp.banded import add_scaled, convolve, factorise, solve, weigh
from streamthump.dsp.compiled import kernel

MUSIC_FREEDOM = 100.0
"""Of the Student's t innovations: how far the music's predicted variance is trusted."""
DAMAGE_FREEDOM = 4000.0
"""The same for the scale of the damage's variance, which one window's samples all share."""


class Model(NamedTuple):
    """The terms of `dsp.banded`. Term 0 whitens the music, and the damage's prior comes last."""

    filters: np.ndarray
    precisions: np.ndarray
    targets: np.ndarray
    music_terms: int


@kernel
def _exp(x: float) -> float:
    """Within 1e-8 of itself from −25 to 25. A loop that calls the library's does not vectorise."""
    x /= 256
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
    for _ in range(8):
        value *= value
    return value


@kernel
def bounded_precisions(raw: np.ndarray, centres: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """From a network's outputs, of shape (terms, samples).

    Each term's log precision is centre + range × tanh(4 × output / range).
    """
    out = np.empty(raw.shape)
    for term in range(len(raw)):
        source, target, centre, reach = raw[term], out[term], centres[term], ranges[term]
        for t in range(len(target)):
            target[t] = _exp(min(max(source[t] * (8 / reach), -25.0), 25.0))
        for t in range(len(target)):
            target[t] = _exp(centre + reach - 2 * reach / (target[t] + 1))
    return out


@kernel
def posterior_mean(model: Model) -> np.ndarray:
    """Of the damage, with the precisions held at their prior means. The chain starts here."""
    pull = weigh(model.filters, model.precisions, model.targets)
    return solve(factorise(model.filters, model.precisions), pull, np.zeros(0))


@kernel
def draw_precisions(model: Model, damage: np.ndarray, rng: Generator) -> np.ndarray:
    """From their gamma conditionals, given the damage. `model` holds their prior means."""
    precisions, count, misfit = model.precisions.copy(), len(damage), 0.0
    for k in range(len(precisions)):
        if k == 0 or k >= model.music_terms:
            filtered = convolve(model.filters[k], damage)
            for t in range(count):
                square = precisions[k, t] * (model.targets[k, t] - filtered[t]) ** 2
                if k:
                    misfit += square
                else:
                    gamma = rng.standard_gamma((MUSIC_FREEDOM + 1) / 2)
                    precisions[0, t] *= gamma / ((MUSIC_FREEDOM + square) / 2)
    scale = rng.standard_gamma((DAMAGE_FREEDOM + count) / 2) / ((DAMAGE_FREEDOM + misfit) / 2)
    for k in range(model.music_terms, len(precisions)):
        for t in range(count):
            precisions[k, t] *= scale
    return precisions


@kernel
def run_chain(model: Model, sweeps: int, burn_in: int, rng: Generator) -> np.ndarray:
    """The damage's posterior mean: its conditional mean, averaged over the sweeps after burn-in."""
    precisions, count = model.precisions, model.precisions.shape[1]
    mean, noise = np.zeros(count), np.zeros(count)
    for sweep in range(sweeps):
        factor = factorise(model.filters, precisions)
        pull = weigh(model.filters, precisions, model.targets)
        if sweep >= burn_in:
            add_scaled(mean, solve(factor, pull, noise[:0]), 1 / (sweeps - burn_in))
        if sweep + 1 < sweeps:
            for t in range(count):
                noise[t] = rng.standard_normal()
            precisions = draw_precisions(model, solve(factor, pull, noise), rng)
    return mean
