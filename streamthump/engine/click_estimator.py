"""Cuts a candidate's window out of the stream, and estimates its click in each pair of channels."""

import numpy as np

from streamthump.dsp.banded import add_scaled
from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import UNet, load_unet
from streamthump.dsp.ring import Ring, read_ring
from streamthump.engine.analysis import Candidate
from streamthump.inference.channels import follow_input
from streamthump.inference.click import estimate_click, predict_click, tapered_peak
from streamthump.inference.click_window import AFTER, BEFORE, CONTEXT, LENGTH
from streamthump.inference.estimate import ClickEstimate, in_channels
from streamthump.settings import Settings


@kernel
def _estimate(
    store: np.ndarray, span: tuple[int, int, int], level: float, least: float, order: int, net: UNet
) -> tuple | None:
    """`span` is the ring's end, then the start and the stop of the window with its context."""
    audio, lefts = read_ring(store, *span), range(0, len(store), 2)
    priors = [predict_click(audio[left : left + 2], level, order, net) for left in lefts]
    clearest = priors[0]
    for prior in priors:
        clearest = prior if prior.log_odds > clearest.log_odds else clearest
    if not clearest.log_odds > least:
        return None
    pairs, damage = [estimate_click(prior) for prior in priors], np.zeros((len(store), LENGTH))
    for left in lefts:
        pair = pairs[left // 2]
        follow_input(pair.window.mixing, audio[left : left + 2])
        own = in_channels(pair, pair.axes)
        for side in range(2):
            add_scaled(damage[left + side], own[side], 1.0)
    return damage, clearest.log_odds, tapered_peak(damage), pairs, clearest.activations


class ClickEstimator:
    def __init__(self, audio: Ring, context: int, settings: Settings) -> None:
        self._audio, self._context, self._order = audio, context, int(settings.ar_order)

    def estimate(
        self, candidate: Candidate, level: float, least_log_odds: float
    ) -> ClickEstimate | None:
        """None if the click's network finds it less likely than `least_log_odds`."""
        ring, (frame, burst, gate_log_odds) = self._audio, candidate
        span = ring.end, frame - BEFORE - CONTEXT, frame + AFTER + self._context
        found = _estimate(ring.store, span, level, least_log_odds, self._order, load_unet("click"))
        if found is None:
            return None
        damage, log_odds, peak, pairs, activations = found
        return ClickEstimate(
            frame, damage, log_odds, gate_log_odds, burst, level, peak, pairs, activations
        )
