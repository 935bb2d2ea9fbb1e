"""Repairs a thump with the paper's own sampler, in place of the engine's estimate."""

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.engine.analysis import Analysis
from streamthump.engine.ledger import Repair
from streamthump.engine.splice import Splicer
from streamthump.inference.extent import Extent
from streamthump.inference.published import sample_pulse
from streamthump.settings import Settings

RUN_IN = 2000  # frames of music before the click, for the AR model
LONGEST_CLICK = 500


def repair_as_published(
    analysis: Analysis, splicer: Splicer, guess: Extent, earliest: int, settings: Settings
) -> Repair:
    """The window is cut short if the look-ahead is shorter than it."""
    start = max(guess.onset - RUN_IN, 0)
    stop = min(guess.onset + frames(settings.window), analysis.audio.end)
    signals = analysis.audio.read(start, stop) - splicer.planned(start, stop)
    length = min(guess.click_end - guess.onset, LONGEST_CLICK)
    distinct = {signal.tobytes(): signal for signal in signals}  # equal channels stay equal
    pulses = {
        key: sample_pulse(
            signal, guess.onset - start, length, settings, np.random.default_rng(start)
        )
        for key, signal in distinct.items()
    }
    damage = np.array([pulses[signal.tobytes()].damage * signal.any() for signal in signals])
    fade = min(max(frames(settings.fade), 1), stop - guess.click_end)
    damage[:, -fade:] *= np.arange(fade, 0, -1) / (fade + 1)
    strongest = max(pulses.values(), key=lambda pulse: np.abs(pulse.damage).max())
    onset = max(start + strongest.onset, earliest)
    splicer.add_pulse(onset, damage[:, onset - start :])
    click_end = max(start + strongest.onset + strongest.length, onset + 1)
    model = "shape" if settings.tail_model == "shape" else "gp"
    return Repair(onset, click_end, stop, float(np.abs(damage).max()), tail_model=model)
