"""Our reimplementations of the earlier methods that the paper compares itself with.

They follow the methods' outlines, and are not their authors' code. Each is told where the clicks
are, works on mono audio at 44.1 kHz, and returns a function of its tuning that estimates one tail.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from PyEMD import EMD
from scipy import linalg, ndimage, signal, sparse

RATE = 44_100
AR_ORDER, AR_CONTEXT = 40, 2000
FADE = 1000
WINDOWS = (8000, 16_000)
EMD_DECIMATION = 16
ARM_POLE = np.exp((-1 / 0.07 + 2j * np.pi * 22) / RATE)  # rings as the simulated tails do
ARM_FILTER = [abs(ARM_POLE) ** 2, -2 * ARM_POLE.real, 1.0]


class Place(NamedTuple):
    audio: np.ndarray
    click: slice
    others: list[slice]  # the recording's other clicks

    def after(self, click: slice) -> np.ndarray:
        return self.audio[click.stop :][: max(WINDOWS)]


def _whitening(place: Place, frames: int) -> sparse.csc_array:
    """From the music before the click. It takes `frames` samples, of which AR_ORDER are run-in."""
    before = place.audio[place.click.start - AR_CONTEXT : place.click.start]
    past = linalg.convolution_matrix(before[:-1], AR_ORDER, "valid")
    taps = np.r_[1, -np.linalg.lstsq(past, before[AR_ORDER:], rcond=1e-5)[0]]
    taps /= np.convolve(before, taps, "valid").std() + 1e-6
    shape = frames - AR_ORDER, frames
    return sparse.diags_array(list(taps[::-1]), offsets=range(len(taps)), shape=shape).tocsc()


def template_matching(place: Place) -> Callable[..., np.ndarray]:
    """The template is the mean of the recording's other tails, scaled by correlation."""
    mean = np.mean([place.after(click) for click in place.others], axis=0)

    def estimate(cutoff: float) -> np.ndarray:
        template = signal.sosfiltfilt(signal.butter(2, cutoff, fs=RATE, output="sos"), mean)
        return template * (template @ place.after(place.click)) / (template @ template)

    return estimate


def two_pass_split_window(place: Place) -> Callable[..., np.ndarray]:
    """Windows widen along the tail, and piecewise parabolas smooth the result."""
    tail = place.after(place.click)

    @cache
    def smooth(width: int, limit: float) -> np.ndarray:
        split = np.ones(width + 1)
        split[2 * width // 5 : 3 * width // 5 + 1] = 0
        first = ndimage.convolve1d(tail, split / split.sum())
        is_outlier = np.abs(tail - first) > limit * (tail - first).std()
        second = ndimage.uniform_filter1d(np.where(is_outlier, first, tail), width + 1)
        return signal.savgol_filter(second, 2 * width + 1, 2)

    def estimate(width: int, limit: float) -> np.ndarray:
        frames, centres = np.arange(len(tail)), [300, 2000, 6000]
        shares = [np.interp(frames, centres, row) for row in np.eye(3)]
        return sum(share * smooth(width << k, limit) for k, share in enumerate(shares))

    return estimate


def mode_decomposition(place: Place) -> Callable[..., np.ndarray]:
    """The tail is the sum of the modes, wherever they swing slower than a cut-off."""
    modes = EMD().emd(signal.resample_poly(place.after(place.click), 1, EMD_DECIMATION))
    crossings = np.diff(modes > 0, append=modes[:, -1:] > 0) * RATE / EMD_DECIMATION / 2
    frequencies = ndimage.gaussian_filter1d(crossings, 0.02 * RATE / EMD_DECIMATION)

    def estimate(cutoff: float) -> np.ndarray:
        shares = np.clip(2.5 - 2 * frequencies / cutoff, 0, 1)
        return signal.resample_poly((shares * modes).sum(axis=0), EMD_DECIMATION, 1)

    return estimate


def ar_separation(place: Place) -> Callable[..., np.ndarray]:
    """The music is AR(40), and the tail a ringing AR(2) process whose excitation may die away."""
    tail = place.after(place.click)
    whitening = _whitening(place, len(tail))
    music = whitening.T @ whitening
    bends = sparse.diags_array(ARM_FILTER, offsets=range(3), shape=(len(tail) - 2, len(tail)))

    def estimate(excitation: float, decay: float) -> np.ndarray:
        spreads = excitation * np.maximum(
            np.exp(-np.arange(len(tail) - 2) / decay), 1e-7 / excitation
        )
        precision = music + bends.T @ sparse.diags_array(spreads**-2) @ bends
        band = [np.pad(precision.diagonal(lag), (0, lag)) for lag in range(AR_ORDER + 1)]
        band[0] *= 1 + 1e-14  # or rounding can make it singular
        return linalg.solveh_banded(band, music @ tail, lower=True)

    return estimate


METHODS = {
    "template matching": (template_matching, list(product((35, 50, 70, 120)))),
    "TPSW": (two_pass_split_window, list(product((120, 170, 220, 300), (1, 4)))),
    "EMD": (mode_decomposition, list(product((18, 24, 30, 38, 50, 70)))),
    "AR separation": (ar_separation, list(product((4e-6, 1e-5, 3e-5, 8e-5), (1500, 3000)))),
}


def _click_finder(place: Place) -> np.ndarray:
    """Least-squares AR interpolation as a matrix, as these methods leave the click to another."""
    whitening = _whitening(place, place.click.stop - place.click.start + 2 * AR_ORDER).toarray()
    return np.linalg.lstsq(whitening[:, AR_ORDER:-AR_ORDER], whitening)[0]


def restorations(name: str, audio: np.ndarray, clicks: list[slice]) -> list[np.ndarray]:
    """The audio as restored under each tuning, so that the best can be picked."""
    method, tunings = METHODS[name]
    outputs = [[audio.copy() for _ in WINDOWS] for _ in tunings]
    for click in clicks:
        place = Place(audio, click, [other for other in clicks if other != click])
        estimate, click_finder = method(place), _click_finder(place)
        for tuning, versions in zip(tunings, outputs, strict=True):
            tail = estimate(*tuning)
            for window, output in zip(WINDOWS, versions, strict=True):
                fade = np.minimum(1, np.arange(window, 0, -1) / FADE)
                output[click.stop :][:window] -= fade * tail[:window]
                around = output[click.start - AR_ORDER : click.stop + AR_ORDER]
                around[AR_ORDER:-AR_ORDER] -= click_finder @ around
    return [output for versions in outputs for output in versions]
