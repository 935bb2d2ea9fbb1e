"""The bext chunk of a Broadcast WAV (EBU Tech 3285), whose last field is its history."""

from dataclasses import asdict

from streamthump.files.samples import AudioFormat
from streamthump.settings import Settings

BEXT_ID = b"bext"
VERSION, TRUE_PEAK, HISTORY_AT = slice(346, 348), slice(416, 418), 602
FIRST_VERSION_WITH_LOUDNESS = 2
NOT_MEASURED = b"\xff\x7f"
MODES = {1: "M=mono,", 2: "M=stereo,"}
ALWAYS_NAMED = ("sensitivity", "latency")


def describe_settings(settings: Settings) -> list[str]:
    """Those left out are the defaults of the version, which stands beside them."""
    defaults = asdict(Settings())
    return [
        f"{name}={value}"
        for name, value in asdict(settings).items()
        if name in ALWAYS_NAMED or value != defaults[name]
    ]


def with_history(body: bytes, audio: AudioFormat, details: list[str]) -> bytes:
    from importlib.metadata import version

    text = "; ".join([f"streamthump {version('streamthump')}", *details])
    coding = f"A=PCM,F={audio.samplerate},W={audio.bits - audio.unused_bits},"
    line = f"{coding}{MODES.get(audio.channels, '')}T={text.replace(',', ' ')}\r\n"
    earlier = body[HISTORY_AT:].split(b"\0")[0]
    if earlier and not earlier.endswith(b"\n"):
        earlier += b"\r\n"
    new = body[:HISTORY_AT].ljust(HISTORY_AT, b"\0") + earlier + line.encode("ascii", "replace")
    # Room that was kept for the history stays, and some readers stumble over an odd size.
    return new.ljust(max(len(body), len(new) + len(new) % 2), b"\0")


def without_true_peak(body: bytes) -> bytes:
    has_loudness = int.from_bytes(body[VERSION], "little") >= FIRST_VERSION_WITH_LOUDNESS
    if not (has_loudness and body[TRUE_PEAK].strip(b"\0")):
        return body
    return body[: TRUE_PEAK.start] + NOT_MEASURED + body[TRUE_PEAK.stop :]
