"""Picks the device that the user means, and finds it again after it was unplugged."""

import re

from streamthump.errors import StreamthumpError
from streamthump.live.devices import Device, Direction, list_devices, preferred
from streamthump.live.portaudio import DeviceUnavailableError
from streamthump.messages import printable

# What a new socket can change: ALSA's card in "Codec (hw:2,0)", Windows' "Line (2- Codec)".
SOCKET_NUMBER = re.compile(r"(?<=hw:)\d+|(?<=\()\d+- ")


def choose_device(wanted: str | int | None, direction: Direction) -> Device:
    """By index, or by words from its name and audio system. None gives the system's default."""
    devices = list_devices(direction)
    if not devices:
        raise DeviceUnavailableError(
            f"there is no {direction} device; is it plugged in, and not held by another program?"
        )
    if wanted is None:
        matches = preferred([device for device in devices if device.is_default])
        problem = f"the system has no default {direction} device"
    else:
        matches = _matching(str(wanted), devices)
        count = "several" if matches else "no"
        problem = f"{count} {direction} devices match '{printable(wanted)}'"
    if len(matches) == 1:
        return matches[0]
    choices = ", ".join(f"[{device.index}] {device}" for device in matches or preferred(devices))
    error = StreamthumpError if matches else DeviceUnavailableError
    raise error(f"{problem}; choose from {choices}")


def _matching(wanted: str, devices: list[Device]) -> list[Device]:
    wanted = wanted.strip().casefold()
    indexed = [device for device in devices if wanted.lstrip("0") == str(device.index).lstrip("0")]
    # A short number is an index, even a stale one: it must not pick "hw:2,0" by its name.
    if wanted.isdecimal() and (indexed or len(wanted) <= 2):
        return indexed
    words = wanted.split()
    matches = preferred([d for d in devices if all(word in str(d).casefold() for word in words)])
    return [d for d in matches if wanted in (d.name.casefold(), str(d).casefold())] or matches


class RememberedDevice:
    """Chooses a device once, and from then on takes no other in its place."""

    def __init__(self, wanted: str | int | None, direction: Direction) -> None:
        self._wanted, self._direction = wanted, direction
        self._chosen: Device | None = None
        self._has_twin = False

    def find(self) -> Device:
        if not self._chosen:
            self._chosen = choose_device(self._wanted, self._direction)
            self._has_twin = len(self._namesakes(self._chosen)) > 1
            return self._chosen
        matches = self._namesakes(self._chosen)
        if self._has_twin or len(matches) > 1:  # only the socket tells two of a kind apart
            matches = [device for device in matches if device.name == self._chosen.name]
        if not matches:
            raise DeviceUnavailableError(f"the {self._direction} {self._chosen} is not there")
        return next((d for d in matches if d.index == self._chosen.index), matches[0])

    def _namesakes(self, device: Device) -> list[Device]:
        name = SOCKET_NUMBER.sub("", str(device))
        return [d for d in list_devices(self._direction) if SOCKET_NUMBER.sub("", str(d)) == name]
