"""Narrows the --at marks that are too long for the engine to see at once.

A stream must decide on a click before it has heard the rest of a long mark. A file can be read
twice, so a first pass finds the mark's strongest click.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from streamthump.files.reading.base import Source
from streamthump.files.review.times import Span

ENGINE_SEARCH_SECONDS = 0.17
"""The engine searches a mark by itself if it is this much shorter than the latency."""
MARK_MARGIN_SECONDS, KEEP_MARGIN_SECONDS = 0.05, 0.02
"""As in the engine: how far outside a mark a click still counts, and is still kept."""
TREBLE_RATE = 44_100
"""Faster audio is differenced over several frames, so that ultrasound does not decide."""
STEP_SECONDS, MEDIAN_STEPS = 0.0005, 49
FAINTEST_TREBLE = 1e-4
"""Keeps the last bit of a digital silence from counting as a click."""


def is_long(mark: Span, latency: float) -> bool:
    return mark[1] - mark[0] > max(0, latency - ENGINE_SEARCH_SECONDS)


def strongest_clicks(
    source: Source, marks: Sequence[Span], keep: Sequence[Span], on_block: Callable[[], object]
) -> list[Span]:
    """A point for each mark that has any audio which is not kept."""
    rate = source.audio.samplerate
    step, lag = round(STEP_SECONDS * rate), max(1, round(rate / TREBLE_RATE))
    context = (MEDIAN_STEPS + 1) * step
    best = dict.fromkeys(marks, (0.0, 0.0))  # strength and time
    held, first = np.empty((0, source.audio.channels)), 0
    blocks, is_last = source.blocks(), False
    while not is_last and first / rate <= max(end for _, end in marks) + MARK_MARGIN_SECONDS:
        block = next(blocks, None)
        is_last = block is None
        held = held if block is None else np.concatenate([held, block])
        # The edges lack a neighbourhood, so they are judged with the next block, or were before.
        low, high = context * bool(first), len(held) - context * (not is_last)
        near = [m for m in marks if _reaches(m, first / rate, (first + len(held)) / rate)]
        if near and high > low and len(held) > 2 * lag + step:
            strengths = _prominence(held, step, lag)
            places = np.arange(len(strengths)) * step + lag
            times = (first + places) / rate
            gaps = [(d.start / rate, d.end / rate) for d in source.damage if d.cause != "checksum"]
            strengths[(places < low) | (places >= high)] = 0
            for span in [*keep, *gaps]:
                strengths[_within(times, span, KEEP_MARGIN_SECONDS)] = 0
            for mark in near:
                inside = strengths * _within(times, mark, MARK_MARGIN_SECONDS)
                best[mark] = max(best[mark], (float(inside.max()), float(times[inside.argmax()])))
        done = max(0, len(held) - 2 * context - step) // step * step
        held, first = held[done:], first + done
        on_block()
    return [(time, time) for strength, time in best.values() if strength]


def _reaches(mark: Span, start: float, end: float) -> bool:
    return mark[0] - MARK_MARGIN_SECONDS <= end and start <= mark[1] + MARK_MARGIN_SECONDS


def _within(times: np.ndarray, span: Span, margin: float) -> np.ndarray:
    return (times >= span[0] - margin) & (times <= span[1] + margin)


def _prominence(audio: np.ndarray, step: int, lag: int) -> np.ndarray:
    """For each step, the treble's peak over its local median, in the channel where that is most."""
    audio = np.nan_to_num(audio, posinf=0, neginf=0)
    treble = np.abs(audio[2 * lag :] - 2 * audio[lag:-lag] + audio[: -2 * lag])
    peaks = np.maximum.reduceat(treble, np.arange(0, len(treble), step))
    padded = np.pad(peaks, [(MEDIAN_STEPS, MEDIAN_STEPS), (0, 0)], "symmetric")
    medians = np.median(sliding_window_view(padded, MEDIAN_STEPS, axis=0), axis=-1)
    # The louder side counts: a note's attack stands out only from what came before it.
    level = np.maximum(medians[: len(peaks)], medians[MEDIAN_STEPS + 1 :])
    return (peaks / (level + FAINTEST_TREBLE)).max(axis=1)
