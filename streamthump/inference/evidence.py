"""What a fitted click and tail say of damage against music. No measure depends on the level."""

import numpy as np

from streamthump.inference.click import SMOOTHNESS_LAG, Click
from streamthump.inference.knots import EXTRA_KNOTS, LOW_RATE
from streamthump.inference.observation import music_under
from streamthump.inference.pulse import Pulse
from streamthump.inference.tail import Tail
from streamthump.inference.verdict import Evidence

SUBSONIC = 30  # Hz: music has little below, and most tails have much


def _pairs(channels: np.ndarray) -> float:
    """The rules know mono and stereo, so sums over more channels are scaled down to two."""
    return max(len(channels) / 2, 1)


def click_evidence(click: Click, window: np.ndarray, level: float, samplerate: float) -> Evidence:
    """A drum's noise carries on after its attack, while the music after a click is as before."""
    ms, order = samplerate / 1000, click.whiteners.shape[1] - 1
    start, stop = click.onset, click.onset + click.length
    clear = stop + order  # the prediction error is smeared this far
    lag = max(1, round(SMOOTHNESS_LAG * samplerate))
    steps = window[:, lag:] - window[:, :-lag]
    steps = np.einsum("ij,ij->j", steps, steps)

    def mean(values: np.ndarray, first: float, last: float) -> float:
        part = values[max(int(first), order) : int(last)]
        return float(part.sum()) / max(len(part), 1) + 1e-9

    def surprise(first: float, last: float) -> float:
        return mean(click.surprise, first, last)

    def swing(first: float, last: float) -> float:
        part = window[:, max(int(first), 0) : int(last) : 4 * lag]
        centred = part - part.sum(axis=1, keepdims=True) / part.shape[1]
        return float(np.vdot(centred, centred)) / part.shape[1] / _pairs(window) + 1e-5

    inside, peak = surprise(start, stop + 0.1 * ms), float(np.abs(click.pulse).max())
    before = surprise(start - 12 * ms, start - ms)
    steps_before = mean(steps, start - 20 * ms, start - ms)
    return {
        "click_length": click.length / ms,
        "click_share": peak,
        "rough_height": float(np.abs(click.samples).max()) / level,
        "smoothness": click.smoothness,
        "over_before": inside / before,
        "over_just_before": inside / surprise(start - 2 * ms, start - 0.2 * ms),
        "over_after": inside / surprise(clear, clear + 4 * ms),
        "over_later": inside / surprise(clear + 4 * ms, clear + 20 * ms),
        "top_over_after": click.surprise[start : stop + 2].max() / surprise(clear, clear + 10 * ms),
        "noise_rise": surprise(clear, clear + 15 * ms) / before,
        "step_rise": mean(steps, stop + 2 * ms, stop + 20 * ms) / steps_before,
        "over_swing_before": peak**2 / swing(start - 20 * ms, start),
        "over_swing_after": peak**2 / swing(stop + 6 * ms, stop + 26 * ms),
    }


def tail_evidence(pulse: Pulse, tail: Tail, click: np.ndarray, level: float) -> Evidence:
    """A tail is deep and often off-centre, and once it is out the bass is as it was before."""
    lead, tenth = pulse.lows[0].lead, LOW_RATE // 10
    music = np.array([music_under(*pair) for pair in zip(pulse.lows, tail.values, strict=True)])
    power = np.square(music - music[:, :lead].sum(axis=1, keepdims=True) / lead).sum(axis=0)
    power /= _pairs(music)
    before, after = (
        float(part.sum()) / len(part) + 1e-6
        for part in (power[lead - 3 * tenth : lead], power[lead + 4 : lead + tenth])
    )
    values = tail.values[:, EXTRA_KNOTS + 2 :] / _pairs(music) ** 0.5
    size = 1 << values.shape[1].bit_length()
    spectrum = np.fft.rfft(values, 2 * size)
    deep = spectrum[:, : round(2 * size * SUBSONIC / LOW_RATE)]
    subsonic_share = np.vdot(deep, deep).real / (np.vdot(spectrum, spectrum).real + 1e-30)
    energy, start = np.vdot(values, values) / level**2, values[:, :tenth]
    early = np.concatenate([click / pulse.knots.step, tail.values[:, [2, 4, 7]]], axis=1)
    return {
        "tail_evidence": float(tail.log_evidence.sum()),
        "side_evidence": float(tail.log_evidence[1]) if len(values) == 2 else 0.0,
        "shape_evidence": tail.shape_evidence,
        "tail_size": energy,
        "subsonic_share": subsonic_share,
        "subsonic_size": energy * subsonic_share,
        "tail_over_bass": np.vdot(start, start) / start.shape[1] / after,
        "bass_rise": after / before,
        "bass_left": after,
        "final_height": max(np.abs(click).max(), np.abs(tail.values).max()) / level,
        "spike_height": np.abs(tail.values[:, :7].sum(axis=1)).max() / 7 / level,
        "lopsided": np.abs(early.sum(axis=1)).max() / (np.abs(early).sum(axis=1).max() + 1e-9),
    }
