"""Prepares the audio around a candidate click: its two axes, their music models, its features."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_correlation, add_scaled, convolve, dot
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.statistics import mean
from streamthump.inference.channels import join_axes
from streamthump.inference.music import fit_whitener, outlier_weights

BEFORE, AFTER = 448, 576
"""Frames of the window on each side of the candidate."""
LENGTH = BEFORE + AFTER
CONTEXT = 1152
"""Frames before the window, and at most after it, that the music model also hears."""
STRETCH = 128
NEAR = 40  # frames each side of the candidate, which show the click's height and direction
NOISE_FLOOR = 1e-6  # of the click's height squared
CROSSTALK = 0.003  # of the music's power, taken to lie in every direction
SILENCE = 1e-200  # energy; the inverse of a denormal one is infinite
FEATURES = 15


class ClickWindow(NamedTuple):
    """In units of the click's height, along the two axes."""

    signals: np.ndarray  # (2, LENGTH)
    residuals: np.ndarray  # the same, whitened
    whiteners: np.ndarray
    mixing: np.ndarray  # left and right = mixing @ axes, at the audio's own level


@kernel
def _covariance(slopes: np.ndarray, start: int, stop: int) -> tuple[float, float, float]:
    left, right = slopes[0, start:stop], slopes[1, start:stop]
    return dot(left, left), dot(left, right), dot(right, right)


@kernel
def find_axes(pair: np.ndarray, centre: int) -> np.ndarray:
    """The directions in which music and click are both uncorrelated, the click's own first.

    A click is often on one groove wall. Along these axes the other wall cancels most of the music.
    """
    slopes = np.zeros((2, pair.shape[1] - 4))
    for c in range(2):
        add_scaled(slopes[c], pair[c, 4:], 1.0)
        add_scaled(slopes[c], pair[c], -1.0)
    ll = lr = rr = 0.0
    for start in range(0, slopes.shape[1] - STRETCH, STRETCH):  # each counts alike, however loud
        a, b, d = _covariance(slopes, start, start + STRETCH)
        if abs(start + STRETCH // 2 - centre) > STRETCH and a + d > SILENCE:
            ll, lr, rr = ll + a / (a + d), lr + b / (a + d), rr + d / (a + d)
    spread = CROSSTALK * (ll + rr) + 1e-9
    p = np.sqrt(ll + spread)  # the music's Cholesky factor is [[p, 0], [q, r]]
    q = lr / p
    r = np.sqrt(rr + spread - q * q)
    a, b, d = _covariance(slopes, centre - NEAR, centre + NEAR)
    first, cross = a / p**2, (b - q / p * a) / (p * r)
    second = (d - 2 * q / p * b + (q / p) ** 2 * a) / r**2
    mixing = np.zeros((2, 2))
    for axis in range(2):
        angle = 0.5 * np.arctan2(2 * cross, first - second) + axis * np.pi / 2
        left, right = p * np.cos(angle), q * np.cos(angle) + r * np.sin(angle)
        mixing[0, axis], mixing[1, axis] = (
            left / np.hypot(left, right),
            right / np.hypot(left, right),
        )
    return mixing


@kernel
def unmixing_of(mixing: np.ndarray) -> np.ndarray:
    """Its inverse."""
    out, determinant = np.empty((2, 2)), mixing[0, 0] * mixing[1, 1] - mixing[0, 1] * mixing[1, 0]
    out[0, 0], out[0, 1] = mixing[1, 1] / determinant, -mixing[0, 1] / determinant
    out[1, 0], out[1, 1] = -mixing[1, 0] / determinant, mixing[0, 0] / determinant
    return out


@inlined_kernel
def prepare_click_window(pair: np.ndarray, order: int) -> ClickWindow:
    """`pair` holds CONTEXT frames, the window, and any frames that have come after it."""
    centre, count = CONTEXT + BEFORE, pair.shape[1]
    mixing = find_axes(pair, centre)
    axes = join_axes(unmixing_of(mixing), pair)
    for axis in range(2):
        signal = axes[axis]
        offset = mean(signal)
        for t in range(count):
            signal[t] -= offset
    height = 1e-30
    for axis in range(2):  # a floor, for a candidate in silence next to something loud
        height = max(height, 1e-3 * np.sqrt(dot(axes[axis], axes[axis]) / count))
    for t in range(centre - NEAR, centre + NEAR):
        leap = axes[0, t] - axes[0, t - 16]
        height = leap if abs(leap) > 1.3 * abs(height) else height  # the first edge sets the sign
    signals, residuals = np.zeros((2, LENGTH)), np.zeros((2, LENGTH))
    whiteners = np.zeros((2, order + 1))
    for axis in range(2):
        signal = axes[axis]
        for t in range(count):
            signal[t] /= height
        weights = outlier_weights(signal, STRETCH, count // STRETCH - 1, NOISE_FLOOR)
        add_scaled(whiteners[axis], fit_whitener(signal, STRETCH, weights, order, NOISE_FLOOR), 1.0)
        whitened = convolve(whiteners[axis], signal[CONTEXT - order : CONTEXT + LENGTH])
        add_scaled(residuals[axis], whitened[order:], 1.0)
        add_scaled(signals[axis], signal[CONTEXT:], 1.0)
        for c in range(2):
            mixing[c, axis] *= height
    return ClickWindow(signals, residuals, whiteners, mixing)


@kernel
def music_left(window: ClickWindow, axis: int, damage: np.ndarray) -> np.ndarray:
    """The whitened music that `damage` leaves along one axis."""
    out = window.residuals[axis].copy()
    add_scaled(out, convolve(window.whiteners[axis], damage), -1.0)
    return out


@kernel
def compress(value: float) -> float:
    """Linear near 0 and a fourth root far from it; quicker than a logarithm."""
    single = np.float32(value)  # its roots take a third of the time
    root = np.sqrt(np.float32(1) + abs(single))
    return single / (root * np.sqrt(root))


@inlined_kernel
def click_features(window: ClickWindow) -> np.ndarray:
    """What the network sees at each sample. None depends on the audio's level."""
    rows = np.zeros((FEATURES, LENGTH), np.float32)
    for axis in range(2):
        taps, signal, residual = (
            window.whiteners[axis],
            window.signals[axis],
            window.residuals[axis],
        )
        gain, padded, matched = (
            np.sqrt(dot(taps, taps)),
            np.zeros(LENGTH + len(taps)),
            np.zeros(LENGTH),
        )
        add_scaled(padded[:LENGTH], residual, 1 / gain)
        add_correlation(matched, taps, padded)  # each sample's error of interpolation
        own, base = rows[7 * axis :], mean(signal[BEFORE - 3 * NEAR : BEFORE - NEAR])
        for t in range(LENGTH):
            own[0, t] = compress(0.7 * residual[t])
            own[1, t] = abs(own[0, t]) - 0.4
        for t in range(LENGTH):
            own[2, t] = abs(compress(0.7 * matched[t])) - 0.4
            own[3, t] = 1.5 * compress(2 * (signal[t] - base))
        for t in range(LENGTH - 1):
            own[4, t + 1] = compress(15 * (signal[t + 1] - signal[t]))
        own[5, :] = 0.4 * np.log(taps[0]) - 1.8
        own[6, :] = 0.6 * np.log(gain / taps[0]) - 0.6
    features = np.empty((LENGTH, FEATURES), np.float32)
    for t in range(LENGTH):
        rows[FEATURES - 1, t] = 2 / (1 + ((t - BEFORE) / NEAR) ** 2)
        for i in range(FEATURES):
            features[t, i] = rows[i, t]
    return features
