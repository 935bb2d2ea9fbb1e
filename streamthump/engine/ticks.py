"""Small clicks that ride on a repaired tail. Elsewhere they are crackle, and stay."""

from streamthump.engine.detector import Candidate
from streamthump.engine.suspect import Suspect
from streamthump.engine.timeline import Timeline
from streamthump.engine.track import Track

TICK_REACH = 0.15  # after the thump's onset
LONGEST_TICK = 0.0015
TALLEST_TICK = 0.25  # of the thump's height; anything taller is a pulse of its own
SURPRISE_CONTRAST = 25


def rides_on(track: Track, candidate: Candidate, ended_too: bool = False) -> bool:
    pulse = track.pulse
    reach = pulse.onset + TICK_REACH * track.samplerate
    if not ended_too:
        reach = min(reach, track.end)
    is_small = candidate.burst.height < TALLEST_TICK * pulse.axes.scale
    return is_small and pulse.tail_start < candidate.span.start and candidate.span.stop < reach


def mend_tick(suspect: Suspect | None, timeline: Timeline) -> None:
    """Fill the click if it is short, and if no drum's noise follows it."""
    if suspect is None or suspect.click.length > timeline.frames(LONGEST_TICK):
        return
    click = suspect.click
    stop, order = click.onset + click.length, click.whiteners.shape[1]
    after = click.surprise[stop + order : stop + 4 * order]
    if len(after) and click.surprise[click.onset : stop].mean() > SURPRISE_CONTRAST * max(
        after.mean(), 1
    ):
        timeline.set_click(suspect.onset, suspect.window.axes.join(click.samples))
