"""Whether a candidate falls where the music's beat expects an attack. Damage falls anywhere.

No tempo is sought. Every lag at which the attacks repeat has a vote, so any metre will do.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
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
        out[k] = min(np.log(rise), STEEPEST) if rise > 1 else 0
        total += out[k]
    for k in range(len(out)):
        out[k] -= total / len(out)
    return out


@kernel
def attacks_in(bass: np.ndarray, treble: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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


def _repeats(attacks: np.ndarray) -> np.ndarray:
    """The autocorrelation, with part of the loss of overlap made good."""
    count = len(attacks)
    products = correlate(attacks, attacks, count, 0)
    overlaps = np.arange(1.2 * count, 0, -1, dtype=np.float32)[:count]
    products /= (products[0] + TINY) * overlaps / count
    products[:SHORTEST_LAG] = 0
    return products


@kernel
def _standing(expected: np.ndarray) -> float:
    """Of the candidate's place among those around it, in standard deviations."""
    total, squares = 0.0, 0.0
    for value in expected:
        total, squares = total + value / len(expected), squares + value**2 / len(expected)
    here = max(expected[AROUND - 1], expected[AROUND], expected[AROUND + 1], expected[AROUND + 2])
    return (here - total) / (np.sqrt(max(squares - total**2, 0.0)) + 1e-6)


def beat_features(bass: np.ndarray, treble: np.ndarray, at: int) -> list[float]:
    """BEAT_FEATURES of the sample `at`, in rows of whole steps."""
    if len(bass) <= STEP * SHORTEST_LAG:
        return NO_BEAT
    both, step = attacks_in(bass, treble), max(at // STEP, 1)
    repeats = [_repeats(attacks) for attacks in both]
    votes = np.square(np.maximum(repeats[0] + repeats[1], 0)[::-1])
    shift = len(votes) - 1 - step + AROUND
    on_beat = [_standing(correlate(votes, attacks, 2 * AROUND + 1, shift)) for attacks in both]
    strengths = [float(products.max()) for products in repeats]
    return [*strengths, *on_beat, float(both[0][step - 1 : step + 3].max())]
