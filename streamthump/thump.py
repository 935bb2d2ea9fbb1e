"""What the engine tells about each repair."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Thump:
    """One repair. Frames count from the start of the input, without the delay."""

    onset_frame: int
    """The first frame that the repair changes."""
    click_frames: int
    """From the onset to the end of the click. 0 for a bounce, which has none."""
    tail_frames: int
    """Frames changed after the click, up to the next thump's onset. 0 for a pop with no tail."""
    channel: int
    """Where the damage is strongest, from 0. All channels are repaired together."""
    peak: float
    """The largest magnitude removed, with full scale at 1."""
    tail_model: str
    """"none", "gp", "shape" or "shape+gp"."""
    confidence: float
    """From 0 (like music) to 1 (like damage)."""


@dataclass(frozen=True, kw_only=True)
class Rejection:
    """A candidate that was judged to be music, and left alone."""

    frame: int
    peak: float
    """The largest magnitude that a repair would have removed."""
    confidence: float
