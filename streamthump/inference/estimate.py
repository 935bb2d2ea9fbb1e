"""What is known of a candidate once its damage has been estimated."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_scaled
from streamthump.dsp.compiled import kernel
from streamthump.inference.channels import join_axes
from streamthump.inference.click_window import LENGTH, ClickWindow
from streamthump.inference.emphasis import de_emphasised, emphasised


@kernel
def _energy(damage: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for channel in range(len(damage)):
        for t in range(LENGTH):
            total += (damage[channel, t] * weights[t]) ** 2
    return total / len(damage)


class PairEstimate(NamedTuple):
    """The damage in a click's window, for one pair of channels."""

    axes: np.ndarray
    unmixing: np.ndarray  # kept, since `follow_input` may leave the mixing with no inverse
    window: ClickWindow
    features: np.ndarray  # that the click's network saw
    outputs: np.ndarray  # and gave
    box: tuple[int, int]  # as `find_box` gives it
    lost: np.ndarray  # as in `ClickPrior`
    pole: float  # likewise

    @property
    def has_box(self) -> bool:
        """Whether the click has the paper's form."""
        return self.box[1] > 0


@kernel
def in_channels(pair: PairEstimate, axes: np.ndarray) -> np.ndarray:
    """An estimate along the axes, as the damage that the input holds."""
    damage = emphasised(join_axes(pair.window.mixing, axes), pair.pole)
    for channel in range(2):
        add_scaled(damage[channel], pair.lost[channel, -LENGTH:], -1.0)
    return damage


@kernel
def as_seen(pair: PairEstimate, audio: np.ndarray, start: int) -> np.ndarray:
    """The input along the axes, as the window saw it. The window starts at frame `start`."""
    filled, stop = audio.copy(), start + LENGTH
    for channel in range(2):
        add_scaled(filled[channel, stop - pair.lost.shape[1] : stop], pair.lost[channel], 1.0)
    return join_axes(pair.unmixing, de_emphasised(filled, pair.pole))


class ClickEstimate(NamedTuple):
    frame: int  # the candidate's, at the working rate
    damage: np.ndarray  # (channels, the click window's length), not yet tapered
    log_odds: float  # that it is damage, from its own window
    gate_log_odds: float
    burst: np.ndarray  # the detector's features
    level: float  # the music's RMS
    peak: float  # of the damage
    pairs: list[PairEstimate]
    activations: np.ndarray  # of the click's network, in the pair that it finds most damaged

    def energy(self, weights: np.ndarray) -> float:
        """Of the damage under these weights, as a mean over the channels."""
        return _energy(self.damage, weights)


class TailEstimate(NamedTuple):
    """A window of the low band. Its arrays have the shape (channels, samples)."""

    start: int  # in low-band samples
    damage: np.ndarray
    audio: np.ndarray  # about its mean
    clicks: np.ndarray  # the part of the damage that the clicks' estimates hold
    log_odds: np.ndarray  # that damage stands out, at each sample
    power: np.ndarray  # the damage's, summed over the channels and smoothed
    model: str

    @property
    def stop(self) -> int:
        return self.start + self.damage.shape[1]
