"""Estimates the damage in a short window at the full rate: any number of clicks, of any shape.

The damage d has a prior precision at each sample for its value, its slope and its bend. The music
is AR, with a weight for each few samples. A network predicts all four, which start the chain.
"""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_scaled
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.networks import UNet, activations_near, run_unet
from streamthump.dsp.statistics import highest
from streamthump.inference.box import find_box
from streamthump.inference.click_window import (
    BEFORE,
    CONTEXT,
    LENGTH,
    ClickWindow,
    click_features,
    prepare_click_window,
    unmixing_of,
)
from streamthump.inference.emphasis import RIAA_POLE, de_emphasised, is_steep
from streamthump.inference.estimate import PairEstimate
from streamthump.inference.model import Model, bounded_precisions, posterior_mean
from streamthump.inference.overload import lost_tops

STRIDE = 4  # samples that share a row of the network
TERMS = 4  # the music's, then the damage's three
DIFFERENCES = np.array([[1.0, 0, 0], [1, -1, 0], [1, -2, 1]])
LOG_CENTRES, LOG_RANGES = np.array([-1.0, 5, 6, 6]), np.array([5.0, 13, 13, 13])
FIRST_JUDGED, JUDGED_ROWS = BEFORE // STRIDE - 4, 8  # the rows that give the log odds
SURE = 5.0  # log odds that need no second view
CLEARER = 1.0  # by which that view must raise them
EMPTY_AXIS = 1e-6  # of the click's height, as the second axis of mono is
FADE_IN, FADE_OUT = 64, 256  # frames; what fades slowly is left to the low band
TAPER = np.ones(LENGTH)
TAPER[:FADE_IN] = np.hanning(2 * FADE_IN + 1)[:FADE_IN]
TAPER[-FADE_OUT:] = np.hanning(2 * FADE_OUT + 1)[-FADE_OUT:]


class ClickPrior(NamedTuple):
    window: ClickWindow
    features: np.ndarray  # the network's
    outputs: np.ndarray
    log_odds: float  # that the candidate is damage, from this window alone
    activations: np.ndarray  # near the candidate
    lost: np.ndarray  # what stands in for clipped tops, in the window and the context before it
    pole: float  # of the treble cut that the window has been through


@inlined_kernel
def predict_click(pair: np.ndarray, level: float, order: int, net: UNet) -> ClickPrior:
    """`pair` is as `prepare_click_window` takes it, and `level` is the music's RMS."""
    filled, lost = lost_tops(pair, level), np.zeros((2, CONTEXT + LENGTH))
    for channel in range(2):
        add_scaled(lost[channel], filled[channel], 1.0)
        add_scaled(filled[channel], pair[channel], 1.0)
    prior = _prior_through(0.0, filled, lost, order, net)
    if prior.log_odds < SURE and is_steep(pair, level):
        duller = _prior_through(RIAA_POLE, filled, lost, order, net)
        if duller.log_odds > prior.log_odds + CLEARER:
            return duller
    return prior


@kernel
def _prior_through(
    pole: float, filled: np.ndarray, lost: np.ndarray, order: int, net: UNet
) -> ClickPrior:
    window = prepare_click_window(de_emphasised(filled, pole), order)
    features, log_odds = click_features(window), 0.0
    outputs, activations = run_unet(net, features)
    judged = FIRST_JUDGED, FIRST_JUDGED + JUDGED_ROWS
    near = activations_near(activations, net.widths, len(outputs), *judged)
    for row in range(*judged):
        log_odds += outputs[row, -1] / JUDGED_ROWS
    return ClickPrior(window, features, outputs, log_odds, near, lost, pole)


@kernel
def click_model(window: ClickWindow, outputs: np.ndarray, axis: int) -> Model:
    whitener, raw = window.whiteners[axis], np.empty((TERMS, LENGTH), np.float32)
    filters = np.zeros((TERMS, len(whitener)))
    for i in range(len(whitener)):
        filters[0, i] = whitener[i]
    for k in range(TERMS - 1):
        for i in range(k + 1):
            filters[1 + k, i] = DIFFERENCES[k, i]
    for row in range(LENGTH // STRIDE):
        own, music = outputs[row, axis * TERMS :], 0.0
        for phase in range(STRIDE):
            music += own[2 * TERMS * phase] / STRIDE  # shared, which shortens the solve
        for phase in range(STRIDE):
            for k in range(TERMS):
                raw[k, row * STRIDE + phase] = own[2 * TERMS * phase + k] if k else music
    precisions = bounded_precisions(raw, LOG_CENTRES.copy(), LOG_RANGES.copy())
    return Model(filters, precisions, window.residuals[axis : axis + 1], 1)


@kernel
def tapered_peak(damage: np.ndarray) -> float:
    sizes = np.zeros(LENGTH)
    for channel in range(len(damage)):
        for t in range(LENGTH):
            sizes[t] = max(sizes[t], abs(damage[channel, t]) * TAPER[t])
    return highest(sizes)


@inlined_kernel
def estimate_click(prior: ClickPrior) -> PairEstimate:
    window, features, outputs, _, _, lost, pole = prior
    axes, has_second = np.zeros((2, LENGTH)), tapered_peak(window.signals[1:]) > EMPTY_AXIS
    for axis in range(1 + has_second):
        add_scaled(axes[axis], posterior_mean(click_model(window, outputs, axis)), 1.0)
    unmixing, box = unmixing_of(window.mixing), find_box(axes[0])
    return PairEstimate(axes, unmixing, window, features, outputs, box, lost, pole)
