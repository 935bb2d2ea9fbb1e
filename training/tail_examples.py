"""Examples for the tail's network: whole clips in the low band, as the engine sees them."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, to_low_band
from streamthump.engine.examiner import Examiner
from streamthump.engine.schedule import Schedule
from streamthump.inference.click_window import CONTEXT
from streamthump.settings import Settings
from training.clips import Mixer
from training.transfers import Clip

HOP, HOPS = 16_384, 12
EVERY = 0.8  # seconds between large events


def tail_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    return in_low_band(mixer.clip(HOP * HOPS, rng, EVERY))


def in_low_band(clip: Clip) -> dict[str, list[np.ndarray]]:
    examiner = Examiner(1, Schedule(HOP, HOP * HOPS, CONTEXT, is_live=False), Settings())
    for audio in np.split(clip.audio.T, HOPS, axis=1):
        examiner.take(examiner.scout.hear(audio, with_ticks=False))
    count = HOP * HOPS // LOW_STEP - 32  # the last clicks still wait for their context
    rows = examiner.estimator.low_rows(0, count)[0]
    damage = to_low_band(np.pad(clip.damage.T, ((0, 0), (LOW_REACH * LOW_STEP, 0))))[:, :count]
    return {"rows": [rows], "damage": [damage], "level": [examiner.analysis.level]}
