"""The tail as a Gaussian process (16), drawn from its conditional (40) and (41)."""

import numpy as np
from numpy.random import Generator

from streamthump.inference.published.excerpt import Bounds, Excerpt
from streamthump.inference.published.gp_prior import Hyperparameters, bump_centres, bumps
from streamthump.inference.published.likelihood import HeadLikelihood


class GaussianProcessTail:
    """The bumps' weights are L⁻ᵀ `state`, where L Lᵀ is their precision given the body alone.

    The body never changes, so L is found once. The bumps run from last to first, which leaves the
    head depending on the state's last few entries: a sweep solves for only those.
    """

    def __init__(self, excerpt: Excerpt, prior: Hyperparameters) -> None:
        scale, size, blocks = prior.length_scale, len(excerpt.head), len(excerpt.body)
        centres, near = bump_centres(excerpt.knots[-1], scale)[::-1], len(bump_centres(size, scale))
        at_knots = prior.variance**0.5 * bumps(centres, excerpt.knots, scale)
        at_head = prior.variance**0.5 * bumps(centres[-near:], np.arange(size), scale)
        seen = at_knots[:, :blocks]
        factor = np.linalg.cholesky(seen @ seen.T / prior.noise_variance + np.eye(len(centres)))
        self._at_knots = np.linalg.solve(factor, at_knots)
        self._at_head = np.linalg.solve(factor[-near:, -near:], at_head)
        self._mean_given_body = self._at_knots[:, :blocks] @ excerpt.body / prior.noise_variance
        self._near = slice(-near, None)
        self._state = self._mean_given_body

    def over_head(self, end: int) -> np.ndarray:
        tail = self._state[self._near] @ self._at_head
        tail[:end] = 0
        return tail

    def at_knots(self, end: int) -> np.ndarray:
        return self._state @ self._at_knots

    def body_log_density(self, end: int) -> float:
        return 0.0  # the process stays where it is when the click's end moves

    def draw(self, likelihood: HeadLikelihood, bounds: Bounds, rng: Generator) -> None:
        tails = self._at_head.copy()
        tails[:, : bounds.end] = 0
        precision, pull = likelihood.weigh(bounds, tails)
        powers, directions = np.linalg.eigh(precision)
        powers = 1 + np.maximum(powers, 0)  # (41)
        mean = (self._mean_given_body[self._near] + pull) @ directions / powers  # (40)
        noise = rng.standard_normal(len(self._state))
        self._state = self._mean_given_body + noise
        self._state[self._near] = directions @ (mean + noise[self._near] / np.sqrt(powers))

    def tune(self, sweep: int) -> None:
        """An exact draw has no proposal to tune."""

    def parameters(self) -> dict[str, float]:
        return {}
