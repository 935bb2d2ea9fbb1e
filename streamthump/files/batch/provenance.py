"""Tells from their audio whether one file is what restoring another gave.

A repair changes a few milliseconds of treble and some bass after it, and no other sample. Another
transfer, even of the same side, shares no stretch of samples with the first.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from streamthump.errors import StreamthumpError
from streamthump.files.reading import open_source
from streamthump.files.reading.base import Source
from streamthump.files.samples import BLOCK_FRAMES

STRETCH_FRAMES = 256
SAME_TREBLE_ERROR, MIN_SAME_TREBLE_SHARE = 0.1, 0.8
"""The error is a share of the treble's energy. Clicks fill far fewer than a fifth of stretches."""
MIN_UNTOUCHED_SHARE = 0.01
"""Low, as a crack's tails can cover nearly all of a side."""
LOSSY_CORRELATION, MIN_CORRELATED_SHARE = 0.5, 0.5
DECODER_TOLERANCE = 2.0**-16
"""Decoders of lossy audio agree only this closely."""
LOSSY_LENGTH_TOLERANCE = 4 * 1_152


@dataclass
class Tally:
    """Counts of the stretches in which either file has sound."""

    stretches: int = 0
    untouched: int = 0
    same_treble: int = 0
    correlated: int = 0
    added_energy: float = 0
    added_treble: float = 0
    frame_difference: int = 0

    def add(self, original: np.ndarray, copy: np.ndarray, tolerance: float) -> None:
        self.frame_difference += abs(len(original) - len(copy))
        frames = min(len(original), len(copy))
        old, new = _stretches(original[:frames]), _stretches(copy[:frames])
        has_sound = (old != 0).any(axis=(1, 2)) | (new != 0).any(axis=(1, 2))
        old, new = old[has_sound], new[has_sound]
        is_untouched = (np.abs(old - new) <= tolerance).all(axis=(1, 2))
        old_treble, new_treble = np.diff(old, 2, axis=1), np.diff(new, 2, axis=1)
        rounding = 4 * tolerance**2 * old.shape[1] * old.shape[2]
        allowed = SAME_TREBLE_ERROR * _energy(old_treble) + rounding
        old_slope, new_slope = np.diff(old, axis=1), np.diff(new, axis=1)
        least = LOSSY_CORRELATION * np.sqrt(_energy(old_slope) * _energy(new_slope))
        self.stretches += len(old)
        self.untouched += int(is_untouched.sum())
        self.same_treble += int((_energy(new_treble - old_treble) <= allowed).sum())
        self.correlated += int(((old_slope * new_slope).sum(axis=(1, 2)) > least).sum())
        self.added_energy += (_energy(new) - _energy(old))[~is_untouched].sum()
        self.added_treble += (_energy(new_treble) - _energy(old_treble))[~is_untouched].sum()

    def shows_repairs(self) -> bool:
        # With more of both, it is the other way round: the supposed copy has the thumps.
        has_more_damage = self.added_energy > 0 and self.added_treble > 0
        return (
            not (self.frame_difference or has_more_damage)
            and self.untouched >= MIN_UNTOUCHED_SHARE * self.stretches
            and self.same_treble >= MIN_SAME_TREBLE_SHARE * self.stretches
        )

    def shows_lossy_copy(self) -> bool:
        is_as_long = self.frame_difference <= LOSSY_LENGTH_TOLERANCE
        return is_as_long and self.correlated >= MIN_CORRELATED_SHARE * self.stretches


def is_restoration(
    path: Path, of: Path, on_block: Callable[[], object], max_blocks: int | None = None
) -> bool:
    with (
        suppress(StreamthumpError),
        closing(open_source(of)) as original,
        closing(open_source(path)) as copy,
    ):
        is_resampled = copy.audio.samplerate != original.audio.samplerate
        if copy.audio.channels != original.audio.channels or is_resampled > copy.kind.is_lossy:
            return False
        tally, tolerance = Tally(), _tolerance(original, copy)
        for count, (old, new) in enumerate(_side_by_side(original, copy)):
            if count == max_blocks:
                break
            tally.add(old, new, tolerance)
            on_block()
        if copy.kind.is_lossy:
            return tally.shows_lossy_copy()
        return tally.shows_repairs()
    return False


def is_difference(path: Path, of: Path, on_block: Callable[[], object]) -> bool:
    """Whether taking it from the recording leaves a restoration."""
    with (
        suppress(StreamthumpError),
        closing(open_source(of)) as original,
        closing(open_source(path)) as removed,
    ):
        formats = {(one.audio.samplerate, one.audio.channels) for one in (original, removed)}
        if len(formats) > 1:
            return False
        tally = Tally()
        for old, taken in _side_by_side(original, removed):
            if len(old) != len(taken):
                return False
            tally.add(old, old - taken, _tolerance(original, removed))
            on_block()
        # Taking away anything unrelated would add energy.
        return tally.shows_repairs() and tally.added_energy <= 0
    return False


def _tolerance(original: Source, copy: Source) -> float:
    """How far rounding alone can move a sample."""
    bits = min(24, *(one.audio.bits - one.audio.unused_bits for one in (original, copy)))
    return max(2.0**-bits, DECODER_TOLERANCE * original.is_lossy)


def _energy(stretches: np.ndarray) -> np.ndarray:
    return np.square(stretches).sum(axis=(1, 2))


def _stretches(audio: np.ndarray) -> np.ndarray:
    audio = np.nan_to_num(audio.astype(np.float64), posinf=0, neginf=0)
    padded = np.pad(audio, [(0, -len(audio) % STRETCH_FRAMES), (0, 0)])
    return padded.reshape(-1, STRETCH_FRAMES, audio.shape[1])


def _side_by_side(original: Source, copy: Source) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    rate, nothing = copy.audio.samplerate, np.empty((0, copy.audio.channels))
    return zip_longest(_even_blocks(original, rate), _even_blocks(copy, rate), fillvalue=nothing)


def _even_blocks(source: Source, samplerate: int) -> Iterator[np.ndarray]:
    held = np.empty((0, source.audio.channels))
    for block in _at_rate(source, samplerate):
        held = np.concatenate([held, block])
        while len(held) >= BLOCK_FRAMES:
            yield held[:BLOCK_FRAMES]
            held = held[BLOCK_FRAMES:]
    yield held


def _at_rate(source: Source, samplerate: int) -> Iterator[np.ndarray]:
    audio = source.audio
    if samplerate == audio.samplerate:
        yield from source.blocks()
        return
    import soxr

    resampler = soxr.ResampleStream(audio.samplerate, samplerate, audio.channels)
    for block in source.blocks():
        yield resampler.resample_chunk(block.astype(np.float32))
    yield resampler.resample_chunk(np.empty((0, audio.channels), np.float32), last=True)
