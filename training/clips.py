"""Mixes music with damage, and passes both through what a transfer may pass."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from training.discs import draw_floor, draw_shellac_noise, isolated_pulses, worn_disc
from training.sources import groove_excerpt, log_uniform, music_excerpt

MUSIC_RMS = 0.075
REUSES = 3  # a surface goes under this many excerpts, as it takes longer to make than they do
LOUDEST_FLOOR = 0.3  # of the music's RMS
ON_BEAT_SHARE = 0.35  # of the clips: damage on a drum hit is the hardest, and rare by chance
EARLY_RECORD_SHARE, MONO_SHARE = 0.15, 0.2
EARLY_MONO_SHARE = 0.7  # the rest are transferred with a stereo cartridge
ATTACK = 256  # frames


class Clip(NamedTuple):
    audio: np.ndarray  # (frames, 2)
    damage: np.ndarray  # what should come out of it; hiss and rumble stay


def _draw_narrow_band(rng: Generator) -> np.ndarray:
    """Second-order sections."""
    edges = [log_uniform(rng, 60, 250), log_uniform(rng, 3000, 8000)]
    return signal.butter(3, edges, "band", fs=RATE, output="sos")


def _draw_transfer(rng: Generator) -> Callable[[np.ndarray], np.ndarray]:
    """A linear stage: no RIAA curve, a rumble filter, a narrow band, or none of them."""
    sections, taps = [], None
    if rng.random() < 0.1:
        poles, zeros = np.array([500, rng.uniform(12e3, 30e3)]), np.array([50, 2122])
        curve = signal.bilinear_zpk(-2 * np.pi * zeros, -2 * np.pi * poles, 1, RATE)
        sections.append(signal.zpk2sos(*curve))
    if rng.random() < 0.13:
        cutoff, order = log_uniform(rng, 18, 70), rng.integers(2, 9)
        sections.append(signal.butter(order, cutoff, "high", fs=RATE, output="sos"))
    if rng.random() < 0.06:
        sections.append(_draw_narrow_band(rng))
    if rng.random() < 0.2:
        cutoff, length = log_uniform(rng, 3600, 17_000), rng.choice([63, 127, 255])
        taps = signal.firwin(length, cutoff, window=("kaiser", rng.uniform(7, 12)), fs=RATE)
    elif rng.random() < 0.05:
        taps = signal.firwin(8191, log_uniform(rng, 18, 50), pass_zero=False, fs=RATE)

    def transfer(audio: np.ndarray) -> np.ndarray:
        if sections:
            audio = signal.sosfilt(np.vstack(sections), audio, axis=0)
        return audio if taps is None else signal.oaconvolve(audio, taps[:, None], "same", axes=0)

    return transfer


def _as_early_record(music: np.ndarray, rng: Generator) -> np.ndarray:
    """Mono, and narrow in band, as the damage on it is not."""
    narrow = signal.sosfilt(_draw_narrow_band(rng), music.mean(axis=1))
    return np.outer(narrow / (narrow.std() + 1e-4), [1, 1])


def _declicked(damage: np.ndarray, rng: Generator) -> np.ndarray:
    """What a declicker leaves."""
    smooth = signal.butter(2, log_uniform(rng, 120, 600), fs=RATE, output="sos")
    return signal.sosfilt(smooth, damage, axis=0)


def with_attack_at(music: np.ndarray, frame: int, rng: Generator) -> np.ndarray:
    """The music, turned round so that one of its sharpest attacks falls near a frame."""
    powers = np.square(music[: len(music) // ATTACK * ATTACK]).reshape(-1, 2 * ATTACK).sum(axis=1)
    attack = ATTACK * (1 + rng.choice(np.diff(powers).argsort()[-12:]))
    return np.roll(music, frame - attack + rng.integers(-ATTACK, ATTACK), axis=0)


@dataclass
class Mixer:
    """The damage is recorded if there are discs, and simulated if not."""

    tracks: list[Path]
    discs: dict[str, list[Path]]
    _surfaces: list[Clip] = field(default_factory=list)
    _played: int = 0

    def next_track(self) -> Path:
        self._played += 1
        return self.tracks[(self._played - 1) % len(self.tracks)]

    def music(self, frames: int, rng: Generator) -> np.ndarray:
        """With an RMS of 1, unless it is silence."""
        music = music_excerpt(self.tracks[rng.integers(len(self.tracks))], frames, rng)
        width = rng.choice([1, 1, 1, 1, 1, rng.uniform(0, 1), 0])
        sides = np.array([[1 + width, 1 - width], [1 - width, 1 + width]]) * [
            1,
            rng.choice([1, 1, rng.uniform(0.6, 1)]),
        ]
        music = music @ sides[:, rng.permutation(2)] * rng.choice([-1, 1])
        return music / (music.std() + 1e-4)

    def _surface(self, frames: int, rng: Generator, every: float) -> Clip:
        """The floor takes the place of the audio."""
        if self.discs:
            disc = str(rng.choice(sorted(self.discs)))
            path = self.discs[disc][rng.integers(len(self.discs[disc]))]
            damage, floor = groove_excerpt(path, frames, rng)
            gain = log_uniform(rng, 3.5, 18) / (np.abs(damage + floor).max() + 1e-9)
            gain = min(gain, 3 * LOUDEST_FLOOR / (floor.std() + 1e-9))
            quieter = min(1, LOUDEST_FLOOR / (gain * floor.std() + 1e-9))
            return Clip(floor * gain * quieter, damage * gain)
        if rng.random() < 0.6:
            floor = draw_floor(frames, rng) if rng.random() < 0.75 else np.zeros((frames, 2))
            return Clip(floor, worn_disc(frames, rng, every))
        floor = draw_floor(frames, rng) if rng.random() < 0.2 else np.zeros((frames, 2))
        return Clip(floor, isolated_pulses(frames, rng, every))

    def clip(
        self,
        frames: int,
        rng: Generator,
        every: float = 0.9,
        size: float = 1.0,
        overdub: np.ndarray | float = 0.0,
    ) -> Clip:
        """Large events come about `every` seconds apart, and `size` scales all the surface."""
        if not self._surfaces or len(self._surfaces[0].audio) != frames:
            self._surfaces = [self._surface(frames, rng, every)] * REUSES
        floor, damage = self._surfaces.pop()
        size *= rng.uniform(0.7, 1.2)
        loudness = rng.choice([1, log_uniform(rng, 0.15, 1), 0], p=[0.78, 0.16, 0.06])
        music = self.music(frames, rng)
        if rng.random() < ON_BEAT_SHARE:
            music = with_attack_at(music, np.abs(damage).max(axis=1).argmax(), rng)
        if is_early := rng.random() < EARLY_RECORD_SHARE:
            music, floor = _as_early_record(music, rng), floor + draw_shellac_noise(frames, rng)
        music, damage = loudness * (music + overdub) + size * floor, size * damage
        if rng.random() < 0.04:
            damage = _declicked(damage, rng)
        if rng.random() < (EARLY_MONO_SHARE if is_early else MONO_SHARE):
            louder = np.abs(damage).max(axis=0).argmax()
            music, damage = music[:, [louder, louder]], damage[:, [louder, louder]]
        transfer, before = _draw_transfer(rng), np.hypot(music.std(), damage.std()) + 1e-9
        music, damage = transfer(music), transfer(damage)
        gain = MUSIC_RMS * before / (np.hypot(music.std(), damage.std()) + 1e-30)
        audio = gain * (music + damage)
        if rng.random() < 0.06:  # the converter overloads
            top = max(np.abs(audio).max() * rng.uniform(0.35, 0.8), gain * np.abs(music).max())
            audio = audio.clip(-top, top)
        return Clip(audio, audio - gain * music)
