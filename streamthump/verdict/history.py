"""What the last seconds show of the disc. On a worn one, a sharp spike is most likely damage."""

import numpy as np

from streamthump.dsp.banded import dot
from streamthump.dsp.bands import WORKING_RATE, frames
from streamthump.dsp.compiled import kernel
from streamthump.inference.click_window import BEFORE
from streamthump.inference.estimate import ClickEstimate

MEMORY, RECENT = frames(10), frames(2.5)
SAME_EVENT = frames(0.08)  # what lies nearer may be one drum hit, and vouches for nothing
MOST_REMEMBERED = 512
TURNS = WORKING_RATE * 60 / np.array([100 / 3, 45, 78, 84])  # the last covers early discs
TURN_TOLERANCE = 0.04
UNHEARD = -4.0  # log odds, in place of those of a candidate that has not come
CLEAR = 3.0  # log odds
WORN_CLICKS = 4  # clear ones within the memory
OUTLINE_PARTS, PART = 16, 16  # a click's outline has this many parts, each of this many frames

HISTORY_FEATURES = (
    "heard",
    *(
        f"{kind}_{span}"
        for kind in ("clear_bursts", "likely_bursts")
        for span in ("recently", "lately")
    ),
    "bursts",
    "clear_clicks",
    "doubtful_clicks",
    "clicks_nearby",
    *(f"{kind}_{rank}" for kind in ("click", "swing") for rank in (1, 2, 4)),
    "likeness",
    "turn",
)


@kernel
def _outline(damage: np.ndarray) -> np.ndarray:
    """A unit vector that does not depend on the exact sample at which the click was found."""
    outline = np.zeros(4 * OUTLINE_PARTS)
    for channel in range(2):
        for part in range(OUTLINE_PARTS):
            samples, total, slopes = damage[channel, BEFORE + (part - 4) * PART :], 0.0, 0.0
            for t in range(PART):
                total += samples[t]
                slopes += (samples[t + 1] - samples[t]) ** 2
            at = 2 * (channel * OUTLINE_PARTS + part)
            outline[at], outline[at + 1] = total / PART, np.sqrt(slopes)
    norm = np.sqrt(dot(outline, outline)) + 1e-30
    for i in range(len(outline)):
        outline[i] /= norm
    return outline


@kernel
def _count(log: np.ndarray, frame: int, nearest: float, farthest: float, least: float) -> int:
    """Of the entries within these distances of a frame, whose log odds pass `least`."""
    count = 0
    for i in range(log.shape[1]):
        count += (nearest < abs(log[0, i] - frame) < farthest) & (log[1, i] > least)
    return count


@kernel
def _clearest(log: np.ndarray, frame: int) -> tuple[float, float, float]:
    """The highest log odds of other events, the second highest and the fourth."""
    top = np.full(4, UNHEARD)
    for i in range(log.shape[1]):
        if SAME_EVENT < abs(log[0, i] - frame) < MEMORY:
            value = log[1, i]
            for rank in range(len(top)):
                top[rank], value = max(top[rank], value), min(top[rank], value)
    return top[0], top[1], top[3]


@kernel
def _tally(bursts: np.ndarray, clicks: np.ndarray, swings: np.ndarray, frame: int) -> tuple:
    near, recent, far = float(SAME_EVENT), float(RECENT), float(MEMORY)
    counts = (
        np.log1p(_count(bursts, frame, near, recent, CLEAR)),
        np.log1p(_count(bursts, frame, near, far, CLEAR)),
        np.log1p(_count(bursts, frame, near, recent, 0.5)),
        np.log1p(_count(bursts, frame, near, far, 0.5)),
        np.log1p(_count(bursts, frame, near, recent, -np.inf)),
        np.log1p(_count(clicks, frame, near, far, CLEAR)),
        np.log1p(_count(clicks, frame, near, far, -np.inf) - _count(clicks, frame, near, far, 1.0)),
        np.log1p(_count(clicks, frame, -near, near, -np.inf)),
    )
    return counts, _clearest(clicks, frame), _clearest(swings, frame)


@kernel
def _likeness(
    clicks: np.ndarray, outlines: np.ndarray, frame: int, damage: np.ndarray
) -> tuple[float, float]:
    """To any earlier click, as a sampled drum has; and to a clear one a turn or two ago."""
    outline, closest, vouching = _outline(damage), 0.0, 0.0
    for i in range(len(outlines)):
        age = frame - clicks[0, i]
        if SAME_EVENT < age < MEMORY:
            likeness = dot(outlines[i], outline)
            closest = max(closest, likeness)
            for turn in TURNS:
                if min(abs(age / turn - 1), abs(age / turn / 2 - 1)) < TURN_TOLERANCE:
                    clearness = min(max(clicks[1, i] / 4, 0), 1)
                    vouching = max(vouching, (2 * likeness - 1) * clearness)
    return -np.log(1.001 - closest), vouching


class _Log:
    """The frames and the log odds of the latest candidates, in two rows."""

    def __init__(self) -> None:
        self.rows, self._count = np.full((2, MOST_REMEMBERED), -2.0 * MEMORY), 0

    def add(self, frame: int, log_odds: float) -> int:
        slot, self._count = self._count % MOST_REMEMBERED, self._count + 1
        self.rows[0, slot], self.rows[1, slot] = frame, log_odds
        return slot


class History:
    """What the detectors and networks said; never a verdict, which could feed itself."""

    def __init__(self) -> None:
        self.bursts, self.swings, self._clicks = _Log(), _Log(), _Log()
        self._outlines = np.zeros((MOST_REMEMBERED, 4 * OUTLINE_PARTS))

    def add_click(self, click: ClickEstimate) -> None:
        self._outlines[self._clicks.add(click.frame, click.log_odds)] = _outline(click.damage)

    def is_worn(self, frame: int) -> bool:
        return _count(self._clicks.rows, frame, 0.0, float(MEMORY), CLEAR) >= WORN_CLICKS

    def features(self, frame: int, click: ClickEstimate | None) -> list[float]:
        """HISTORY_FEATURES."""
        log, heard = self._clicks.rows, min(max(frame, 0) / MEMORY, 1) ** 0.5
        counts, clicks, swings = _tally(self.bursts.rows, log, self.swings.rows, frame)
        likeness = _likeness(log, self._outlines, click.frame, click.damage) if click else (0, 0)
        return [heard, *counts, *clicks, *swings, *likeness]
