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
from streamthump.engine.priors import BEYOND_DOUBT
from streamthump.inference.verdict import Evidence, Judge, rule
from streamthump.simulate import add_thumps
from streamthump.simulate.pulses import make_pulse

MUSIC_RMS = 0.075
CLIP_SECONDS = 10
TRACK_SECONDS = 180
HIGH_RATE_SHARE, OVERLAP_SHARE = 0.12, 0.1
GATE_SLACK = 1.5  # earlier thumps open the gates this far, so the next rule must know those too
# Each kind of pulse, with its lowest and highest level.
KINDS = [
    ("chirp", 0.5, 1.1),
    ("chirp", 0.2, 0.5),
    ("pop", 0.4, 1),
    ("phono", 0.5, 1.1),
    ("soft", 0.6, 1.1),
    ("cluster", 0.6, 1.1),
    ("phono", 1.2, 2.8),
]


class Example(NamedTuple):
    track: str
    kind: str  # "music", or the kind of pulse
    evidence: Evidence


class Recorder(Judge):
    """Applies the named gates, and notes what reaches the stage after them.

    Given the true `onsets`, it looks only there, and repairs all that it sees.
    """

    def __init__(self, gates: tuple[str, ...], onsets: np.ndarray | None) -> None:
        self._gates, self._onsets = gates, onsets
        self.seen: list[Evidence] = []

    def score(self, stage: str, evidence: Evidence) -> float:
        if self._onsets is not None:
            lags = evidence["time"] - self._onsets
            if not ((lags > -0.002) & (lags < 0.011)).any():
                return -1
        if stage in self._gates:
            return rule(stage).score(evidence) + GATE_SLACK
        if stage == ("burst", "click", "pulse")[len(self._gates)]:
            self.seen.append(evidence)
        # Damage is repaired, or each thump would count as a rival of the next.
        return BEYOND_DOUBT if self._onsets is not None and self._gates else -1

    def admits(self, score: float, favour: float) -> bool:
        return score > 0

    def accepts(self, log_odds: float) -> bool:
        return log_odds > 0


def _low_pass(audio: np.ndarray, cutoff: float, rate: int) -> np.ndarray:
    return signal.sosfilt(
        signal.butter(6, min(cutoff, 0.45 * rate), fs=rate, output="sos"), audio, axis=0
    )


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
        hiss = (
            rng.standard_normal(music.shape)
            * (0.004 if is_shellac else 0.0006)
            * rng.uniform(0.3, 1.5)
        )
        rumble = signal.sosfilt(
            signal.butter(2, [6, 30], "band", fs=rate, output="sos"), hiss, axis=0
        )
        places = rng.integers(0, len(music), round(len(music) / rate * rng.uniform(2, 80)))
        hiss[places] += rng.uniform(0.005, 0.035) * rng.laplace(size=(len(places), music.shape[1]))
        music += hiss + rumble * (rng.uniform(0.001, 0.008) / rumble.std())
    return music


