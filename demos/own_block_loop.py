"""The engine inside your own block loop. It needs no sound card and no file."""

import numpy as np

import streamthump
from streamthump.simulate import add_thumps, synthesize_music

SAMPLERATE, BLOCK_FRAMES = 44_100, 512

clean = synthesize_music(6, SAMPLERATE)
damaged = add_thumps(clean, SAMPLERATE, "paper").audio


def report(thump):
    print(f"thump at {thump.onset_frame / SAMPLERATE:.3f} s, peak {thump.peak:.2f}")


dethumper = streamthump.Dethumper(SAMPLERATE, channels=2, on_thump=report)
blocks = []
for start in range(0, len(damaged), BLOCK_FRAMES):
    # Blocks may have any length. Each comes back as long, `latency` frames late.
    blocks.append(dethumper.process(damaged[start : start + BLOCK_FRAMES]))
blocks.append(dethumper.flush())
restored = np.concatenate(blocks)[dethumper.latency :]

gain = 10 * np.log10(np.sum((damaged - clean) ** 2) / np.sum((restored - clean) ** 2))
print(f"the damage is {gain:.1f} dB quieter")
