"""One pulse in one channel, from a first guess at its click to its posterior mean."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.inference.published.chain import Chain, run_chain
from streamthump.inference.published.excerpt import Excerpt, cut_excerpt
from streamthump.inference.published.gp_prior import fit_hyperparameters
from streamthump.inference.published.gp_tail import GaussianProcessTail
from streamthump.inference.published.shape_start import find_start
from streamthump.inference.published.shape_tail import ShapeTail
from streamthump.settings import Settings

LARGEST_DAMAGE = 2.0  # in peaks of the signal: a full swing against the music


class PulseEstimate(NamedTuple):
    damage: np.ndarray
    """The click and the tail, as long as the signal. It is zero before this estimate's `onset`."""
    onset: int
    length: int
    """With `onset`, the (n0, M) that the chain held most often."""
    traces: dict[str, np.ndarray]
    """After burn-in: n0, M and σd², and for the shape model V, τm, τf, fmax, fmin and φ."""


def _run(excerpt: Excerpt, settings: Settings, rng: Generator) -> Chain:
    if settings.tail_model == "shape":
        sweeps = settings.shape_iterations
        return run_chain(excerpt, ShapeTail(excerpt, find_start(excerpt)), sweeps, sweeps // 2, rng)
    tail = GaussianProcessTail(excerpt, fit_hyperparameters(excerpt))
    return run_chain(excerpt, tail, settings.iterations, settings.burn_in, rng)


def sample_pulse(
    signal: np.ndarray, onset: int, length: int, settings: Settings, rng: Generator
) -> PulseEstimate:
    """`signal` is at 44.1 kHz and any level. `onset` and `length` are guesses at n0 and M."""
    if not (0 <= onset < len(signal) and length >= 1):
        raise ValueError(f"no click of {length} samples starts at {onset} of {len(signal)}")
    signal = np.where(np.isfinite(signal), signal, 0).astype(np.float64)
    peak = np.abs(signal).max()
    excerpt = cut_excerpt(signal / (peak or 1), int(onset), int(length), settings.ar_order)
    head, at_knots, traces = _run(excerpt, settings, rng)

    visits = Counter(zip(traces["n0"].tolist(), traces["M"].tolist(), strict=True))
    (onset, length), _ = visits.most_common(1)[0]
    known = excerpt.start + np.concatenate([np.arange(len(head)), excerpt.knots])
    damage = np.interp(np.arange(len(signal)), known, np.concatenate([head, at_knots]))
    damage[:onset] = 0
    traces["σd²"] *= peak**2
    if "V" in traces:
        traces["V"] *= peak
    return PulseEstimate(peak * damage.clip(-LARGEST_DAMAGE, LARGEST_DAMAGE), onset, length, traces)
