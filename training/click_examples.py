"""Examples for the gate and for the click's network: the detector's candidates, with the truth."""

import numpy as np
from numpy.random import Generator

from streamthump.detection.bursts import BURST_FEATURES, HEIGHT
from streamthump.detection.level import LevelMeter, measure_level
from streamthump.detection.treble import GROUP, RUN_IN, Bursts, TrebleDetector, scan_treble
from streamthump.inference.click_window import AFTER, BEFORE, CONTEXT, prepare_click_window
from streamthump.settings import Settings
from training.clips import Mixer
from training.transfers import Clip

CLIP_FRAMES, HOP = 640 * GROUP, 64 * GROUP
DAMAGE_A_CLIP, MUSIC_A_CLIP, BURSTS_A_CLIP = 18, 6, 80
SETTLED = 4000  # frames that the detector's medians need
NEAR = 32
TALL_GRAIN = 6.0  # times the RMS of the floor's slope, which hiss never reaches
CONTRAST = BURST_FEATURES.index("contrast")


def damage_share(clip: Clip, frame: int) -> float:
    """The damage's share of the treble at a frame, in the channel and band that show it best."""
    near = slice(max(frame - NEAR, 0), frame + NEAR)
    parts = np.stack([clip.damage[near], clip.audio[near] - clip.damage[near]])
    shares = []
    for _ in range(3):
        parts = np.diff(parts, axis=1)
        damage, music = np.square(parts).sum(axis=1)
        shares.append((damage / (damage + music + 0.02 * music.sum() + 1e-20)).max())
    return max(shares)


def is_on_a_grain(clip: Clip, frames: np.ndarray) -> np.ndarray:
    """Whether the floor has a spike at each frame. That is not music, nor known as damage."""
    slopes = np.abs(np.diff(np.broadcast_to(clip.floor, clip.audio.shape), axis=0))
    tallest = [slopes[frame - NEAR : frame + NEAR].max() for frame in frames]
    return np.array(tallest) > TALL_GRAIN * np.square(slopes[::7]).mean() ** 0.5


def _bursts(audio: np.ndarray) -> Bursts:
    detector, meter = TrebleDetector.new(Settings()), LevelMeter.new(1)
    padded, found = np.pad(audio, ((0, 0), (RUN_IN, 0))), []
    for start in range(0, audio.shape[1] - HOP + 1, HOP):
        part = np.ascontiguousarray(padded[:, start : start + RUN_IN + HOP])
        found.append(scan_treble(detector, part, start, measure_level(meter, part, start))[0])
    frames, features = map(np.concatenate, zip(*found, strict=True))
    inside = (frames > SETTLED) & (frames < audio.shape[1] - AFTER - CONTEXT)
    return Bursts(frames[inside], features[inside])


def _pick(weights: np.ndarray, count: int, rng: Generator) -> np.ndarray:
    keys = rng.exponential(size=len(weights)) / (weights + 1e-30)
    order = np.argsort(keys)[:count]
    return order[weights[order] > 0]


def pick_clicks(clip: Clip, rng: Generator) -> tuple[dict[str, list], list[tuple[int, dict]]]:
    """The gate's examples, and some of the candidates' frames, each with its label and size."""
    frames, features = _bursts(np.ascontiguousarray(clip.audio.T))
    heights = np.exp(features[:, HEIGHT])
    seen = _pick(np.minimum(heights, 3), BURSTS_A_CLIP, rng)
    frames, features, heights = frames[seen], features[seen], heights[seen]
    shares = np.array([damage_share(clip, frame) for frame in frames])
    is_damage, is_music = shares > 0.45, (shares < 0.15) & ~is_on_a_grain(clip, frames)
    is_clear = is_damage | is_music
    examples = {"burst": list(features[is_clear]), "burst_label": list(is_damage[is_clear])}
    size = np.minimum(heights, 4) ** 2 * (heights > 0.15)
    looks = size * np.exp(0.7 * np.minimum(features[:, CONTRAST], 7))
    picked = [
        *_pick(size * is_damage, DAMAGE_A_CLIP, rng),
        *_pick(looks * is_music, MUSIC_A_CLIP, rng),
    ]
    return examples, [(frames[i], {"label": is_damage[i], "size": heights[i]}) for i in picked]


def click_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    clip = mixer.clip(CLIP_FRAMES, rng, every=0.4)
    audio, (examples, clicks) = clip.audio.T, pick_clicks(clip, rng)
    for frame, row in clicks:
        start, stop = frame - BEFORE, frame + AFTER
        after = CONTEXT * (rng.random() < 0.85)  # a short latency leaves none
        pair = np.ascontiguousarray(audio[:, start - CONTEXT : stop + after])
        window = prepare_click_window(pair, Settings.ar_order)
        row["damage"] = np.linalg.solve(window.mixing, clip.damage[start:stop].T)
        for name, value in (window._asdict() | row).items():
            examples.setdefault(name, []).append(value)
    return examples
