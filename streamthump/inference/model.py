"""The Gaussian model of the damage in one window, given every variance."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_scaled, convolve, factorise, solve, weigh
from streamthump.dsp.compiled import kernel
from streamthump.dsp.elementary import quick_exp


class Model(NamedTuple):
    """The terms of `dsp.banded`. Term 0 whitens the music, and the damage's prior comes last."""

    filters: np.ndarray
    precisions: np.ndarray
    targets: np.ndarray
    music_terms: int


@kernel
def bounded_precisions(raw: np.ndarray, centres: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """From a network's outputs, of shape (terms, samples).

    Each term's log precision is centre + range × tanh(4 × output / range).
    """
    out = np.empty(raw.shape)
    for term in range(len(raw)):
        source, target, centre, reach = raw[term], out[term], centres[term], ranges[term]
        for t in range(len(target)):
            target[t] = quick_exp(min(max(source[t] * (8 / reach), -25.0), 25.0))
        for t in range(len(target)):
            target[t] = quick_exp(centre + reach - 2 * reach / (target[t] + 1))
    return out


@kernel
def posterior_mean(model: Model) -> np.ndarray:
    """Of the damage, with the precisions held at their prior means. The chain starts here."""
    pull = weigh(model.filters, model.precisions, model.targets)
    return solve(factorise(model.filters, model.precisions), pull, np.zeros(0))


@kernel
def innovations(model: Model, damage: np.ndarray) -> np.ndarray:
    """The whitened music that `damage` leaves in the window."""
    out = model.targets[0].copy()
    add_scaled(out, convolve(model.filters[0], damage), -1.0)
    return out
