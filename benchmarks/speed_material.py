"""The parts of speed.py that need large libraries. They are imported late, to keep it small."""

import time
from itertools import cycle, islice
from pathlib import Path
from typing import Any

MOST_CLIPS, THUMPED_CLIPS = 50, 16
HEADROOM = 0.7


def _clips(music: Path | None, channels: int) -> list[Any]:
    from clips import CLIP_SECONDS, RATE, find_tracks, read_clip

    from streamthump.simulate import synthesize_music

    if music is None:
        return [synthesize_music(CLIP_SECONDS, RATE, channels, seed) for seed in range(10)]
    return [read_clip(path, channels) for path in find_tracks(music, MOST_CLIPS)]


def write_recording(
    path: str,
    music: Path | None,
    seconds: float,
    every: float | None,
    rate: int = 44_100,
    kind: str = "phono",
) -> None:
    """16-bit stereo, with a pulse every `every` seconds."""
    import soundfile
    import soxr
    from clips import RATE

    from streamthump.simulate import add_thumps

    frames, clips = round(seconds * rate), []
    for seed, clip in enumerate(_clips(music, 2)):
        clip = soxr.resample(clip, RATE, rate)[:frames]
        damaged = add_thumps(clip, rate, kind, every=every, seed=seed).audio if every else clip
        clips.append(HEADROOM * damaged)
    with soundfile.SoundFile(path, "w", rate, 2, "PCM_16") as file:
        for clip in cycle(clips):
            if file.frames >= frames:
                break
            file.write(clip[: frames - file.frames])


def write_worn_recording(path: str, music: Path | None, grooves: Path, seconds: float) -> None:
    """16-bit stereo, with another piece of groove in each clip, from the discs in turn."""
    import soundfile
    from clips import RATE
    from groove_mixes import MUSIC_ALONE, find_discs, groove_pieces

    discs = [cycle(groove_pieces(paths)) for paths in find_discs(grooves).values()]
    frames = round(seconds * RATE)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for clip, disc in zip(cycle(_clips(music, 2)), cycle(discs)):
            if file.frames >= frames:
                break
            groove = next(disc)[MUSIC_ALONE:-MUSIC_ALONE][: frames - file.frames]
            file.write(HEADROOM * (clip[: len(groove)] + groove))


def time_single_thumps(music: Path | None) -> list[float]:
    """Milliseconds that a thump adds to a second of mono audio: median and 99th percentile."""
    import numpy as np
    from clips import RATE

    from streamthump import Dethumper
    from streamthump.engine.warmup import warm_up
    from streamthump.simulate import add_thumps

    def time_each_second(audio: np.ndarray) -> np.ndarray:
        dethumper, moments = Dethumper(RATE, 1), [time.perf_counter()]
        for block in audio[RATE // 2 : -RATE // 2].reshape(-1, RATE):
            dethumper.process(block)
            moments.append(time.perf_counter())
        return np.diff(moments)[1:]

    warm_up()
    costs = []
    for seed, clean in enumerate(islice(_clips(music, 1), THUMPED_CLIPS)):
        for kind in ("paper", "phono"):
            damaged = add_thumps(clean, RATE, kind, every=1, jitter=0, seed=seed).audio
            times = [[time_each_second(audio) for audio in (damaged, clean)] for _ in range(3)]
            costs.append(1000 * np.subtract(*np.min(times, axis=0)))
    return list(np.percentile(costs, [50, 99]))
