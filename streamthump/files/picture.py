"""A before-and-after picture of a restoration."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from streamthump.thump import Thump

BEFORE, AFTER, REMOVED = "#c8442c", "#1f5f8b", "#222222"
CLOSE_UP = (-0.03, 0.22)  # seconds around the onset
COLUMNS = 1500


def _draw_outline(axes: Axes, samples: np.ndarray, samplerate: float, colour: str) -> None:
    starts = np.arange(0, len(samples), max(len(samples) // COLUMNS, 1))
    low, high = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
    axes.fill_between(starts / samplerate, low, high, color=colour, linewidth=0.6)
    axes.set_xlim(0, len(samples) / samplerate)


def before_and_after(
    before: np.ndarray, after: np.ndarray, thumps: list[Thump], samplerate: float
) -> bytes:
    """A PNG of the whole of one channel, and of the largest repair from close up."""
    removed = before - after
    frame, channel = np.unravel_index(np.abs(removed).argmax(), removed.shape)
    onset = max((t.onset_frame for t in thumps if t.onset_frame <= frame), default=int(frame))
    start, stop = (int(np.clip(onset + s * samplerate, 0, len(before))) for s in CLOSE_UP)
    milliseconds = (np.arange(start, stop) - onset) / samplerate * 1000
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    grid = figure.subplots(3, 2, sharex="col", sharey=True, width_ratios=(3, 2))
    rows = (("before", before, BEFORE), ("after", after, AFTER), ("removed", removed, REMOVED))
    for (whole, close), (name, audio, colour) in zip(grid, rows, strict=True):
        _draw_outline(whole, audio[:, channel], samplerate, colour)
        whole.set_ylabel(name, color=colour, fontsize=12)
        close.plot(milliseconds, audio[start:stop, channel], color=colour, linewidth=0.7)
        close.margins(x=0)
        for axes in (whole, close):
            axes.spines[["top", "right"]].set_visible(False)
    grid[-1, 0].set_xlabel("seconds")
    grid[-1, 1].set_xlabel(f"milliseconds from the thump at {onset / samplerate:.1f} s")
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110)
    return file.getvalue()
