"""Plays an input to an output without its thumps, until Ctrl-C."""

import argparse
from contextlib import suppress

import streamthump
from streamthump.errors import StreamthumpError

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--input", help="part of a name from `streamthump devices`")
parser.add_argument("--output", help="likewise; both default to the system's")
devices = parser.parse_args()

try:
    with streamthump.LiveSession(devices.input, devices.output) as live:
        print(f"{live}, {live.delay * 1000:.0f} ms late. Ctrl-C ends it.", flush=True)
        with suppress(KeyboardInterrupt):
            live.wait()
except StreamthumpError as error:
    raise SystemExit(error) from None
print(f"{live.status.removed_count} thumps removed")
