"""The music's low band, which a tail must be told from."""

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.knots import HEAD_STEPS
from streamthump.inference.linalg import fir
from streamthump.inference.music import fit_whitener
from streamthump.inference.observation import LowBand, Observation, music_under, observe
from streamthump.settings import Settings

ORDER = 24
HISTORY = 0.7
NOISE_FLOOR = 1e-8  # with the pulse's peak at 1
STRETCH = 24  # low-band samples that share a weight in the fit
ONSET_REACH = 4
LEAST_FIRST_WEIGHT = 0.3
SEEN_TWICE = 0.5  # the weight of samples that the full-rate head has already told of
LEAST_POWER = 0.5  # so that a lull in the error is not trusted without limit


@kernel
def _local_power(whitened: np.ndarray) -> np.ndarray:
    """The prediction error's power around each sample, drawn towards the usual 1."""
    count = len(whitened)
    power, shares = np.zeros(count), np.zeros(count)
    for offset in range(-ONSET_REACH, ONSET_REACH + 1):
        share, first = 1 - abs(offset) / (ONSET_REACH + 1), max(-offset, 0)
        errors, sums, totals = whitened[first + offset :], power[first:], shares[first:]
        for i in range(count - abs(offset)):
            sums[i] += share * errors[i] ** 2
            totals[i] += share
    for i in range(count):
        power[i] = max((1 + power[i]) / (1 + shares[i]), LEAST_POWER)
    return power


@kernel
def fit_bass(
    music: np.ndarray, start: int, stop: int, floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """A whitener fitted on `music[start:stop]`, and each sample's weight: low at note onsets."""
    start = max(start, ORDER)
    count = max((stop - start) // STRETCH, 1)
    stretches, trust = np.zeros((count, 2), np.int64), np.zeros(count)
    for k in range(count):
        stretches[k, 0] = start + (stop - start) * k // count
        stretches[k, 1] = start + (stop - start) * (k + 1) // count
        trust[k] = 1.0
    whole = np.zeros((1, 2), np.int64)
    whole[0, 0], whole[0, 1] = start, stop
    whitener = fit_whitener(music, whole, trust, ORDER, floor)
    power = _local_power(fir(whitener, music))
    for k in range(count):
        trust[k] = 1 / power[stretches[k, 0] - ORDER : stretches[k, 1] - ORDER].mean()
    whitener = fit_whitener(music, stretches, trust, ORDER, floor)
    power = _local_power(fir(whitener, music))
    weights = np.zeros(len(music))
    for i in range(len(power)):
        weights[ORDER + i] = 1 / np.sqrt(power[i])
    return whitener, weights


def observe_against_music(low: LowBand, tail: np.ndarray | None, settings: Settings) -> Observation:
    """Model the music from before the click, or from all of it once there is a rough `tail`."""
    music = low.samples if tail is None else music_under(low, tail)
    stop = low.lead if tail is None else len(music)
    if settings.music_model == "white" or stop - low.first_heard < 3 * ORDER:
        power = np.square(music[min(low.first_heard, stop - 1) : stop]).mean()
        return observe(low, np.array([(power + 1e-6) ** -0.5]), np.ones(len(music) - low.lead))
    whitener, weights = fit_bass(music, low.first_heard + ORDER, stop, NOISE_FLOOR)
    # Until the tail is taken out it looks like a note's onset, and must not be weighted away.
    least = LEAST_FIRST_WEIGHT if tail is None else 0.0
    weights = np.maximum(weights[low.lead :], least)
    if settings.tail_model == "shape":  # its chain needs the right spread; a mean is better without
        weights[: low.tail_start - low.lead + HEAD_STEPS] *= SEEN_TWICE
    return observe(low, whitener, weights)
