"""What the last seconds show of the disc. On a worn one, a sharp spike is most likely damage."""

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.dsp.compiled import kernel
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.likeness import (
    LIKENESS_FEATURES,
    SKETCH,
    compare,
    is_pitched,
    side_share,
    sketch,
)
from streamthump.verdict.repetition import REPETITION_FEATURES, Repetition

MEMORY, RECENT = frames(10), frames(2.5)
SAME_EVENT = frames(0.08)  # what lies nearer may be one drum hit, and vouches for nothing
MOST_REMEMBERED = 512
UNHEARD = -4.0  # log odds, in place of those of a candidate that has not come
CLEAR, LIKELY = 3.0, 2.5  # log odds
UNIQUE, REPEATED = 1.2, 2.3  # of the feature `twin`: matches of 0.7 and 0.9
ONE_SIDED = 0.15  # of a click's energy, in the difference of the channels
TWIN_COLUMN = LIKENESS_FEATURES.index("twin")
NO_REPETITION = [0.0] * len(REPETITION_FEATURES)
WORN_CLICKS = 4  # clear ones within the memory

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
    "unique_clicks",
    "unique_clicks_recently",
    "repeated_clicks",
    "one_sided_clicks",
    *LIKENESS_FEATURES,
    *REPETITION_FEATURES,
)


@kernel
def _count(log: np.ndarray, frame: int, nearest: float, farthest: float, least: float) -> int:
    """Of the entries within these distances of a frame, whose log odds pass `least`."""
    count = 0
    for i in range(log.shape[1]):
        count += (nearest < abs(log[0, i] - frame) < farthest) & (log[1, i] > least)
    return count


@kernel
def _ages(log: np.ndarray, frame: int) -> np.ndarray:
    """Of the earlier events that are still remembered, and 0 for any other."""
    ages = np.empty(log.shape[1])
    for i in range(len(ages)):
        ages[i] = (frame - log[0, i]) * (SAME_EVENT < frame - log[0, i] < MEMORY)
    return ages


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
def _count_kinds(clicks: np.ndarray, twins: np.ndarray, sides: np.ndarray, frame: int) -> tuple:
    """Wear gives clicks that are all unlike, and often on one wall. Samples repeat."""
    unique = unique_recently = repeated = one_sided = 0
    for i in range(clicks.shape[1]):
        away = abs(clicks[0, i] - frame)
        if SAME_EVENT < away < MEMORY and clicks[1, i] > LIKELY:
            unique += twins[i] < UNIQUE
            unique_recently += twins[i] < UNIQUE and away < RECENT
            repeated += twins[i] > REPEATED
            one_sided += sides[i] > ONE_SIDED
    return np.log1p(unique), np.log1p(unique_recently), np.log1p(repeated), np.log1p(one_sided)


class _Log:
    """The frames and the log odds of the latest candidates, in two rows."""

    def __init__(self) -> None:
        self.rows, self._count = np.full((2, MOST_REMEMBERED), -2.0 * MEMORY), 0
        self.slots: dict[float, int] = {}
        """Where each frame stands in the rows."""

    def add(self, frame: int, log_odds: float) -> int:
        slot, self._count = self._count % MOST_REMEMBERED, self._count + 1
        self.slots.pop(self.rows[0, slot], None)
        self.slots[frame] = slot
        self.rows[0, slot], self.rows[1, slot] = frame, log_odds
        return slot


class History:
    """What the detectors and networks said; never a verdict, which could feed itself."""

    def __init__(self, turn_lengths: np.ndarray) -> None:
        self.bursts, self.swings, self._clicks = _Log(), _Log(), _Log()
        self.repetition, self._turn_lengths = Repetition(turn_lengths), turn_lengths
        self._sketches, self._audio_sketches = np.zeros((2, MOST_REMEMBERED, SKETCH))
        self._likenesses = np.zeros((MOST_REMEMBERED, len(LIKENESS_FEATURES)))
        self._sides = np.zeros(MOST_REMEMBERED)

    def add_click(self, click: ClickEstimate, audio: np.ndarray) -> None:
        """`audio` is what its window holds."""
        own = sketch(click.damage)
        likeness = self._compare(click.frame, own)
        slot = self._clicks.add(click.frame, click.log_odds)
        self._sketches[slot], self._likenesses[slot] = own, likeness
        self._sides[slot], self._audio_sketches[slot] = side_share(own), sketch(audio)

    def is_in_note(self, click: ClickEstimate) -> bool:
        """By its estimate or by the audio, since the network leaves some of a note's edges out."""
        slot, ages = self._clicks.slots.get(click.frame), click.frame - self._clicks.rows[0]
        if slot is None:
            return is_pitched(sketch(click.damage), self._sketches, ages)
        views = self._sketches, self._audio_sketches
        return any(is_pitched(sketches[slot], sketches, ages) for sketches in views)

    def dismiss(self, click: ClickEstimate) -> None:
        """It is then no sign of a worn disc."""
        if (slot := self._clicks.slots.get(click.frame)) is not None:
            self._clicks.rows[1, slot] = UNHEARD

    def is_worn(self, frame: int) -> bool:
        return _count(self._clicks.rows, frame, 0.0, float(MEMORY), CLEAR) >= WORN_CLICKS

    def features(
        self, frame: int, click: ClickEstimate | None, level: float, is_large: bool
    ) -> list[float]:
        """HISTORY_FEATURES. `level` is the music's RMS."""
        log, heard = self._clicks.rows, min(max(frame, 0) / MEMORY, 1) ** 0.5
        counts, clicks, swings = _tally(self.bursts.rows, log, self.swings.rows, frame)
        kinds = _count_kinds(log, self._likenesses[:, TWIN_COLUMN], self._sides, frame)
        # The search of the last bars is too slow for ticks, which come by the dozen.
        repeats = self.repetition.features(frame, level) if is_large else NO_REPETITION
        return [heard, *counts, *clicks, *swings, *kinds, *self._likeness(click), *repeats]

    def _likeness(self, click: ClickEstimate | None) -> tuple[float, ...]:
        if click is None:
            return (0.0,) * len(LIKENESS_FEATURES)
        if (slot := self._clicks.slots.get(click.frame)) is not None:
            return tuple(self._likenesses[slot].tolist())
        return self._compare(click.frame, sketch(click.damage))

    def _compare(self, frame: int, own: np.ndarray) -> tuple[float, ...]:
        log = self._clicks.rows
        return compare(own, self._sketches, _ages(log, frame), log[1], self._turn_lengths)
