"""The click's model as full matrices, to check the compiled code against."""

import numpy as np
from scipy import linalg, signal

WHITENER = 20 * np.array([1, -1.2, 0.7, -0.2])
ORDER = len(WHITENER) - 1


def music(frames, rng):
    return signal.lfilter([1], WHITENER, rng.standard_normal(frames + 100))[100:]


def whitening_matrix(whitener, frames):
    """A, for `frames` samples after the run-in."""
    return linalg.convolution_matrix(whitener, frames + len(whitener) - 1, "valid")


def tail_functions(frames):
    return np.pad(np.exp(-np.arange(frames) / np.array([[6.0], [1e9]])), ((0, 0), (ORDER, 0)))


def click_design(frames, tails, onset, length, variance):
    """What each click sample and tail weight adds to the whitened signal, and its variance."""
    whitening = whitening_matrix(WHITENER, frames)
    tail_columns = np.zeros((frames, len(tails)))
    whitened_tails = whitening_matrix(WHITENER, tails.shape[1] - ORDER) @ tails.T
    tail_columns[onset : onset + len(whitened_tails)] = whitened_tails
    design = np.hstack([whitening[:, ORDER + onset :][:, :length], tail_columns])
    return design, np.r_[np.full(length, variance), np.ones(len(tails))]


def log_marginal(target, design, variances):
    covariance = np.eye(len(target)) + design * variances @ design.T
    return -0.5 * (np.linalg.slogdet(covariance)[1] + target @ np.linalg.solve(covariance, target))


def posterior(target, design, variances):
    covariance = np.linalg.inv(design.T @ design + np.diag(1 / variances))
    return covariance @ design.T @ target, covariance
