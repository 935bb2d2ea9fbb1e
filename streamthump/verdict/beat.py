"""Whether a candidate falls where the music's beat expects an attack. Damage falls anywhere.

No tempo is sought. Every lag at which the attacks repeat has a vote, so any metre will do.
"""

from collections.abc import Sequence

import numpy as np

from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.elementary import quick_log
from streamthump.dsp.long_filters import correlate

BEAT_FEATURES = ("treble_beat", "bass_beat", "on_treble_beat", "on_bass_beat", "attack")
NO_BEAT = [0.0] * len(BEAT_FEATURES)
STEP = 4  # low-band samples: 6 ms, within which players keep time
TREBLE_RISE, BASS_RISE = 2, 3  # steps that an attack takes
STEEPEST = 3.0  # the logarithm of a rise in power, beyond which all attacks count alike
BASS_FLOOR = 0.1  # of its mean power
SHORTEST_LAG = 20  # steps
AROUND = 40  # steps on each side of the candidate, which it is compared with
TINY = 1e-12


@kernel
def _attacks(powers: np.ndarray, span: int, floor: float) -> np.ndarray:
    """How far the power has risen at each step, less the mean of that."""
    out, total = np.zeros(len(powers), np.float32), 0.0
    for k in range(span, len(powers)):
        rise = (powers[k] + floor) / (powers[k - span] + floor)
        out[k] = min(quick_log(max(rise, 1.0)), STEEPEST)
        total += out[k]
    for k in range(len(out)):
        out[k] -= total / len(out)
    return out


@inlined_kernel
def _attacks_in(bass: np.ndarray, treble: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the low band and the treble's power. A click is over too soon to count as one."""
    count, total = len(bass) // STEP, 0.0
    lasting, smoothed = np.full(count, np.inf), np.zeros(count + STEP)
    for k in range(count):
        power = 0.0
        for t in range(k * STEP, (k + 1) * STEP):
            lasting[k], power = min(lasting[k], treble[t]), power + bass[t] ** 2
        for later in range(STEP):
            smoothed[k + later] += power / STEP
        total += power
    bass_floor = BASS_FLOOR * total / count + TINY
    return _attacks(lasting, TREBLE_RISE, TINY), _attacks(smoothed[:count], BASS_RISE, bass_floor)


@kernel
def _repeats(attacks: np.ndarray) -> tuple[np.ndarray, float]:
    """The autocorrelation, with part of the loss of overlap made good; and its highest value."""
    products, top = correlate(attacks, attacks, len(attacks), 0), 0.0
    energy = products[0] + TINY
    for lag in range(len(products)):
        products[lag] *= (lag >= SHORTEST_LAG) / (energy * (1.2 - lag / len(products)))
    for product in products:
        top = max(top, product)
    return products, top


@kernel
def _standing(expected: np.ndarray) -> float:
    """Of the candidate's place among those around it, in standard deviations."""
    total, squares = 0.0, 0.0
    for value in expected:
        total, squares = total + value / len(expected), squares + value**2 / len(expected)
    here = max(expected[AROUND - 1], expected[AROUND], expected[AROUND + 1], expected[AROUND + 2])
    return (here - total) / (np.sqrt(max(squares - total**2, 0.0)) + 1e-6)


@kernel
def _describe(bass: np.ndarray, treble: np.ndarray, step: int) -> tuple:
    in_treble, in_bass = _attacks_in(bass, treble)
    (high, treble_beat), (low, bass_beat) = _repeats(in_treble), _repeats(in_bass)
    votes, attack = np.empty(len(high), np.float32), -np.inf
    for lag in range(len(votes)):
        votes[len(votes) - 1 - lag] = max(high[lag] + low[lag], 0) ** 2
    for value in in_treble[step - 1 : step + 3]:
        attack = max(attack, value)
    shift = len(votes) - 1 - step + AROUND
    on_treble = _standing(correlate(votes, in_treble, 2 * AROUND + 1, shift))
    on_bass = _standing(correlate(votes, in_bass, 2 * AROUND + 1, shift))
    return treble_beat, bass_beat, on_treble, on_bass, attack


def beat_features(bass: np.ndarray, treble: np.ndarray, at: int) -> Sequence[float]:
    """BEAT_FEATURES of the sample `at`, in rows of whole steps."""
    is_too_short = len(bass) <= STEP * SHORTEST_LAG
    return NO_BEAT if is_too_short else _describe(bass, treble, max(at // STEP, 1))
