"""Lays recordings of bare grooves over music, and finds the damage in them."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from clips import CLIP_SECONDS, RATE
from scipy import ndimage, signal

from streamthump.simulate.pulses import inverse_riaa

MUSIC_ALONE = RATE  # frames at each end of a clip
GROOVE_FRAMES = CLIP_SECONDS * RATE - 2 * MUSIC_ALONE
GROOVE_PEAK, LOUDEST_HISS = 0.7, 0.02
HARM, HARM_SPAN = 0.25, RATE // 100  # of the music's mean power, added to the error for so long
CONTRAST = 6  # an event's RMS over its band's median
BASS = signal.butter(2, [15, 300], "band", fs=RATE, output="sos")
TREBLE = signal.butter(2, 300, "high", fs=RATE, output="sos")


class Kind(NamedTuple):
    band: np.ndarray
    peaks: tuple[float, float]
    before: float  # seconds that are measured on each side of the peak
    after: float


KINDS = {
    "thumps": Kind(BASS, (0.1, np.inf), 0.03, 0.12),
    "pops": Kind(TREBLE, (0.2, np.inf), 0.002, 0.003),
    "ticks": Kind(TREBLE, (0.04, 0.2), 0.002, 0.003),
}


CROSSTALK = 0.05  # of a cartridge
SPLITS = {"voice": 220, "band": 20}  # what plays on the right, and its lowest hertz
WIRINGS = {  # the matrices that the music and the groove go through
    "sound": (np.eye(2), np.eye(2)),
    "crossed": (np.diag([1, -1]), np.diag([1, -1])),
    "vertical": (np.outer([0.5, 0.5], [1, -1]), np.eye(2)),
    "one-channel": (np.diag([1, 0]), np.diag([1, 0])),
}


def split_mix(band: np.ndarray, other: np.ndarray, lowest: float) -> np.ndarray:
    """As in early stereo: one piece on the left, and another, from `lowest` Hz up, on the right."""
    cut = signal.butter(2, lowest, "high", fs=RATE, output="sos")
    parts = np.column_stack([band.mean(axis=1), signal.sosfilt(cut, other.mean(axis=1))])
    mix = parts @ np.array([[1, CROSSTALK], [CROSSTALK, 1]])
    return mix * band.std() / mix.std()


def through_flat_capture(
    repair: Callable[[np.ndarray], np.ndarray], audio: np.ndarray
) -> np.ndarray:
    """Takes the RIAA curve off for the repair, and puts it back, as the listener will."""
    numerator, denominator = signal.sos2tf(inverse_riaa(RATE))
    gain = 1 / abs(signal.freqz(numerator, denominator, [1000], fs=RATE)[1][0])
    captured = signal.lfilter(gain * numerator, denominator, audio, axis=0)
    return signal.lfilter(denominator, gain * numerator, repair(captured), axis=0)


def find_discs(folder: Path) -> dict[str, list[Path]]:
    """Recordings whose names agree up to the first underscore are of one disc."""
    discs = defaultdict(list)
    for path in sorted(folder.rglob("*")):
        with suppress(soundfile.LibsndfileError):
            if path.is_file() and soundfile.info(path).frames:
                discs[path.stem.split("_")[0]].append(path)
    return discs or sys.exit(f"{folder} holds no readable audio")


def groove_pieces(paths: list[Path]) -> Iterator[np.ndarray]:
    """Each no longer than a clip, with silence at its ends."""
    for path in paths:
        audio, rate = soundfile.read(path, always_2d=True)
        groove = soxr.resample(audio[:, [0, -1]] - audio[:, [0, -1]].mean(axis=0), rate, RATE)
        for piece in np.array_split(groove, 1 + len(groove) // GROOVE_FRAMES):
            if hiss := 1.5 * np.median(np.abs(piece)):
                gain = min(GROOVE_PEAK / np.abs(piece).max(), LOUDEST_HISS / hiss)
                fade = signal.windows.tukey(len(piece), 0.04 * RATE / len(piece))[:, None]
                yield np.pad(gain * fade * piece, ((MUSIC_ALONE, MUSIC_ALONE), (0, 0)))


def band_power(audio: np.ndarray, kind: Kind) -> np.ndarray:
    return np.square(signal.sosfiltfilt(kind.band, audio, axis=0)).max(axis=1)


def find_events(power: np.ndarray, kind: Kind) -> list[slice]:
    """`power` is of the groove alone."""
    before, after = round(kind.before * RATE), round(kind.after * RATE)
    smooth = ndimage.uniform_filter1d(power, before // 2)
    least = CONTRAST**2 * np.median(smooth[MUSIC_ALONE:-MUSIC_ALONE])
    peaks, _ = signal.find_peaks(power, kind.peaks[0] ** 2, distance=before + after)
    is_event = (smooth[peaks] > least) & (power[peaks] < kind.peaks[1] ** 2)
    return [slice(peak - before, peak + after) for peak in peaks[is_event]]


def count_harms(music: np.ndarray, groove: np.ndarray, output: np.ndarray) -> int:
    """The places, a tenth of a second apart or more, where a repair took music away."""
    added = (np.square(output - music) - np.square(groove)).mean(axis=1)
    smooth = ndimage.uniform_filter1d(added, HARM_SPAN)
    return len(signal.find_peaks(smooth, HARM * music.var(), distance=RATE // 10)[0])
