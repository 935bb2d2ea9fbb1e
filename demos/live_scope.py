"""Plays an input to an output, and draws the input, the removed pulses and the output."""

import argparse
from contextlib import suppress

import matplotlib.pyplot as plt
import numpy as np

import streamthump
from streamthump.errors import StreamthumpError

SECONDS, COLUMNS = 3.0, 600
TRACES = {"input": "tab:gray", "removed": "tab:red", "output": "tab:blue"}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--save", metavar="PICTURE", help="also save the last view, say as scope.png")
parser.add_argument("--input", help="part of a name from `streamthump devices`")
parser.add_argument("--output", help="likewise; both default to the system's")
arguments = parser.parse_args()


def envelope(audio):
    """Each column's lowest and highest sample. Drawing them all would hold up the sound."""
    columns = audio[len(audio) % COLUMNS :].reshape(COLUMNS, -1)
    return np.column_stack([columns.min(axis=1), columns.max(axis=1)]).ravel()


figure, rows = plt.subplots(len(TRACES), sharex=True, figsize=(9, 5.5))
times = np.linspace(-SECONDS, 0, 2 * COLUMNS)
lines = []
for row, (name, color) in zip(rows, TRACES.items(), strict=True):
    lines += row.plot(times, np.zeros(len(times)), color=color, linewidth=0.8, antialiased=False)
    row.set(ylabel=name, xlim=(-SECONDS, 0), ylim=(-1, 1))
rows[-1].set_xlabel("seconds")
title = rows[0].set_title("starting")
plt.pause(0.1)  # the first drawing is slow, so it comes before the sound

try:
    with streamthump.LiveSession(arguments.input, arguments.output) as live:
        print("Close the window or press Ctrl-C to end.", flush=True)
        with suppress(KeyboardInterrupt):
            while live.wait(0.05) and plt.fignum_exists(figure.number):
                raw, restored = live.recent(SECONDS)
                for line, audio in zip(lines, (raw, raw - restored, restored), strict=True):
                    line.set_ydata(envelope(audio))
                status = live.status
                title.set_text(f"{status.removed_count} removed, {status.dropout_count} dropouts")
                figure.canvas.draw_idle()
                figure.canvas.flush_events()
except StreamthumpError as error:
    raise SystemExit(error) from None
if arguments.save:
    figure.savefig(arguments.save)
