"""Makes and inspects test files with other people's tools."""

import json
import shlex
import shutil
import struct
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

RATE = 44_100
SAMPLES = Path(__file__).parent / "samples"
STREAMTHUMP = [sys.executable, "-m", "streamthump"]


def need(tool):
    return shutil.which(tool) or pytest.skip(f"{tool} is not installed")


def run(tool, *arguments, stdin=b""):
    command = [need(tool), *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def ffmpeg(*arguments, stdin=b""):
    return run("ffmpeg", "-v", "error", "-y", *arguments, stdin=stdin)


def sox(arguments):
    return run("sox", "-R", *shlex.split(arguments))


def hiss(seconds=0.5, rate=RATE, channels=2):
    """Audio with no thump, that uses every bit of any sample format."""
    return np.random.default_rng(1).uniform(-0.25, 0.25, (round(seconds * rate), channels))


def every_bit(bits):
    """The audio in samples/, which the reference encoders packed: it uses each of its bits."""
    numbers = np.arange(1_200, dtype=np.uint64).reshape(-1, 2) ** 2 * 2_654_435_761 % 2**32
    return (numbers >> 33 - bits).astype(np.int64) / 2 ** (bits - 1) - 0.5


def tones(seconds, rate=RATE, channels=2):
    time = np.arange(round(seconds * rate))[:, None] / rate
    return 0.2 * np.sin(2 * np.pi * time * (50 + 30 * np.arange(channels)))


def encode(name, audio=None, options="", rate=RATE):
    """Have FFmpeg write `audio` to a file, or return its bytes for the name "-"."""
    audio = hiss(rate=rate) if audio is None else audio
    suffix = None if name == "-" else Path(name).suffix
    data = _encoded(suffix, audio.astype("<f8").tobytes(), audio.shape[1], rate, options)
    if name == "-":
        return data
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(data)
    return Path(name)


def decode(source, channels=2):
    """What FFmpeg hears in a file, or in the bytes of one."""
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    return np.frombuffer(_decoded(data), "<f8").reshape(-1, channels)


# Most of these tests' time goes into starting FFmpeg, often for the same result.
@cache
def _encoded(suffix, samples, channels, rate, options):
    command = ["-f", "f64le", "-ar", rate, "-ac", channels, "-i", "-", *shlex.split(options)]
    if suffix is None:
        return ffmpeg(*command, "-", stdin=samples)
    with TemporaryDirectory() as folder:
        ffmpeg(*command, path := Path(folder, f"audio{suffix}"), stdin=samples)
        return path.read_bytes()


@cache
def _decoded(data):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "audio")).write_bytes(data)
        return ffmpeg("-i", path, "-map", "0:a", "-f", "f64le", "-")


def probe(path):
    """FFmpeg's view: the audio stream's fields, with "tags" and "chapters" added."""
    shown = ["-show_streams", "-show_format", "-show_chapters"]
    found = json.loads(run("ffprobe", "-v", "error", "-of", "json", *shown, f"file:{path}"))
    stream = next(stream for stream in found["streams"] if stream["codec_type"] == "audio")
    tags = found["format"].get("tags", {}) | stream.get("tags", {})
    return stream | {
        "container": found["format"]["format_name"],
        "tags": {name.lower(): value for name, value in tags.items()},
        "chapters": found["chapters"],
    }


def riff_chunk(chunk_id, body):
    return chunk_id + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def append_to_wav(path, chunks):
    data = Path(path).read_bytes() + chunks
    Path(path).write_bytes(b"RIFF" + struct.pack("<I", len(data) - 8) + data[8:])


def with_stated_length(wav, audio_bytes):
    """The bytes of a WAV whose header claims this much audio."""
    start = wav.index(b"data") + 8
    riff_size = min(start - 8 + audio_bytes, 0xFFFF_FFFF)
    sizes = struct.pack("<I", riff_size), struct.pack("<I", audio_bytes)
    return wav[:4] + sizes[0] + wav[8 : start - 4] + sizes[1] + wav[start:]


def names_in(folder="."):
    """Every file below, hidden ones included."""
    return sorted(str(p.relative_to(folder)) for p in Path(folder).rglob("*") if p.is_file())


def first_entry(report):
    return json.loads(Path(report).read_text())["files"][0]
