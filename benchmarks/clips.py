"""What the benchmarks share: clips of clean music, a measure, the declicker, and tables."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile
import soxr

RATE, CLIP_SECONDS = 44_100, 12
MUSIC_RMS = 0.075  # the paper's pulse every 0.76 s then gives its input SNR of about 4 dB
FIXED_DB = 6


def find_tracks(folder: Path, most: int | None = None, seconds: int = CLIP_SECONDS) -> list[Path]:
    """The tracks that are long enough for a clip, or `most` of them, evenly picked."""
    tracks = []
    for path in sorted(folder.rglob("*")):
        try:
            if soundfile.info(path).duration >= seconds:
                tracks.append(path)
        except soundfile.LibsndfileError:
            continue
    if not tracks:
        sys.exit(f"{folder} holds no readable music of {seconds} s or more")
    count = min(most or len(tracks), len(tracks))
    return [tracks[index * len(tracks) // count] for index in range(count)]


def read_clip(path: Path, channels: int, seconds: int = CLIP_SECONDS) -> np.ndarray:
    with soundfile.SoundFile(path) as file:
        file.seek((file.frames - seconds * file.samplerate) // 3)
        audio = file.read(seconds * file.samplerate, always_2d=True)[:, [0, -1]]
        clip = soxr.resample(audio, file.samplerate, RATE)
    clip = clip if channels == 2 else clip.mean(axis=1, keepdims=True)
    return clip * MUSIC_RMS / (clip.std() + 1e-9)


def decibels(signal: np.ndarray, noise: np.ndarray) -> float:
    return float(10 * np.log10(np.square(signal).sum() / np.square(noise).sum()))


def pulse_gains(before: np.ndarray, after: np.ndarray, onsets: list[int]) -> list[float]:
    """The fall in error from each onset up to the next."""
    pulses = (np.split(error, np.array(onsets) - RATE // 100)[1:] for error in (before, after))
    return list(map(decibels, *pulses))


def adeclick(audio: np.ndarray) -> np.ndarray:
    """FFmpeg's declicker at its defaults, on (frames, channels) or (frames,)."""
    if not shutil.which("ffmpeg"):
        sys.exit("this benchmark needs FFmpeg")
    raw = ["-f", "f64le", "-ar", str(RATE), "-ac", str(audio[0].size)]
    command = ["ffmpeg", "-v", "error", *raw, "-i", "-", "-af", "adeclick", *raw, "-"]
    done = subprocess.run(command, input=audio.tobytes(), capture_output=True, check=True)
    return np.frombuffer(done.stdout)[: audio.size].reshape(audio.shape)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")
