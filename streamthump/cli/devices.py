"""`streamthump devices`"""

import argparse
import io
import sys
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
    from streamthump.live.devices import DIRECTIONS, WINDOWS_SYSTEMS, list_devices, preferred

    offered = {direction: list_devices(direction) for direction in DIRECTIONS}
    found = {direction: preferred(devices) for direction, devices in offered.items()}
    if not any(found.values()):
        raise StreamthumpError("there is no sound device; is one plugged in, and not in use?")
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows redirects in a code page such as cp1252
        sys.stdout.reconfigure(errors="backslashreplace")
    width = max(len(str(device)) for devices in found.values() for device in devices)
    for direction, devices in found.items():
        print(f"{direction}s:" if devices else f"{direction}s: none")
        for device in devices:
            print(
                f"{device.index:4}  {device!s:{width}}  {device.channels:3} ch"
                f"  {device.samplerate:6g} Hz{'  default' if device.is_default else ''}"
            )
    hidden = {d.system for side in DIRECTIONS for d in offered[side] if d not in found[side]}
    if others := [name.removeprefix("Windows ") for name in WINDOWS_SYSTEMS if name in hidden]:
        print(
            f"Windows also offers them through {', '.join(others)}. "
            f'To use one of those, add its name: --input "USB {others[0]}"'
        )
