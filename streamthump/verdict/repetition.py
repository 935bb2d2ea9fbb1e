"""Whether a sound came before, with the same music around it. Damage does not follow the bars.

Times are in low-band samples, of which there are 0.69 in a millisecond.
"""

from collections.abc import Sequence

import numpy as np

from streamthump.dsp.bands import LOW_RATE, LOW_STEP
from streamthump.dsp.compiled import kernel
from streamthump.dsp.long_filters import SILENCE, sliding_products
from streamthump.verdict.beat import STEP, beat_features
from streamthump.verdict.turns import turns_in

REPETITION_FEATURES = (
    "rhythm_with_click",
    "rhythm_without_click",
    "rhythm_with_bass",
    "bass_twin",
    "bass_twin_on_turn",
    "treble_floor",
    "treble_median",
    "treble_peaks",
)
KEPT = round(8.5 * LOW_RATE)  # four slow bars, less what lies ahead of the candidate
BASS, TREBLE, ATTACKS, ROWS = range(4)
BEFORE, AFTER = 256, 96  # the surroundings that are compared
OWN = 8  # on each side of the candidate, which is left out of them
BASS_SPAN = 64
NEAREST = 56  # what lies nearer may be the same event
ALIKE = 0.4  # of the candidate's power
FLOOR_SPAN = 2048


@kernel
def _compare(rows: np.ndarray, at: int, turn_lengths: np.ndarray) -> tuple[float, ...]:
    ahead, treble = rows.shape[1] - at, rows[TREBLE]
    rhythm = rows[ATTACKS, at - BEFORE : at + min(AFTER, ahead) // 4 * 4].copy()
    rhythm[BEFORE - OWN : BEFORE + OWN] = 0
    bass = rows[BASS, at - 4 : at + min(BASS_SPAN, ahead) // 4 * 4]
    fits, fit_energies = sliding_products(rhythm, rows[ATTACKS, : at - BEFORE + len(rhythm)])
    matches, bass_energies = sliding_products(bass, rows[BASS, BEFORE - 4 : at - 4 + len(bass)])
    click = ALIKE * max(treble[at - 1], treble[at], treble[min(at + 1, len(treble) - 1)])
    with_click = without_click = with_bass = twin = twin_on_turn = 0.0
    own_fit, own_bass, likeness = fits[-1], bass_energies[-1], np.empty((2, at - BEFORE - NEAREST))
    for t in range(likeness.shape[1]):  # a loop of its own, so that the divisions vectorise
        likeness[0, t] = fits[t] / np.sqrt(own_fit * fit_energies[t] + SILENCE)
        likeness[1, t] = 2 * matches[t] / (bass_energies[t] + own_bass)
    for t in range(likeness.shape[1]):
        fit, match = likeness[0, t], likeness[1, t]
        if max(treble[BEFORE + t - 1], treble[BEFORE + t], treble[BEFORE + t + 1]) > click:
            with_click = max(with_click, fit)
        else:
            without_click = max(without_click, fit)
        with_bass = max(with_bass, fit * match)
        if match > min(twin, twin_on_turn):
            if turns_in((at - BEFORE - t) * LOW_STEP, turn_lengths):
                twin_on_turn = max(twin_on_turn, match)
            else:
                twin = max(twin, match)
    return with_click, without_click, with_bass, -np.log(1.01 - twin), -np.log(1.01 - twin_on_turn)


@kernel
def _append(rows: np.ndarray, low: np.ndarray, treble: np.ndarray) -> None:
    kept = rows.shape[1] - len(treble)
    for row in range(ROWS):
        source, target = rows[row, len(treble) :], rows[row]
        for t in range(kept):
            target[t] = source[t]
    for t in range(kept, rows.shape[1]):
        rows[BASS, t], rows[TREBLE, t] = 0, treble[t - kept]
        for channel in range(len(low)):
            rows[BASS, t] += low[channel, t - kept] / len(low)
        now = before = SILENCE
        for back in range(3):
            now += rows[TREBLE, t - back] / 3
        for back in range(3, 15):
            before += rows[TREBLE, t - back] / 12
        rows[ATTACKS, t] = min(max(np.log(now / before), -2), 3)


class Repetition:
    def __init__(self, turn_lengths: np.ndarray) -> None:
        self._turn_lengths = turn_lengths
        self._rows, self._end = np.zeros((ROWS, KEPT), np.float32), 0

    def hear(self, end: int, low: np.ndarray, treble: np.ndarray) -> None:
        """The low band and the treble's power, from where the last call ended up to `end`."""
        _append(self._rows, low, treble)
        self._end = end

    def _age(self, frame: int) -> int:
        return max(self._end - frame // LOW_STEP, 1)

    def beat(self, frame: int) -> Sequence[float]:
        """BEAT_FEATURES"""
        count = min(max(self._end, 0), KEPT) // STEP * STEP
        bass, treble = self._rows[BASS, KEPT - count :], self._rows[TREBLE, KEPT - count :]
        return beat_features(bass, treble, count - self._age(frame))

    def features(self, frame: int, level: float) -> list[float]:
        """REPETITION_FEATURES. `level` is the music's RMS."""
        rows, at = self._rows, KEPT - self._age(frame)
        recent = np.sort(rows[TREBLE, -min(self._end, FLOOR_SPAN) :: 4])
        spread = recent[[len(recent) // 10, len(recent) // 2, len(recent) * 19 // 20]]
        likeness = _compare(rows, at, self._turn_lengths)
        return [*likeness, *np.log(spread / level**2 + 1e-7).tolist()]
