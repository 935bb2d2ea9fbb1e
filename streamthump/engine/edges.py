"""Finds the edge of a dull knock: too fast for the low band, and too dull for the detector."""

import numpy as np

from streamthump.dsp.bands import LOW_STEP
from streamthump.engine.examiner import Examiner
from streamthump.inference.click_window import AFTER
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.gate import LEAST_CLICK_LOG_ODDS

SEARCHED = 40  # low-band samples from a swing's start: 58 ms
LEAST_LEAP = 1.0  # times the music's RMS, in one sample; a gentler swing is all in the low band


def estimate_edge(examiner: Examiner, onset: int) -> ClickEstimate | None:
    """The click at the steepest place of the swing that starts at `onset`.

    None if it has none, or if the scout has found it: then it has a verdict of its own.
    """
    analysis, tail, first = examiner.analysis, examiner.tails.current(), onset // LOW_STEP
    leaps = np.abs(np.diff(tail.damage[:, first - tail.start :][:, :SEARCHED])).max(axis=0)
    frame = (first + int(leaps.argmax())) * LOW_STEP
    start, stop = frame - LOW_STEP, frame + 2 * LOW_STEP
    is_heard = stop + LOW_STEP + AFTER + examiner.schedule.context <= analysis.audio.end
    if leaps.max() < LEAST_LEAP * analysis.level or not is_heard or examiner.has_click_near(frame):
        return None
    candidate = analysis.strongest(start, stop)
    return candidate and examiner.extra_clicks.estimate(
        candidate, analysis.level, LEAST_CLICK_LOG_ODDS
    )
