"""The Gibbs chain over the damage, its variance, and the music's variance at each sample."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.banded import add_scaled, convolve, factorise, solve, weigh
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.inference.long_term import LongTerm, with_long_term
from streamthump.inference.model import Model

MUSIC_FREEDOM = 100.0
"""Of the Student's t innovations: how far the music's predicted variance is trusted."""
DAMAGE_FREEDOM = 4000.0
"""The same for the scale of the damage's variance, which one window's samples all share."""


@inlined_kernel
def draw_precisions(model: Model, damage: np.ndarray, rng: Generator) -> np.ndarray:
    """From their gamma conditionals, given the damage. `model` holds their prior means."""
    precisions, count, misfit = model.precisions.copy(), len(damage), 0.0
    for k in range(len(precisions)):
        if k == 0 or k >= model.music_terms:
            errors = convolve(model.filters[k], damage)
            if k < len(model.targets):
                add_scaled(errors, model.targets[k], -1.0)
            for t in range(count):
                square = precisions[k, t] * errors[t] ** 2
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
def run_chain(
    model: Model, long_term: LongTerm, sweeps: int, burn_in: int, rng: Generator
) -> np.ndarray:
    """The damage's posterior mean: its conditional mean, averaged over the sweeps after burn-in.

    The draws are under the short model of the music, and the means under the long one.
    """
    precisions, count = model.precisions, model.precisions.shape[1]
    mean, noise = np.zeros(count), np.zeros(count)
    for sweep in range(sweeps):
        factor = factorise(model.filters, precisions)
        pull = weigh(model.filters, precisions, model.targets)
        if sweep >= burn_in:
            drawn = Model(model.filters, precisions, model.targets, model.music_terms)
            short = solve(factor, pull, noise[:0])
            long = with_long_term(drawn, long_term, short, factor, (0, count))
            add_scaled(mean, long, 1 / (sweeps - burn_in))
        if sweep + 1 < sweeps:
            for t in range(count):
                noise[t] = rng.standard_normal()
            precisions = draw_precisions(model, solve(factor, pull, noise), rng)
    return mean
