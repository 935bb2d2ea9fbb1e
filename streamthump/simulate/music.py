"""A small band: chords, bass, kick drum, snare and hi-hat."""

import numpy as np
from numpy.random import Generator

BEAT_SECONDS = 0.55
MUSIC_RMS = 0.08
CHORD_ROOTS = (55.0, 43.65, 65.41, 49.0)  # A, F, C, G


def _times(seconds: float, samplerate: float) -> np.ndarray:
    return np.arange(round(seconds * samplerate)) / samplerate


def _envelope(time: np.ndarray, attack: float, decay: float) -> np.ndarray:
    release = np.minimum(1, (time[-1] - time) / 0.02)
    return -np.expm1(-time / attack) * np.exp(-time / decay) * release


def _note(frequency: float, seconds: float, samplerate: float, rng: Generator) -> np.ndarray:
    time = _times(seconds, samplerate)
    tone = np.zeros(len(time))
    for harmonic in range(1, min(8, int(samplerate / 2 / frequency))):
        phase = 2 * np.pi * (harmonic * frequency * time + rng.random())
        tone += np.sin(phase) / harmonic**1.5
    return tone * _envelope(time, 0.008, seconds / 2)


def kick_drum(samplerate: float, rng: Generator, pitch: float = 50.0) -> np.ndarray:
    """A falling sine with the beater's noise on top."""
    time = _times(0.35, samplerate)
    body = np.sin(2 * np.pi * pitch * (time - 0.05 * np.expm1(-time / 0.025)))
    beater = 0.15 * rng.standard_normal(len(time)) * np.exp(-time / 0.01)
    return (body + beater) * _envelope(time, 0.0005, 0.09)


def _noise_hit(decay: float, samplerate: float, rng: Generator) -> np.ndarray:
    time = _times(6 * decay, samplerate)
    return np.diff(rng.standard_normal(len(time) + 1)) * _envelope(time, 0.0005, decay)


def synthesize_music(
    seconds: float, samplerate: float = 44_100, channels: int = 2, seed: int = 0
) -> np.ndarray:
    """Float64 music of shape (frames, channels), with an RMS of 0.08."""
    rng = np.random.default_rng(seed)
    music = 0.002 * rng.standard_normal((round(seconds * samplerate), channels))

    def play(sound: np.ndarray, beat: float, pan: float = 0.0) -> None:
        part = music[round(beat * BEAT_SECONDS * samplerate) :][: len(sound)]
        part += np.outer(sound[: len(part)], 1 + pan * (-1.0) ** np.arange(channels))

    for beat in range(int(seconds / BEAT_SECONDS) + 1):
        root = CHORD_ROOTS[beat // 4 % len(CHORD_ROOTS)]
        play(0.5 * _note(root * rng.choice([1, 1, 1.5, 2]), BEAT_SECONDS, samplerate, rng), beat)
        for ratio in (4, 6, rng.choice([8, 9, 12])):
            chord_note = 0.2 * _note(root * ratio, 2 * BEAT_SECONDS, samplerate, rng)
            play(chord_note, beat, pan=rng.uniform(-0.6, 0.6))
        drum = 0.2 * _noise_hit(0.05, samplerate, rng) if beat % 2 else kick_drum(samplerate, rng)
        play(drum, beat)
        play(0.06 * _noise_hit(0.02, samplerate, rng), beat + 0.5, pan=0.4)
    return music * (MUSIC_RMS / music.std()) if music.size > 1 else music
