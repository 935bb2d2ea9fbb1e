"""Lists the sound devices and picks one."""

from dataclasses import dataclass
from typing import Literal

from streamthump.errors import StreamthumpError
from streamthump.live import portaudio
from streamthump.live.text import printable

Direction = Literal["input", "output"]
DIRECTIONS: tuple[Direction, Direction] = ("input", "output")
COMMON_RATES = (8_000, 16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000)


@dataclass(frozen=True)
class Device:
    """One direction of a sound device."""

    index: int
    name: str
    system: str
    direction: Direction
    channels: int
    samplerate: float
    least_latency: float
    is_default: bool

    def __str__(self) -> str:
        return f"{self.name} ({self.system})"

    @property
    def is_jack(self) -> bool:
        return self.system.startswith("JACK")

    @property
    def buffer_seconds(self) -> float:
        """The latency to ask for. ALSA moves it in quarters, so it can afford a safer one."""
        return 0.05 if self.system == "ALSA" else 0.03

    def true_latency(self, reported: float) -> float:
        """Corrects the figure of PortAudio's open stream."""
        if self.is_jack:
            return self.least_latency  # the stream's figure leaves out a period
        if self.system == "ALSA" and self.direction == "input":
            return reported / 4  # the rest of the buffer fills only when we are late
        return reported

    def shares_clock_with(self, other: "Device") -> bool:
        return self.index == other.index or (self.is_jack and other.is_jack)

    def supports(self, samplerate: float, channels: int) -> bool:
        sounddevice = portaudio.load()
        check = getattr(sounddevice, f"check_{self.direction}_settings")

        def ask() -> bool:
            try:
                check(device=self.index, channels=channels, samplerate=samplerate)
            except sounddevice.PortAudioError:
                return False
            return True

        return portaudio.call(f"open the {self.direction} {self}", ask)

    def require(self, samplerate: float, channels: int) -> None:
        if channels > self.channels:
            raise StreamthumpError(
                f"the {self.direction} {self} cannot carry {channels} channels, "
                f"only {self.channels}"
            )
        if self.supports(samplerate, channels):
            return
        offered = [f"{rate}" for rate in COMMON_RATES if self.supports(rate, channels)]
        if not offered:
            raise StreamthumpError(
                f"cannot open the {self.direction} {self}; is another program using it?"
            )
        raise StreamthumpError(
            f"the {self.direction} {self} does not run at {samplerate:g} Hz; "
            f"it offers {', '.join(offered)}"
        )


def list_devices(direction: Direction) -> list[Device]:
    sounddevice = portaudio.load()
    systems = sounddevice.query_hostapis()
    default_index = sounddevice.default.device[DIRECTIONS.index(direction)]
    return [
        Device(
            index=info["index"],
            name=printable(info["name"]),
            system=systems[info["hostapi"]]["name"].removesuffix(" Audio Connection Kit"),
            direction=direction,
            channels=info[f"max_{direction}_channels"],
            samplerate=info["default_samplerate"],
            least_latency=info[f"default_low_{direction}_latency"],
            is_default=info["index"] == default_index,
        )
        for info in sounddevice.query_devices()
        if info[f"max_{direction}_channels"] > 0
    ]


def choose_device(wanted: str | int | None, direction: Direction) -> Device:
    """By index, or by words from its name and audio system. None gives the system's default."""
    devices = list_devices(direction)
    if not devices:
        raise StreamthumpError(
            f"there is no {direction} device; is it plugged in, and not held by another program?"
        )
    if wanted is None:
        matches = [device for device in devices if device.is_default]
        problem = f"the system has no default {direction} device"
    else:
        matches = _matching(str(wanted), devices)
        count = "several" if matches else "no"
        problem = f"{count} {direction} devices match '{printable(wanted)}'"
    if len(matches) == 1:
        return matches[0]
    choices = ", ".join(f"[{device.index}] {device}" for device in matches or devices)
    raise StreamthumpError(f"{problem}; choose from {choices}")


def _matching(wanted: str, devices: list[Device]) -> list[Device]:
    wanted = wanted.strip().casefold()
    # A short number is an index, even a stale one: it must not pick "hw:2,0" by its name.
    if wanted.isdecimal() and len(wanted) <= 2:
        return [device for device in devices if device.index == int(wanted)]
    exact = [
        device
        for device in devices
        if wanted in (str(device.index), device.name.casefold(), str(device).casefold())
    ]
    words = wanted.split()
    return exact or [d for d in devices if all(word in str(d).casefold() for word in words)]
