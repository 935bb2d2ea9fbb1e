"""Mixes music with damage, recorded or simulated."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from training.crackle import crackling_disc
from training.discs import (
    add_at,
    draw_floor,
    draw_shellac_noise,
    draw_times,
    worn_disc,
)
from training.isolated import isolated_pulses
from training.sources import groove_excerpt, groove_pulse, log_uniform, music_excerpt
from training.transfers import Clip, draw_narrow_band, transferred

LOUDEST_FLOOR = 0.3  # of the music's RMS
ON_BEAT_SHARE = 0.35  # of the clips: damage on a drum hit is the hardest, and rare by chance
EARLY_RECORD_SHARE, MONO_SHARE = 0.15, 0.2
EARLY_MONO_SHARE = 0.7  # the rest are transferred with a stereo cartridge
UNWORN_SHARE = 0.15  # of the recorded surfaces: deep scratches on a disc that is otherwise good
CRACKLING_SHARE, WORN_SHARE = 0.23, 0.33  # of the simulated surfaces; the rest have isolated pulses
ATTACK = 256  # frames
GROUPS = 2**24  # as many as a float32 tells apart


class Surface(NamedTuple):
    floor: np.ndarray
    damage: np.ndarray


def as_early_record(music: np.ndarray, rng: Generator) -> np.ndarray:
    """Mono, and narrow in band, as the damage on it is not."""
    narrow = signal.sosfilt(draw_narrow_band(rng), music.mean(axis=1))
    return np.outer(narrow / (narrow.std() + 1e-4), [1, 1])


def with_attack_at(music: np.ndarray, frame: int, rng: Generator) -> np.ndarray:
    """The music, turned round so that one of its sharpest attacks falls near a frame."""
    powers = np.square(music[: len(music) // ATTACK * ATTACK]).reshape(-1, 2 * ATTACK).sum(axis=1)
    attack = ATTACK * (1 + rng.choice(np.diff(powers).argsort()[-12:]))
    return np.roll(music, frame - attack + rng.integers(-ATTACK, ATTACK), axis=0)


def _simulated_surface(frames: int, rng: Generator, every: float) -> Surface:
    if (lot := rng.random()) < CRACKLING_SHARE:
        floor_share, damage = 0.75, crackling_disc(frames, rng)
    elif lot < CRACKLING_SHARE + WORN_SHARE:
        floor_share, damage = 0.75, worn_disc(frames, rng, every)
    else:
        floor_share, damage = 0.2, isolated_pulses(frames, rng, every)
    has_floor = rng.random() < floor_share
    return Surface(draw_floor(frames, rng) if has_floor else np.zeros((frames, 2)), damage)


@dataclass
class Mixer:
    """The damage is recorded if there are discs, and simulated if not."""

    tracks: list[Path]
    discs: dict[str, list[Path]]
    _played: int = 0
    _playing: int = 0

    @property
    def group(self) -> float:
        """From 0 to 1, and the same for all clips of the latest track, whatever the stage."""
        return zlib.crc32(self.tracks[self._playing].name.encode()) % GROUPS / GROUPS

    def next_track(self) -> Path:
        self._playing, self._played = self._played % len(self.tracks), self._played + 1
        return self.tracks[self._playing]

    def any_track(self, rng: Generator) -> Path:
        self._playing = int(rng.integers(len(self.tracks)))
        return self.tracks[self._playing]

    def music(self, frames: int, rng: Generator) -> np.ndarray:
        """With an RMS of 1, unless it is silence."""
        music = music_excerpt(self.any_track(rng), frames, rng)
        width = rng.choice([1, 1, 1, 1, 1, rng.uniform(0, 1), 0])
        sides = np.array([[1 + width, 1 - width], [1 - width, 1 + width]]) * [
            1,
            rng.choice([1, 1, rng.uniform(0.6, 1)]),
        ]
        music = music @ sides[:, rng.permutation(2)] * rng.choice([-1, 1])
        return music / (music.std() + 1e-4)

    def _groove(self, rng: Generator) -> Path:
        disc = self.discs[str(rng.choice(sorted(self.discs)))]
        return disc[rng.integers(len(disc))]

    def recorded_pulse(self, rng: Generator) -> np.ndarray:
        """In units of the music's RMS."""
        return groove_pulse(self._groove(rng), rng) * log_uniform(rng, 3, 14)

    def surface(self, frames: int, rng: Generator, every: float) -> Surface:
        if self.discs and rng.random() < UNWORN_SHARE:
            damage = np.zeros((frames, 2))
            for start in draw_times(frames, rng, every):
                add_at(damage, start, self.recorded_pulse(rng))
            return Surface(np.zeros((frames, 2)), damage)
        if self.discs:
            damage, floor = groove_excerpt(self._groove(rng), frames, rng)
            gain = log_uniform(rng, 3.5, 18) / (np.abs(damage + floor).max() + 1e-9)
            gain = min(gain, 3 * LOUDEST_FLOOR / (floor.std() + 1e-9))
            quieter = min(1, LOUDEST_FLOOR / (gain * floor.std() + 1e-9))
            return Surface(floor * gain * quieter, damage * gain)
        return _simulated_surface(frames, rng, every)

    def clip(
        self,
        frames: int,
        rng: Generator,
        every: float = 0.9,
        size: float = 1.0,
        overdub: np.ndarray | float = 0.0,
    ) -> Clip:
        """Large events come about `every` seconds apart, and `size` scales all the surface."""
        floor, damage = self.surface(frames, rng, every)
        size *= rng.uniform(0.7, 1.2)
        loudness = rng.choice([1, log_uniform(rng, 0.15, 1), 0], p=[0.78, 0.16, 0.06])
        music = self.music(frames, rng)
        if rng.random() < ON_BEAT_SHARE:
            music = with_attack_at(music, np.abs(damage).max(axis=1).argmax(), rng)
        if is_early := rng.random() < EARLY_RECORD_SHARE:
            music, floor = as_early_record(music, rng), floor + draw_shellac_noise(frames, rng)
        parts = loudness * (music + overdub), size * damage, size * floor
        return transferred(*parts, rng, EARLY_MONO_SHARE if is_early else MONO_SHARE)
