"""What the last seconds show of the disc. On a worn one, a sharp spike is most likely damage."""

import numpy as np

from streamthump.dsp.bands import WORKING_RATE, frames
from streamthump.inference.click_window import BEFORE
from streamthump.inference.estimate import ClickEstimate

MEMORY, RECENT = frames(10), frames(2.5)
SAME_EVENT = frames(0.08)  # what lies nearer may be one drum hit, and vouches for nothing
MOST_REMEMBERED = 512
TURNS = WORKING_RATE * 60 / np.array([100 / 3, 45, 78, 84])  # the last covers early discs
TURN_TOLERANCE = 0.04
UNHEARD = -4.0  # log odds, in place of those of a candidate that has not come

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


def _outline(click: ClickEstimate) -> np.ndarray:
    """A unit vector that does not depend on the exact sample at which the click was found."""
    part = click.damage[:2, BEFORE - 64 : BEFORE + 192]
    means = part.reshape(2, 16, -1).mean(axis=2)
    slopes = np.sqrt(np.square(np.diff(part, append=part[:, -1:])).reshape(2, 16, -1).sum(axis=2))
    outline = np.concatenate([means, slopes]).ravel()
    return outline / (np.linalg.norm(outline) + 1e-30)


class _Log:
    """The frames and log odds of the latest candidates."""

    def __init__(self) -> None:
        self.frames, self.log_odds = (
            np.full(MOST_REMEMBERED, -2 * MEMORY),
            np.zeros(MOST_REMEMBERED),
        )
        self.count = 0

    def add(self, frame: int, log_odds: float) -> int:
        slot, self.count = self.count % MOST_REMEMBERED, self.count + 1
        self.frames[slot], self.log_odds[slot] = frame, log_odds
        return slot

    def around(self, frame: int, reach: int) -> np.ndarray:
        distance = np.abs(self.frames - frame)
        return self.log_odds[(distance > SAME_EVENT) & (distance < reach)]

    def best(self, frame: int) -> list[float]:
        ranked = [*sorted(self.around(frame, MEMORY).tolist(), reverse=True), *[UNHEARD] * 4]
        return [max(ranked[rank], UNHEARD) for rank in (0, 1, 3)]


class History:
    """What the detectors and networks said; never a verdict, which could feed itself."""

    def __init__(self) -> None:
        self.bursts, self.swings, self._clicks = _Log(), _Log(), _Log()
        self._outlines = np.zeros((MOST_REMEMBERED, 64))

    def add_click(self, click: ClickEstimate) -> None:
        self._outlines[self._clicks.add(click.frame, click.log_odds)] = _outline(click)

    def _likeness(self, click: ClickEstimate | None) -> list[float]:
        """To any earlier click, as a sampled drum has; and to a clear one a turn or two ago."""
        if click is None:
            return [0.0, 0.0]
        ages, likeness = click.frame - self._clicks.frames, self._outlines @ _outline(click)
        is_earlier = (ages > SAME_EVENT) & (ages < MEMORY)
        is_turn = (
            np.abs(ages[:, None] / np.concatenate([TURNS, 2 * TURNS]) - 1) < TURN_TOLERANCE
        ).any(axis=1)
        vouching = (2 * likeness - 1).clip(0) * (self._clicks.log_odds / 4).clip(0, 1)
        return [-np.log(1.001 - (likeness * is_earlier).max()), (vouching * is_turn).max()]

    def features(self, frame: int, click: ClickEstimate | None) -> list[float]:
        """HISTORY_FEATURES."""
        recently, lately = (self.bursts.around(frame, reach) for reach in (RECENT, MEMORY))
        clicks = self._clicks.around(frame, MEMORY)
        counts = [
            *(
                np.count_nonzero(bursts > least)
                for least in (3, 0.5)
                for bursts in (recently, lately)
            ),
            len(recently),
            np.count_nonzero(clicks > 3),
            np.count_nonzero(clicks < 1),
            np.count_nonzero(np.abs(self._clicks.frames - frame) <= SAME_EVENT),
        ]
        heard = min(max(frame, 0) / MEMORY, 1) ** 0.5
        return [
            heard,
            *np.log1p(counts),
            *self._clicks.best(frame),
            *self.swings.best(frame),
            *self._likeness(click),
        ]
