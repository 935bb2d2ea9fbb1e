"""No scratched record? This adds a cracked 78's thumps to the input, and takes them out again.

Every few seconds it switches between the damaged and the restored sound. Turn the volume down
first, and wear headphones if the input is a microphone.
"""

import argparse
import itertools
from contextlib import suppress

import numpy as np

import streamthump
from streamthump.errors import StreamthumpError
from streamthump.simulate import make_pulse

SAMPLERATE, REVOLUTION_SECONDS = 44_100, 60 / 78

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--input", help="part of a name from `streamthump devices`")
parser.add_argument("--output", help="likewise; both default to the system's")
parser.add_argument("--samplerate", type=int, default=SAMPLERATE, help="the input's, in Hz")
arguments = parser.parse_args()

# Made ahead, as the audio callback has time only to add it.
revolution = np.zeros((round(REVOLUTION_SECONDS * arguments.samplerate), 1), np.float32)
pulse = make_pulse("paper", arguments.samplerate, 1, np.random.default_rng(1))
revolution[-len(pulse) :] = 0.5 * pulse
position = 0


def add_crack(block):
    global position
    block += revolution.take(np.arange(position, position + len(block)), axis=0, mode="wrap")
    position = (position + len(block)) % len(revolution)


try:
    live = streamthump.LiveSession(
        arguments.input, arguments.output, samplerate=arguments.samplerate, on_capture=add_crack
    )
    with live, suppress(KeyboardInterrupt):
        for live.monitor in itertools.cycle(["bypass", "restored"]):
            print(f"{live.monitor:8}  ({live.status.removed_count} thumps found)", flush=True)
            live.wait(4 * REVOLUTION_SECONDS)
except StreamthumpError as error:
    raise SystemExit(error) from None
