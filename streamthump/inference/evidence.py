"""The measures that tell damage from music. Each is a log or a share, and free of level."""

from math import log

import numpy as np

from streamthump.inference.click import Click
from streamthump.inference.observation import music_under
from streamthump.inference.knots import EXTRA_KNOTS, LOW_RATE


def _log_ratio(a, b, limit=1e6):
    return log(min(max(a / (b + 1e-30), 1 / limit), limit))


def burst_evidence(c, samplerate):
    return {
        "time": c.span.peak / samplerate,
        "height": _log_ratio(c.height, c.level, 20),
        "sharpness": _log_ratio(c.treble, c.height, 1000),
        "treble_over_before": _log_ratio(c.over_before, 1, 50),
        "treble_over_after": _log_ratio(c.over_after, 1, 50),
        "treble_over_recent": _log_ratio(c.over_recent, 1, 8),
        "rise_over_before": _log_ratio(c.step_over_before, 1, 50),
        "rise_over_after": _log_ratio(c.step_over_after, 1, 50),
        "rise_height": _log_ratio(c.step, c.level, 50),
        "rise_share": _log_ratio(c.step, c.height, 50),
        "over_loudest": _log_ratio(c.height, c.loudest, 50),
        "burst_length": log((c.span.stop - c.span.start) / samplerate * 1e3),
    }


def click_evidence(click: Click, window, level, samplerate):
    ms = samplerate / 1000
    order = click.whiteners.shape[1] - 1
    power = click.surprise
    start, stop = click.onset, click.onset + click.length
    def mean(a, b, x=power):
        part = x[max(int(a), order) : int(b)]
        return part.mean() + 1e-3 if len(part) else 1.0
    inside = mean(start, stop + 0.1 * ms)
    top = power[start : stop + 2].max()
    clear = stop + order
    steps = np.square(np.diff(window, axis=1)).sum(axis=0) * 1e4
    peak = np.abs(click.pulse).max()
    ps = np.square(click.pulse).sum(axis=1)
    rest = window[:, start : int(stop + 10 * ms)] - window[:, start - 1 : start]
    def swing(a, b):
        return window[:, max(int(a), 0) : int(b)].var(axis=1).sum() + 1e-5
    return {
        "over_before": _log_ratio(inside, mean(start - 12 * ms, start - ms), 1e4),
        "over_just_before": _log_ratio(inside, mean(start - 2 * ms, start - 0.2 * ms), 1e4),
        "over_after": _log_ratio(inside, mean(clear, clear + 4 * ms), 1e4),
        "over_later": _log_ratio(inside, mean(clear + 4 * ms, clear + 20 * ms), 1e4),
        "top_over_after": _log_ratio(top, mean(clear, clear + 10 * ms), 1e5),
        "noise_rise": _log_ratio(mean(clear, clear + 15 * ms), mean(start - 15 * ms, start - ms), 100),
        "step_rise": _log_ratio(mean(stop + 2 * ms, stop + 20 * ms, steps), mean(start - 20 * ms, start - ms, steps), 100),
        "step_over_after": _log_ratio(steps[start - 1 : stop].max(), mean(stop + 2 * ms, stop + 20 * ms, steps), 1e5),
        "step_over_before": _log_ratio(steps[start - 1 : stop].max(), mean(start - 20 * ms, start - ms, steps), 1e5),
        "click_length": log(click.length / ms),
        "click_height": _log_ratio(peak, level, 20),
        "click_share": _log_ratio(peak, 1, 100),
        "rough_height": _log_ratio(np.abs(click.samples).max(), level, 20),
        "smoothness": click.smoothness,
        "over_swing_before": _log_ratio(peak**2, swing(start - 20 * ms, start), 1000),
        "over_swing_after": _log_ratio(peak**2, swing(stop + 6 * ms, stop + 26 * ms), 1000),
        "side_share": float(ps[1] / (ps.sum() + 1e-30)) if len(ps) == 2 else 0.0,
    }


def tail_evidence(pulse, tail, clicks, level):
    lead = pulse.lows[0].lead
    music = np.array([music_under(low, v) for low, v in zip(pulse.lows, tail.values)])
    values = tail.values[:, EXTRA_KNOTS + 2 :]
    spectrum = np.square(np.abs(np.fft.rfft(values, 2048))).sum(axis=0)
    total = spectrum.sum() + 1e-30
    energy = np.square(values).sum()
    music = np.square(music - music[:, :lead].mean(axis=1, keepdims=True)).sum(axis=0)
    before, recent = music[lead - 210 : lead].mean() + 1e-6, music[lead - 35 : lead].mean() + 1e-6
    after = music[lead + 4 : lead + 70].mean() + 1e-6
    seen = min(70, values.shape[1])
    early = np.concatenate([clicks / pulse.knots.step, tail.values[:, [2, 4, 7]]], axis=1)
    area = early.sum(axis=1)
    bf = max(tail.log_evidence.sum(), 0)
    return {
        "tail_evidence": log(1 + min(bf, 3000)),
        "subsonic_share": float(spectrum[: round(32 / LOW_RATE * 2048)].sum() / total) * bf / (bf + 10),
        "deep_share": float(spectrum[: round(20 / LOW_RATE * 2048)].sum() / total) * bf / (bf + 10),
        "tail_size": _log_ratio(energy + 0.1 * level**2, level**2, 3000),
        "subsonic_size": _log_ratio(energy * spectrum[: round(28 / LOW_RATE * 2048)].sum() / total + 0.1 * level**2, level**2, 3000),
        "tail_over_bass": _log_ratio(np.square(values[:, :seen]).sum() / seen + 0.01 * after, after, 100),
        "bass_rise": _log_ratio(after, before, 30),
        "bass_jump": _log_ratio(after, recent, 30),
        "bass_left": _log_ratio(after, 1, 1000),
        "final_height": _log_ratio(max(np.abs(clicks).max(), np.abs(tail.values).max()), level, 20),
        "spike_height": _log_ratio(np.abs(tail.values[:, :7].mean(axis=1)).max() + 0.1 * level, level, 20),
        "is_smooth": float(pulse.is_smooth),
        "has_shape": float(tail.shape is not None),
        "lopsided": abs(float(area[np.abs(area).argmax()])) / (float(np.abs(early).sum(axis=1).max()) + 1e-9),
        "side_evidence": log(1 + max(tail.log_evidence[1], 0)) if len(values) == 2 else 0.0,
    }
