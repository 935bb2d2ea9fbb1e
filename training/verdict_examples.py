"""Examples for the verdict: the engine's findings, and what repairing each would have done."""

from collections import defaultdict

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, frames, to_low_band
from streamthump.engine.examiner import Examiner
from streamthump.engine.schedule import Schedule
from streamthump.inference.click import TAPER
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate
from streamthump.inference.extent import find_extent
from streamthump.inference.refine import Refiner
from streamthump.settings import Settings
from streamthump.verdict.features import LATE
from streamthump.verdict.judge import Finding
from training.clips import Mixer
from training.sequencer import LONGEST_BAR, sequenced_clicks
from training.sources import log_uniform
from training.transfers import Clip

CLIP_FRAMES = frames(11)
LATENCIES = {0.04: 0.015, 0.06: 0.03, 0.12: 0.045, 0.25: 0.31, 0.5: 0.6}  # short ones cost most
SEQUENCED_SHARE, QUIET_SHARE = 0.3, 0.25
UNWORN_SHARE = 0.35  # of the sequenced clips
DUMPED = ("frame", "kind", "is_large", "features", "click_activations", "tail_activations")
OUTCOMES = ("click_before", "click_after", "tail_before", "tail_after")
"""Error energies, in frames of the music's power."""


def _treble(signal: np.ndarray) -> np.ndarray:
    return signal - [np.convolve(row, np.hanning(101) / 50, "same") for row in signal]


def click_errors(click: ClickEstimate, clip: Clip) -> np.ndarray:
    """The error in the treble, before and after. A grain of the floor may count as damage too.

    Or the tallest grains of a shellac's roar would teach the verdict that dense pops are music.
    """
    window = slice(click.frame - BEFORE, click.frame + AFTER)
    damage, floor = clip.damage[window].T, np.broadcast_to(clip.floor, clip.audio.shape)[window].T
    removed, errors = _treble(click.damage * TAPER), []
    for truth in (damage, damage + floor) if floor.any() else (damage,):
        treble = _treble(truth * TAPER)
        errors.append(np.square([treble, treble - removed]).sum(axis=(1, 2)))
    return min(errors, key=lambda pair: pair[1] / (pair[0] + 1e-30))


def _outcome(finding: Finding, examiner: Examiner, clip: Clip, low: np.ndarray) -> np.ndarray:
    errors, removed = np.zeros(4), None
    if click := finding.click:
        bare = Refiner(examiner.analysis.audio, np.inf).as_box(click, None) or click
        removed = bare.damage * TAPER * find_extent(bare, False, 0).weights
        errors[:2] = click_errors(click, clip)
    if finding.is_large:
        tail, first = examiner.tails.fresh(), (finding.frame - BEFORE) // LOW_STEP
        stop = min(first + LATE, tail.stop - 2, low.shape[1])
        before, estimate = (
            low[:, first:stop].copy(),
            tail.damage[:, first - tail.start : stop - tail.start],
        )
        errors[3] = LOW_STEP * np.square(before - estimate).sum()
        if removed is not None:
            margin, offset = LOW_REACH * LOW_STEP, finding.frame - BEFORE - first * LOW_STEP
            padded = np.zeros((2, 2 * margin + (LATE + 20) * LOW_STEP))
            padded[:, margin + offset :][:, : len(TAPER)] = removed
            before -= to_low_band(padded)[:, : stop - first]
        errors[2] = LOW_STEP * np.square(before).sum()
    return errors / (2 * max(examiner.analysis.level, 1e-3) ** 2)


def examine(
    clip: Clip,
    group: float,
    rng: Generator,
    with_ticks: bool,
    first: float = BEFORE,
    is_clean: bool = False,
) -> dict[str, list[np.ndarray]]:
    """The findings before the frame `first` serve only as precedents."""
    schedule = Schedule.within(frames(rng.choice(list(LATENCIES), p=list(LATENCIES.values()))))
    examiner, audio, damage = Examiner(1, schedule, Settings()), clip.audio.T, clip.damage.T
    length = audio.shape[1] // LOW_STEP * LOW_STEP
    low = to_low_band(np.pad(damage[:, :length], ((0, 0), (LOW_REACH * LOW_STEP,) * 2)))
    examples = defaultdict(list)
    while (start := examiner.analysis.audio.end) < (length - 1) // schedule.hop * schedule.hop:
        part = audio[:, start : start + schedule.next_part(start)].astype(float)
        if not examiner.hear(part, with_ticks):
            continue
        for finding in examiner.findings():
            if finding.frame >= BEFORE:
                row = {name: getattr(finding, name) for name in DUMPED} | {
                    "outcome": _outcome(finding, examiner, clip, low),
                    "starts_clip": not examples,
                    "counts": finding.frame >= first,
                    "group": group,
                    "is_clean": is_clean,
                }
                for name, value in row.items():
                    examples[name].append(value)
    return examples


def verdict_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    """From a lone thump to a ruined disc, and surfaces so quiet that only music is large."""
    is_sequenced = rng.random() < SEQUENCED_SHARE
    is_quiet = rng.random() < QUIET_SHARE * (1 + is_sequenced)
    size = log_uniform(rng, 0.1, 0.4) if is_quiet else 1.0
    size *= not (is_sequenced and rng.random() < UNWORN_SHARE)
    overdub = sequenced_clicks(CLIP_FRAMES, rng) if is_sequenced else 0.0
    clip = mixer.clip(CLIP_FRAMES, rng, log_uniform(rng, 0.6, 5), size, overdub)
    # Nothing can tell a sequence's first bar from damage.
    return examine(
        clip, mixer.group, rng, rng.random() < 0.3, LONGEST_BAR if is_sequenced else BEFORE
    )