def _with_edits(music: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Hard cuts, half of them through silence."""
    pieces = []
    for piece in np.split(music, np.sort(rng.integers(0, len(music), len(music) // (40 * rate)))):
        pieces += [np.zeros((rng.choice([0, rate // 2]), music.shape[1])), piece[rate // 3 :]]
    return np.concatenate(pieces)


def _through_a_cartridge(pulses: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """At random: a resonance in the treble, and a converter's or an encoder's band limit."""
    if rng.random() < 0.3:
        pitch = min(rng.uniform(2000, 16_000), 0.45 * rate)
        ringing = signal.lfilter(*signal.iirpeak(pitch, rng.uniform(1, 5), fs=rate), pulses, axis=0)
        pulses = pulses + rng.uniform(0, 1.5) * ringing
    if rng.random() < 0.2:
        return _low_pass(pulses, rng.uniform(8000, 18_000), rate)
    if rng.random() < 0.2:
        taps = signal.firwin(41, min(rng.uniform(14_000, 21_000), 0.48 * rate), fs=rate)
        return signal.oaconvolve(pulses, taps[:, None], "same", axes=0)
    return pulses


def _clip_of(music: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Now and then a quiet passage, or the groove between tracks."""
    clip = music[rng.integers(max(len(music) - CLIP_SECONDS * rate, 1)) :][: CLIP_SECONDS * rate]
    gain = 10 ** -rng.uniform(0, 4) if rng.random() < 0.08 else 1
    return clip * (gain * MUSIC_RMS / max(clip.std(), 0.01))


def _damaged_clips(
    music: np.ndarray, rate: int, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for kind, lowest, highest in KINDS:
        clip, seed = _clip_of(music, rate, rng), int(rng.integers(2**32))
        level = lowest * (highest / lowest) ** rng.random()
        pulses, onsets = add_thumps(0 * clip, rate, kind, every=0.9, level=level, seed=seed)
        for onset in onsets.copy():
            if rng.random() < OVERLAP_SHARE:
                onsets.append(onset + round(rng.uniform(0.018, 0.15) * rate))
                second = make_pulse(kind, rate, clip.shape[1], rng)[: len(clip) - onsets[-1]]
                pulses[onsets[-1] :][: len(second)] += level * second
        damaged = clip + _through_a_cartridge(pulses, rate, rng)
        yield kind, damaged.clip(-1, 1) if level > 1 else damaged, np.array(onsets) / rate
    damaged, times = _pops_on_the_beat(music, rate, rng)
    yield "pop on a beat", damaged, times


def _pops_on_the_beat(
    music: np.ndarray, rate: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pops where the bass rises most, which is where a tail is most easily imagined."""
    clip = _clip_of(music, rate, rng)
    energy, span = np.square(_low_pass(clip.mean(axis=1), 150, rate)).cumsum(), rate // 25
    rise = energy[2 * span :] - 3 * energy[span:-span] + 2 * energy[: -2 * span]
    onsets = signal.find_peaks(rise, distance=0.7 * rate)[0] + span
    onsets -= rng.integers(0, rate // 100, len(onsets))
    for onset in onsets:
        pop = make_pulse("pop", rate, clip.shape[1], rng)
        clip[onset : onset + len(pop)] += pop
    return clip, onsets / rate


def _record(
    audio: np.ndarray, rate: int, latency: float, gates: tuple[str, ...], onsets: np.ndarray | None
) -> list[Evidence]:
    dethumper = Dethumper(rate, audio.shape[1], Settings(latency=latency))
    dethumper._judge = recorder = Recorder(gates, onsets)
    dethumper.reset()
    dethumper.process(audio)
    dethumper.flush()
    return recorder.seen


def collect(
    path: Path, take: int, gates: tuple[str, ...], latencies: tuple[float, ...]
) -> tuple[list[Example], float]:
    """One track's examples for the stage after `gates`, and the clean seconds used.

    Takes after the first play the track at another speed, which makes other drums of its drums.
    """
    rng = np.random.default_rng([take, zlib.crc32(path.name.encode())])
    with soundfile.SoundFile(path) as file:
        rate = file.samplerate
        music = file.read(TRACK_SECONDS * rate, always_2d=True)[:, :2]
    if len(music) < 2 * CLIP_SECONDS * rate or not music.mean(axis=1).any():
        return [], 0.0
    speed = rng.uniform(0.7, 1.3) if take else 1
    new_rate = 96_000 if rng.random() < HIGH_RATE_SHARE else rate
    music = _as_a_transfer(soxr.resample(music, rate * speed, new_rate), new_rate, rng)
    clean = _with_edits(music, new_rate, rng)
    examples = []
    for kind, audio, onsets in [("music", clean, None), *_damaged_clips(music, new_rate, rng)]:
        recorded = _record(audio, new_rate, rng.choice(latencies), gates, onsets)
        examples += [Example(path.name, kind, seen) for seen in recorded]
    return examples, len(clean) / new_rate
