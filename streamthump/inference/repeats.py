"""Predicts the bass under a tail from where it was played before: a loop, a riff or a held note.

An AR model cannot foresee a kick drum, but the bar before can. Times are low-band samples.
"""

import numpy as np

from streamthump.dsp.banded import add_scaled, convolve, dot
from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.dense import backward, factorise_in_place, forward
from streamthump.dsp.long_filters import sliding_products
from streamthump.dsp.statistics import mean, variance
from streamthump.inference.music import fit_whitener
from streamthump.inference.tail import MUSIC_ORDER, STRETCH
from streamthump.inference.tail_window import LENGTH

PAST = round(11 * LOW_RATE)  # that is searched before a window: four slow bars
COMPARED = 448  # 0.65 s; over a longer stretch, a turntable's wow blurs the match
NEAREST = 160  # what lies nearer may be the tail itself
SHIFTS = 3  # of each match, a sample apart, whose weights make up a fraction of a sample
WHITE_FLOOR = 0.1  # of the music's power, so that near-empty bands do not choose the match
RIDGE = 1e-3
LEAST_SHARE = 0.2  # of the whitened music's energy; chance matches explain less


@kernel
def _best_matches(wave: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Where the best two start in `signal`, at each shift. More of them predict no better."""
    products, likeness = sliding_products(wave.astype(np.float32), signal.astype(np.float32))
    ridge, best, second = RIDGE * dot(wave, wave), 0, 0
    for t in range(len(likeness)):
        likeness[t] = products[t] / np.sqrt(likeness[t] + ridge)
    for t in range(1, len(likeness) - 1):
        is_higher = not second or likeness[t] > likeness[second]
        if is_higher and likeness[t - 1] < likeness[t] >= likeness[t + 1]:
            best, second = (best, t) if best and likeness[best] >= likeness[t] else (t, best)
    places = np.empty(SHIFTS * ((best > 0) + (second > 0)), np.int64)
    for i in range(len(places)):
        places[i] = (best if i < SHIFTS else second) + i % SHIFTS - SHIFTS // 2
    return places


@inlined_kernel
def _gains(wave: np.ndarray, signal: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, float]:
    """Of the stretches at these places, by ridge regression; and the energy that they explain."""
    normal, gains = np.zeros((len(places), len(places))), np.zeros(len(places))
    for i in range(len(places)):
        earlier = signal[places[i] : places[i] + len(wave)]
        for j in range(i + 1):
            normal[i, j] = dot(earlier, signal[places[j] :])
        normal[i, i] += RIDGE * dot(wave, wave)
        gains[i] = dot(earlier, wave)
    factorise_in_place(normal)
    forward(normal, gains)
    explained = dot(gains, gains)
    backward(normal, gains)
    return gains, explained


@kernel
def predict_repeat(music: np.ndarray, centre: int) -> np.ndarray | None:
    """The last LENGTH samples of `music`, as far as its past foretells them around `centre`.

    `centre` counts from the first of those. None if nothing earlier is like it. The match is made
    on what an AR model leaves, since the solve has that model anyway.
    """
    recent = music[-LENGTH:]
    weights, floor = np.ones(LENGTH // STRETCH - 1), WHITE_FLOOR * variance(recent) + 1e-12
    white = convolve(fit_whitener(recent, STRETCH, weights, MUSIC_ORDER, floor), music)
    lead = min(max(centre - COMPARED // 2, 0), LENGTH - COMPARED)
    start = len(music) - LENGTH + lead
    wave = white[start : start + COMPARED]
    if not dot(wave, wave):
        return None
    past, repeat = white[lead : start + COMPARED - NEAREST], np.zeros(LENGTH)
    places = _best_matches(wave, past)
    gains, explained = _gains(wave, past, places)
    if not explained > LEAST_SHARE * dot(wave, wave):
        return None
    for i in range(len(places)):
        add_scaled(repeat, music[places[i] :], gains[i])
    offset = mean(repeat)
    for t in range(LENGTH):
        repeat[t] -= offset
    return repeat
