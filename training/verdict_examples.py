"""Examples for the verdict: the engine's findings, and what repairing each would have done."""

from collections import defaultdict, deque

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.engine.examiner import Examiner
from streamthump.engine.schedule import Schedule
from streamthump.inference.click_window import BEFORE
from streamthump.settings import Settings
from streamthump.verdict.features import LATE
from training.clips import Mixer
from training.outcomes import Truth
from training.sequencer import LONGEST_BAR, sequenced_clicks
from training.sources import log_uniform
from training.transfers import Clip

CLIP_FRAMES = frames(11)
LATENCIES = {0.04: 0.015, 0.06: 0.03, 0.12: 0.045, 0.25: 0.31, 0.5: 0.6}  # short ones cost most
SEQUENCED_SHARE, QUIET_SHARE = 0.3, 0.25
UNWORN_SHARE = 0.35  # of the sequenced clips
DUMPED = ("frame", "kind", "is_large", "features", "click_activations", "tail_activations")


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
    examiner, audio, truth = Examiner(1, schedule, Settings()), clip.audio.T, Truth(clip)
    examples, waiting = defaultdict(list), deque()
    end = audio.shape[1] // schedule.hop * schedule.hop
    while (start := examiner.analysis.audio.end) < end:
        part = audio[:, start : start + schedule.next_part(start)].astype(float)
        if not examiner.take(examiner.scout.hear(part, with_ticks)):
            continue
        for finding in examiner.findings():
            if finding.frame >= BEFORE:
                row = {name: getattr(finding, name) for name in DUMPED} | {
                    "starts_clip": not examples,
                    "counts": finding.frame >= first,
                    "group": group,
                    "is_clean": is_clean,
                }
                for name, value in row.items():
                    examples[name].append(value)
                waiting.append(finding)
        # At a short latency the verdict falls before the tail that it answers for has been heard.
        heard = examiner.analysis.audio.end
        while waiting and (heard == end or waiting[0].frame + LATE * LOW_STEP < heard):
            examples["outcome"].append(truth.outcome(waiting.popleft(), examiner))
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
