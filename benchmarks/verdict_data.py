"""Examples for the verdict: what the engine measures on clean music, and on simulated damage."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from scipy import signal

from streamthump import Dethumper, Settings
from streamthump.inference.verdict import Evidence, Judge, Rule, score
from streamthump.simulate import add_thumps

MUSIC_RMS = 0.075
CLIP_SECONDS = 8
# Each kind of pulse, with its lowest and highest level.
KINDS = [
    ("chirp", 0.25, 1.1),
    ("pop", 0.4, 1),
    ("phono", 0.6, 1.1),
    ("soft", 0.6, 1.1),
    ("cluster", 0.6, 1.1),
    ("phono", 1.2, 2.8),
]


class Example(NamedTuple):
    track: str
    kind: str  # "music", or the kind of pulse
    evidence: Evidence


class Recorder(Judge):
    """Applies the gates fitted so far, and notes what reaches the next stage."""

    def __init__(self, gates: dict[str, Rule], onsets: np.ndarray | None) -> None:
        self._gates, self._onsets = gates, onsets
        self.seen: list[Evidence] = []

    def admits(self, stage: str, evidence: Evidence, favour: float) -> bool:
        if self._onsets is not None:
            lags = evidence["time"] - self._onsets
            if not ((lags > -0.002) & (lags < 0.011)).any():
                return False
        if stage in self._gates:
            return score(self._gates[stage], evidence) > 0
        self.seen.append(evidence)
        return False

    def log_odds(self, evidence: Evidence) -> float:
        self.seen.append(evidence)
        return 0.0

    def accepts(self, log_odds: float) -> bool:
        return self._onsets is not None

    def believes_tail(self, evidence: Evidence) -> bool:
        return True


def _low_pass(audio: np.ndarray, cutoff: float, rate: int) -> np.ndarray:
    return signal.sosfilt(signal.butter(6, min(cutoff, 0.45 * rate), fs=rate, output="sos"), audio, axis=0)


def _as_a_transfer(music: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """At random: mono, the narrow band of a 78, rumble, hiss and fine crackle."""
    if rng.random() < 0.4:
        music = music.mean(axis=1, keepdims=True)
    is_shellac = rng.random() < 0.12
    if is_shellac:
        band = [rng.uniform(60, 150), rng.uniform(4000, 8000)]
        music = signal.sosfilt(signal.butter(3, band, "band", fs=rate, output="sos"), music, axis=0)
    music = music * (MUSIC_RMS / music.std())
    if is_shellac or rng.random() < 0.2:
        hiss = rng.standard_normal(music.shape) * (0.004 if is_shellac else 0.0006) * rng.uniform(0.3, 1.5)
        rumble = signal.sosfilt(signal.butter(2, [6, 30], "band", fs=rate, output="sos"), hiss, axis=0)
        places = rng.integers(0, len(music), round(len(music) / rate * rng.uniform(2, 50)))
        hiss[places] += rng.uniform(0.005, 0.025) * rng.laplace(size=(len(places), music.shape[1]))
        music += hiss + rumble * (rng.uniform(0.001, 0.008) / rumble.std())
    return music


def _with_edits(music: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Hard cuts, half of them through silence."""
    pieces = []
    for piece in np.split(music, np.sort(rng.integers(0, len(music), len(music) // (40 * rate)))):
        pieces += [np.zeros((rng.choice([0, rate // 2]), music.shape[1])), piece[rate // 3 :]]
    return np.concatenate(pieces)


def _damaged_clips(
    music: np.ndarray, rate: int, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray, int, np.ndarray]]:
    for kind, lowest, highest in KINDS:
        start = rng.integers(max(len(music) - CLIP_SECONDS * rate, 1))
        clip, clip_rate = music[start : start + CLIP_SECONDS * rate], rate
        clip = clip * (MUSIC_RMS / max(clip.std(), 0.01))
        if rng.random() < 0.1:
            clip, clip_rate = soxr.resample(clip, rate, 96_000), 96_000
        level = lowest * (highest / lowest) ** rng.random()
        pulses, onsets = add_thumps(0 * clip, clip_rate, kind, every=0.9, level=level, seed=int(start))
        if rng.random() < 0.3:
            pulses = _low_pass(pulses, rng.uniform(8000, 18_000), clip_rate)
        damaged = clip + pulses
        yield kind, damaged.clip(-1, 1) if level > 1 else damaged, clip_rate, np.array(onsets) / clip_rate


def _record(
    audio: np.ndarray, rate: int, latency: float, gates: dict[str, Rule], onsets: np.ndarray | None
) -> list[Evidence]:
    dethumper = Dethumper(rate, audio.shape[1], Settings(latency=latency))
    dethumper._judge = recorder = Recorder(gates, onsets)
    dethumper.reset()
    dethumper.process(audio)
    dethumper.flush()
    return recorder.seen


def collect(
    path: Path, gates: dict[str, Rule], latencies: tuple[float, ...], seconds: float
) -> tuple[list[Example], float]:
    """One track's examples for the first stage without a gate, and the clean seconds used."""
    rng = np.random.default_rng(zlib.crc32(path.name.encode()))
    with soundfile.SoundFile(path) as file:
        rate = file.samplerate
        music = file.read(round(seconds * rate), always_2d=True)[:, :2]
    if len(music) < CLIP_SECONDS * rate or not music.mean(axis=1).any():
        return [], 0.0
    music = _as_a_transfer(music, rate, rng)
    clean, latency = _with_edits(music, rate, rng), rng.choice(latencies)
    examples = [Example(path.name, "music", seen) for seen in _record(clean, rate, latency, gates, None)]
    for kind, damaged, clip_rate, onsets in _damaged_clips(music, rate, rng):
        recorded = _record(damaged, clip_rate, rng.choice(latencies), gates, onsets)
        examples += [Example(path.name, kind, seen) for seen in recorded]
    return examples, len(clean) / rate
