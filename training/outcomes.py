"""What repairing a finding would do to the error, in a clip whose damage is known."""

import numpy as np

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, to_low_band
from streamthump.engine.examiner import Examiner
from streamthump.inference.click import TAPER
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.extent import find_extent
from streamthump.inference.refine import Refiner
from streamthump.verdict.features import LATE
from streamthump.verdict.judge import Finding
from training.transfers import Clip

OUTCOMES = ("click_before", "click_after", "tail_before", "tail_after")
"""Error energies, in frames of the music's power."""
MARGIN = LOW_REACH * LOW_STEP
QUIETEST_MUSIC = 1e-3  # RMS


def _treble(signal: np.ndarray) -> np.ndarray:
    return signal - [np.convolve(row, np.hanning(101) / 50, "same") for row in signal]


def _most_favourable(errors: list[np.ndarray]) -> np.ndarray:
    return min(errors, key=lambda pair: pair[1] / (pair[0] + 1e-30))


class Truth:
    """What a repair may rightly take out: the damage, or the floor with it.

    Or a shellac's tallest grains, and the rumble that goes with a tail, would count as music.
    """

    def __init__(self, clip: Clip) -> None:
        self._versions = [clip.damage.T]
        if np.any(clip.floor):
            self._versions.append((clip.damage + clip.floor).T)
        margins = (0, 0), (MARGIN, MARGIN)
        self._lows = [to_low_band(np.pad(version, margins)) for version in self._versions]

    def click_errors(self, click: ClickEstimate) -> np.ndarray:
        """In the treble, before and after."""
        window = slice(click.frame - BEFORE, click.frame + AFTER)
        removed = _treble(click.damage * TAPER)
        trebles = (_treble(version[:, window] * TAPER) for version in self._versions)
        return _most_favourable([np.square([x, x - removed]).sum(axis=(1, 2)) for x in trebles])

    def tail_errors(
        self, frame: int, click: ClickEstimate | None, tail: TailEstimate
    ) -> np.ndarray:
        """In the low band, once the click alone is out, and once the tail is out too."""
        first, offset = divmod(frame - BEFORE, LOW_STEP)
        stop = min(first + LATE, tail.stop - 2, self._lows[0].shape[1])
        alone = np.zeros((2, LATE * LOW_STEP + 2 * MARGIN))
        if click:
            removed = click.damage * TAPER * find_extent(click, False, 0).weights
            alone[:, MARGIN + offset :][:, : len(TAPER)] = removed
        with_tail = tail.damage[:, first - tail.start : stop - tail.start]
        estimates = np.array([to_low_band(alone)[:, : stop - first], with_tail])
        errors = [np.square(low[:, first:stop] - estimates).sum(axis=(1, 2)) for low in self._lows]
        return LOW_STEP * _most_favourable(errors)

    def outcome(self, finding: Finding, examiner: Examiner) -> np.ndarray:
        """OUTCOMES, by the examiner's latest estimate of the tail."""
        errors, click, analysis = np.zeros(len(OUTCOMES)), finding.click, examiner.analysis
        if click:
            errors[:2] = self.click_errors(click)
        if finding.is_large:
            bare = click and (Refiner(analysis.audio, np.inf).as_box(click, None) or click)
            errors[2:] = self.tail_errors(finding.frame, bare, examiner.tails.fresh())
        return errors / (2 * max(analysis.level, QUIETEST_MUSIC) ** 2)
