"""The tail as the shape model (4): a Metropolis-Hastings step, then a Gaussian amplitude."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.inference.published.excerpt import Bounds, Excerpt
from streamthump.inference.published.likelihood import HeadLikelihood
from streamthump.inference.published.shape_curve import AMPLITUDE_PRECISION, HIGHEST, LOWEST, curve
from streamthump.inference.published.shape_start import ShapeStart

TARGET_ACCEPTANCE = 0.3  # near the best for a random walk in five dimensions


class Amplitude(NamedTuple):
    """V's Gaussian conditional, given a form."""

    mean: float
    precision: float

    @property
    def log_evidence(self) -> float:
        """Of the form, with V integrated out, less a constant."""
        return (self.precision * self.mean**2 - math.log(self.precision)) / 2


class ShapeTail:
    def __init__(self, excerpt: Excerpt, start: ShapeStart) -> None:
        self._body, self._size = excerpt.body, len(excerpt.head)
        self._samples = np.concatenate([np.arange(self._size), excerpt.knots])
        self._blocks = slice(self._size, self._size + len(self._body))
        self._form, self._amplitude, self._proposal, self._noise_variance = start
        self._step_size, self._accepted = 1.0, False
        self._curves: dict[int, np.ndarray] = {}  # of the present form, by the click's end

    def _curve(self, end: int) -> np.ndarray:
        if end not in self._curves:
            self._curves[end] = curve(self._form, self._samples, end)
        return self._curves[end]

    def over_head(self, end: int) -> np.ndarray:
        return self._amplitude * self._curve(end)[: self._size]

    def at_knots(self, end: int) -> np.ndarray:
        return self._amplitude * self._curve(end)[self._size :]

    def body_log_density(self, end: int) -> float:
        music = self._body - self._amplitude * self._curve(end)[self._blocks]  # (1)
        return -music.dot(music) / (2 * self._noise_variance)

    def _weigh(self, likelihood: HeadLikelihood, bounds: Bounds, unit: np.ndarray) -> Amplitude:
        head_precision, head_pull = likelihood.weigh(bounds, unit[None, : self._size])
        seen = unit[self._blocks]
        precision = max(head_precision[0, 0], 0) + seen.dot(seen) / self._noise_variance
        precision += AMPLITUDE_PRECISION
        pull = head_pull[0] + seen.dot(self._body) / self._noise_variance
        return Amplitude(pull / precision, precision)

    def draw(self, likelihood: HeadLikelihood, bounds: Bounds, rng: Generator) -> None:
        """From the first factor of (20). V follows the form's step, so that it cannot hold it."""
        amplitude = self._weigh(likelihood, bounds, self._curve(bounds.end))
        form = self._form + self._step_size * self._proposal.dot(rng.standard_normal(5))
        self._accepted = False
        if ((form >= LOWEST) & (form <= HIGHEST)).all():  # (15)
            unit = curve(form, self._samples, bounds.end)
            proposed = self._weigh(likelihood, bounds, unit)
            if proposed.log_evidence - amplitude.log_evidence > -rng.standard_exponential():
                self._form, self._curves, amplitude = form, {bounds.end: unit}, proposed
                self._accepted = True
        self._amplitude = amplitude.mean + rng.standard_normal() / math.sqrt(amplitude.precision)

    def tune(self, sweep: int) -> None:
        self._step_size *= math.exp((self._accepted - TARGET_ACCEPTANCE) / math.sqrt(sweep + 4))

    def parameters(self) -> dict[str, float]:
        log_decay, log_glide, top, bottom, phase = self._form.tolist()
        phase += math.pi * (self._amplitude < 0)  # the same tail, with V positive
        return {
            "V": abs(self._amplitude),
            "τm": math.exp(log_decay),
            "τf": math.exp(log_glide),
            "fmax": top,
            "fmin": bottom,
            "φ": math.remainder(phase, math.tau),
        }
