"""The model's algebra in plain dense NumPy, to hold the compiled code against."""

import numpy as np
from scipy.linalg import toeplitz


def convolution_matrix(taps, count):
    return toeplitz(np.r_[taps, np.zeros(count)][:count], np.zeros(count))


def posterior(filters, precisions, targets):
    """The mean and the covariance under the terms of `streamthump.dsp.banded`."""
    design = np.vstack([convolution_matrix(taps, targets.shape[1]) for taps in filters])
    covariance = np.linalg.inv(design.T * precisions.ravel() @ design)
    return covariance @ design.T @ (precisions * targets).ravel(), covariance


def random_terms(width, count, rng):
    """A long filter, a short one, and one that passes the signal as it is."""
    filters = rng.standard_normal((3, width))
    filters[1, 2:], filters[2] = 0, np.eye(width)[0]
    return filters, rng.uniform(0.1, 3, (3, count)), rng.standard_normal((3, count))
