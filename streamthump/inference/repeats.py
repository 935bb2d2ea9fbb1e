"""Predicts the bass under a tail from where it was played before: a loop, a riff or a held note.

An AR model cannot foresee a kick drum, but the bar before can. Times are low-band samples.
"""

import numpy as np

from streamthump.dsp.banded import convolve
from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.long_filters import sliding_products
from streamthump.inference.music import fit_whitener
from streamthump.inference.tail import MUSIC_ORDER, STRETCH
from streamthump.inference.tail_window import LENGTH

PAST = round(11 * LOW_RATE)  # that is searched before a window: four slow bars
COMPARED = 448  # 0.65 s; over a longer stretch, a turntable's wow blurs the match
NEAREST = 160  # what lies nearer may be the tail itself
MATCHES = 2  # more of them predict no better
SHIFTS = np.arange(-1, 2)  # of each match, whose weights make up a fraction of a sample
WHITE_FLOOR = 0.1  # of the music's power, so that near-empty bands do not choose the match
RIDGE = 1e-3
LEAST_SHARE = 0.2  # of the whitened music's energy; chance matches explain less


def _best_matches(wave: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Where each starts in `signal`."""
    products, energies = sliding_products(wave.astype(np.float32), signal.astype(np.float32))
    likeness = products / np.sqrt(energies + RIDGE * (wave @ wave))
    inner = likeness[1:-1]
    peaks = 1 + np.flatnonzero((inner > likeness[:-2]) & (inner >= likeness[2:]))
    return peaks[likeness[peaks].argsort()[-MATCHES:]]


def predict_repeat(music: np.ndarray, centre: int) -> np.ndarray | None:
    """The last LENGTH samples of `music`, as far as its past foretells them around `centre`.

    `centre` counts from the first of those. None if nothing earlier is like it. The match is made
    on what an AR model leaves, since the solve has that model anyway.
    """
    recent = music[-LENGTH:]
    weights, floor = np.ones(LENGTH // STRETCH - 1), WHITE_FLOOR * recent.var() + 1e-12
    white = convolve(fit_whitener(recent, STRETCH, weights, MUSIC_ORDER, floor), music)
    lead = min(max(centre - COMPARED // 2, 0), LENGTH - COMPARED)
    start = len(music) - LENGTH + lead
    wave = white[start : start + COMPARED]
    if not wave.any():
        return None
    places = lead + _best_matches(wave, white[lead : start + COMPARED - NEAREST])
    places = (places[:, None] + SHIFTS).ravel()
    earlier = white[places[:, None] + np.arange(COMPARED)]
    normal, shared = earlier @ earlier.T, earlier @ wave
    gains = np.linalg.solve(normal + RIDGE * (wave @ wave) * np.eye(len(normal)), shared)
    if not gains @ shared > LEAST_SHARE * (wave @ wave):
        return None
    repeat = gains @ music[places[:, None] + np.arange(-lead, LENGTH - lead)]
    return repeat - repeat.mean()
