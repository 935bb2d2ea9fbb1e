"""One channel's tail as a regression on the Gaussian process's bumps and a few other functions."""

from typing import NamedTuple

import numpy as np

from streamthump.inference.gp import Basis, fit_gp
from streamthump.inference.linalg import gram
from streamthump.inference.observation import Observation, whiten


class Fit(NamedTuple):
    values: np.ndarray  # at the knots
    variances: np.ndarray  # of the bumps
    log_evidence: float  # against no tail


class Design:
    """The normal equations, made once for all the models that are compared.

    `hints` are functions that the tail may hold. `shape` is the shape model's curve and its slopes,
    which stand for the uncertainty of its parameters. Hints and slopes have unit prior variance.
    """

    def __init__(
        self, observation: Observation, basis: Basis, hints: np.ndarray, shape: np.ndarray
    ) -> None:
        self._basis, self._hint_count, self._shape_count = basis, len(hints), len(shape)
        self._others = np.concatenate([hints, shape])
        rows = np.concatenate(
            [whiten(observation, basis.functions), whiten(observation, self._others)]
        )
        self._products, self._pull = gram(rows), rows @ observation.target

    def fit(self, variances: np.ndarray, steps: int, shape_weight: float | None = None) -> Fit:
        """Without the shape, or with its curve at `shape_weight` as the mean."""
        bumps = len(variances)
        curve_row = bumps + self._hint_count
        others = np.ones(len(self._others))
        others[self._hint_count : None if shape_weight is None else self._hint_count + 1] = 0
        pull, offset = self._pull, 0.0
        if shape_weight:
            overlap = shape_weight * self._products[curve_row]
            offset = shape_weight * (pull[curve_row] - overlap[curve_row] / 2)
            pull = pull - overlap
        weights, fitted, log_evidence = fit_gp(
            self._products, pull, self._basis, np.concatenate([variances, others]), steps
        )
        if shape_weight:
            weights[curve_row] = shape_weight
        values = weights[:bumps] @ self._basis.functions + weights[bumps:] @ self._others
        return Fit(values, fitted[:bumps], log_evidence + offset)
