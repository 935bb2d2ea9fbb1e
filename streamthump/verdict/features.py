"""Describes a candidate's estimate for the verdict. No feature depends on the audio's level."""

import numpy as np

from streamthump.detection.bursts import BURST_FEATURES
from streamthump.dsp.bands import LOW_STEP
from streamthump.inference.click import TAPER
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.verdict.history import HISTORY_FEATURES, UNHEARD

STREAM_FEATURES = ("is_swing", "look_ahead", "subsonic_rumble", "side_rumble")
CLICK_FEATURES = (
    "has_click",
    "click_log_odds",
    "gate_log_odds",
    "click_peak",
    "click_energy",
    "click_slope",
    "click_length",
    "click_side",
    *BURST_FEATURES,
)
TAIL_FEATURES = (
    "has_tail",
    *(f"log_odds_{when}" for when in ("highest", "before", "early", "late", "earlier")),
    "tail_peak",
    *(
        f"{part}_{when}"
        for part in ("damage", "beyond_click", "music")
        for when in ("before", "early", "late")
    ),
    "damage_earlier",
    "music_earlier",
    "damage_side",
    "music_side",
    "damage_pitch",
    "music_pitch",
    "shared_with_music",
)
FEATURES = (*STREAM_FEATURES, *CLICK_FEATURES, *TAIL_FEATURES, *HISTORY_FEATURES)
LEAD, EARLY, LATE = 8, 24, 110  # low-band samples: 12 ms before the candidate, 35 and 160 ms after
TINY = 1e-4


def _side_share(signal: np.ndarray) -> float:
    side = np.square(signal[0::2] - signal[1::2]).sum() / 2
    return side / (np.square(signal).sum() + 1e-30)


def _pitch(signal: np.ndarray) -> float:
    return np.square(np.diff(signal)).sum() / (np.square(signal).sum() + 1e-30)


def click_features(click: ClickEstimate | None) -> list[float]:
    if click is None:
        return [0.0, UNHEARD, UNHEARD] + [0.0] * (len(CLICK_FEATURES) - 3)
    damage = click.damage * (TAPER / click.level)
    slopes = np.square(np.diff(damage)).mean(axis=0)
    length = slopes.sum() ** 2 / (np.square(slopes).sum() + 1e-30)
    sizes = [click.peak / click.level, np.square(damage).sum() / len(damage), slopes.sum(), length]
    logs = np.log(np.array([*sizes, _side_share(damage) + 0.003]) + TINY)
    return [1.0, click.log_odds, click.gate_log_odds, *logs, *click.burst]


def tail_features(tail: TailEstimate | None, frame: int, level: float) -> list[float]:
    if tail is None:
        return [0.0] * len(TAIL_FEATURES)
    count = tail.damage.shape[1]
    at = min(frame // LOW_STEP - tail.start, count - 4)
    early_stop = min(at + EARLY, count - 2)
    spans = (
        slice(at - 5 * LEAD, at - LEAD),
        slice(at - LEAD, early_stop),
        slice(early_stop, at + LATE),
    )
    earlier, event = slice(0, spans[0].start), slice(at - LEAD, at + LATE)
    damage, music = tail.damage / level, (tail.audio - tail.damage) / level
    powers = np.square([damage, damage - tail.clicks / level, music]).mean(axis=1)
    here, under = damage[:, event], music[:, event]
    ratios = [
        np.abs(here).max(),
        *(power[span].mean() for power in powers for span in spans),
        *powers[::2, earlier].mean(axis=1),
        *(_side_share(part) + 0.003 for part in (here, music)),
        _pitch(here),
        _pitch(under),
    ]
    shared = (here * under).sum() / np.sqrt(np.square(here).sum() * np.square(under).sum() + 1e-30)
    log_odds = [
        tail.log_odds[event].max(),
        *(tail.log_odds[span].mean() for span in (*spans, earlier)),
    ]
    return [1.0, *log_odds, *np.log(np.array(ratios) + TINY), shared]
