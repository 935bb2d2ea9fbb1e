"""A candidate whose click has been located, and which waits for its verdict."""

from dataclasses import dataclass

import numpy as np

from streamthump.engine.detector import Candidate
from streamthump.engine.timeline import LOUDEST, Timeline
from streamthump.inference.axes import Axes, Window
from streamthump.inference.click import CONTEXT, Click, Span, core_of_overlong, locate_click
from streamthump.inference.evidence import click_evidence
from streamthump.inference.verdict import Evidence
from streamthump.settings import Settings

ROOM_FOR_TAIL = 0.012  # that the window must leave after the click
LIKELY_CLICK, CLEAR_CLICK = 1.0, 3.0  # scores


@dataclass(eq=False)
class Suspect:
    candidate: Candidate
    click: Click
    window: Window
    evidence: Evidence
    score: float = 0.0  # the click gate's
    is_forced: bool = False

    @property
    def is_likely(self) -> bool:
        """To be repaired."""
        return self.is_forced or self.score > LIKELY_CLICK

    @property
    def onset(self) -> int:
        return self.window.origin + self.click.onset

    def covers(self, frame: int) -> bool:
        return self.candidate.span.start <= frame <= self.candidate.span.stop


def examine(
    candidate: Candidate, timeline: Timeline, stop: int, settings: Settings, least_surprise: float
) -> Suspect | None:
    """Run the click's chain on the audio up to frame `stop`. None if that audio will not do."""
    samplerate = timeline.samplerate
    origin = max(candidate.span.start - round(CONTEXT * samplerate), 0)
    room = round(ROOM_FOR_TAIL * samplerate)
    if stop < candidate.span.stop + room:
        return None
    window = timeline.audio.read(origin, stop)
    if not 0 < max(window.max(), -window.min()) < LOUDEST:
        return None
    axes = Axes.of(window, candidate.burst.height)
    parts, span = axes.split(window), Span(*(frame - origin for frame in candidate.span))
    rng = np.random.default_rng(max(candidate.span.peak, 0))
    click = locate_click(parts, span, samplerate, settings, rng, least_surprise)
    if click and (core := core_of_overlong(click, samplerate)):
        click = locate_click(parts, core, samplerate, settings, rng)
    if click is None or origin + click.onset + click.length + room > stop:
        return None
    evidence = click_evidence(click, parts, candidate.burst.level / axes.scale, samplerate)
    return Suspect(candidate, click, Window(window, origin, axes), evidence)
