"""`streamthump devices`"""

import argparse
from typing import Any

from streamthump.errors import StreamthumpError

EXAMPLES = """A device is chosen by its number, or by words from its name and audio system.
Numbers change when devices are plugged in; names do not.

examples:
  streamthump devices
  streamthump live --input USB --output 3"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "devices",
        help="list the sound devices",
        description="Lists the inputs and outputs that `live` and `play` can use.",
        epilog=EXAMPLES,
    )
    parser.set_defaults(run=run)


def run(_arguments: argparse.Namespace) -> None:
    from streamthump.live.devices import DIRECTIONS, list_devices

    found = {direction: list_devices(direction) for direction in DIRECTIONS}
    if not any(found.values()):
        raise StreamthumpError("there is no sound device; is one plugged in, and not in use?")
    width = max(len(str(device)) for devices in found.values() for device in devices)
    for direction, devices in found.items():
        print(f"{direction}s:" if devices else f"{direction}s: none")
        for device in devices:
            print(
                f"{device.index:4}  {device!s:{width}}  {device.channels:3} ch"
                f"  {device.samplerate:6g} Hz{'  default' if device.is_default else ''}"
            )
