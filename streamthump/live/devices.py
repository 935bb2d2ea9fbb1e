"""Lists the sound devices, and knows the ways of each audio system."""

import re
from dataclasses import dataclass
from typing import Any, Literal

from streamthump.errors import StreamthumpError
from streamthump.live import portaudio
from streamthump.messages import printable

Direction = Literal["input", "output"]
DIRECTIONS: tuple[Direction, Direction] = ("input", "output")
COMMON_RATES = (8_000, 16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000)
# Best first. WASAPI is Windows' own, has whole names, and shares a device with other programs.
WINDOWS_SYSTEMS = ("Windows WASAPI", "Windows DirectSound", "MME", "ASIO", "Windows WDM-KS")
MME_NAME_LENGTH = 31
ALSA_CARD = re.compile(r"\((plug)?hw:\d+,\d+\)$")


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
    def default_buffer(self) -> float:
        """The seconds to ask for. ALSA moves it in quarters, so it can afford a safer one."""
        return 0.05 if self.system == "ALSA" else 0.03

    def true_latency(self, reported: float) -> float:
        """Corrects the figure of PortAudio's open stream."""
        if self.is_jack:
            return self.least_latency  # the stream's figure leaves out a period
        if self.system == "ALSA" and self.direction == "input":
            return reported / 4  # the rest of the buffer fills only when we are late
        return reported

    def shares_clock_with(self, other: "Device") -> bool:
        """False where we cannot tell: following a drift of zero does no harm."""
        if self.system == "ALSA" and not ALSA_CARD.search(self.name):
            return False  # "default", "pulse" and the like may stand for two cards
        return self.index == other.index or (self.is_jack and other.is_jack)

    def system_settings(self) -> Any:
        """sounddevice's `extra_settings`."""
        if self.system == "Windows WASAPI":
            # Or it takes only the rate and the channels that are set in Windows' sound settings.
            return portaudio.load().WasapiSettings(auto_convert=True)
        return None

    def supports(self, samplerate: float, channels: int) -> bool:
        sounddevice = portaudio.load()
        check = getattr(sounddevice, f"check_{self.direction}_settings")
        settings = self.system_settings()

        def ask() -> bool:
            try:
                check(
                    device=self.index,
                    channels=channels,
                    samplerate=samplerate,
                    extra_settings=settings,
                )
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
        if self.supports(samplerate, channels):
            return  # it came, or came free, while we were asking
        if not offered:
            raise portaudio.DeviceUnavailableError(
                f"cannot open the {self.direction} {self}; is another program using it?"
            )
        raise StreamthumpError(
            f"the {self.direction} {self} does not run at {samplerate:g} Hz; "
            f"it offers {', '.join(offered)}"
        )


def list_devices(direction: Direction) -> list[Device]:
    """Windows offers a device through each of its audio systems; `preferred` keeps one."""
    sounddevice = portaudio.load()
    systems, infos, default_index = portaudio.call(
        "list the sound devices",
        lambda: (
            sounddevice.query_hostapis(),
            sounddevice.query_devices(),
            sounddevice.default.device[DIRECTIONS.index(direction)],
        ),
    )
    infos = [info for info in infos if info[f"max_{direction}_channels"] > 0]
    names = {info["name"] for info in infos}
    devices = []
    for info in infos:
        system = systems[info["hostapi"]]
        system_name = system["name"].removesuffix(" Audio Connection Kit")
        # PortAudio's own default on Windows is MME's, which we do not prefer.
        is_on_windows = system_name in WINDOWS_SYSTEMS
        default = system[f"default_{direction}_device"] if is_on_windows else default_index
        name = _uncut(info["name"], names) if system_name == "MME" else info["name"]
        devices.append(
            Device(
                index=info["index"],
                name=printable(name),
                system=system_name,
                direction=direction,
                channels=info[f"max_{direction}_channels"],
                samplerate=info["default_samplerate"],
                least_latency=info[f"default_low_{direction}_latency"],
                is_default=info["index"] == default,
            )
        )
    return devices


def preferred(devices: list[Device]) -> list[Device]:
    """`devices` without those of all but the best of Windows' audio systems among them."""
    present = {device.system for device in devices}
    passed_over = [system for system in WINDOWS_SYSTEMS if system in present][1:]
    return [device for device in devices if device.system not in passed_over]


def _uncut(name: str, names: set[str]) -> str:
    """The whole of a name that MME has cut short, if another audio system tells it."""
    longer = [other for other in names if other.startswith(name) and other != name]
    return longer[0] if len(name) == MME_NAME_LENGTH and len(longer) == 1 else name
