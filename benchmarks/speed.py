"""Times whole processes side by side: streamthump, FFmpeg's adeclick, and a plain copy.

    python benchmarks/speed.py [--music FOLDER] [--grooves FOLDER] [--minutes N] [PART...]

It needs Linux and FFmpeg. All but `two_cores` run on one core. Each time is the best of a few.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from speed_material import time_single_thumps, write_recording, write_worn_recording

STREAMTHUMP = [sys.executable, "-m", "streamthump"]
COPY = """import soundfile as sf, sys
with sf.SoundFile(sys.argv[1]) as a, sf.SoundFile("out.wav", "w", a.samplerate, a.channels) as b:
    for block in a.blocks(65536): b.write(block)"""
CORES = sorted(os.sched_getaffinity(0))


class Material(NamedTuple):
    music: Path | None
    grooves: Path | None
    seconds: float


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(command: list[str], repeats: int = 3, cores: int = 1, **variables: str) -> Cost:
    costs = []
    for _ in range(repeats):
        Path("out.wav").unlink(missing_ok=True)
        shutil.rmtree("out", ignore_errors=True)
        os.sched_setaffinity(0, CORES[:cores])
        began, quiet = time.perf_counter(), subprocess.DEVNULL
        with subprocess.Popen(
            command, stdout=quiet, stderr=quiet, env=os.environ | variables
        ) as run:
            _, status, usage = os.wait4(run.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed")
        costs.append(Cost(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6))
    return min(costs)


def restoring(name: str = "in.wav") -> list[str]:
    return [*STREAMTHUMP, "restore", name, "-o", "out.wav"]


def elsewhere(function: Any, *arguments: Any, **options: Any) -> Any:
    """A child's peak memory starts from its parent's, so this process must stay small."""
    with ProcessPoolExecutor(1) as helper:
        return helper.submit(function, *arguments, **options).result()


def _compare(name: str, seconds: float, *variants: list[str]) -> None:
    theirs = cost(["ffmpeg", "-nostdin", "-i", "in.wav", "-af", "adeclick", "out.wav"], 1)
    copy = cost([sys.executable, "-c", COPY, "in.wav"])
    for options in ([], *variants):
        ours = cost([*restoring(), *options], 2)
        print(
            f"{' '.join([name, *options])}: {seconds / ours.seconds:.0f} × real time;",
            f"adeclick takes {theirs.seconds / ours.seconds:.1f} × as long,",
            f"a plain copy {copy.seconds / ours.seconds:.2f} ×",
        )


def against_adeclick(material: Material) -> None:
    music, grooves, seconds = material
    if grooves:
        elsewhere(write_worn_recording, "in.wav", music, grooves, seconds)
        _compare("recorded damage", seconds, ["--ticks"])
    for name, every in (("a thump a second", 1), ("clean", None)):
        elsewhere(write_recording, "in.wav", music, seconds, every)
        _compare(name, seconds)


def one_thump(material: Material) -> None:
    median, slowest = elsewhere(time_single_thumps, material.music)
    print(f"one thump in one channel: median {median:.1f} ms, 99th percentile {slowest:.1f} ms")


def growth(material: Material) -> None:
    music, _, seconds = material

    def run(length: float, every: float = 1, rate: int = 44_100, kind: str = "phono") -> Cost:
        elsewhere(write_recording, "in.wav", music, length, every, rate, kind)
        return cost(restoring(), 2)

    short = seconds / 10
    base, long = run(short), run(seconds)
    print(
        f"10 × the length: {long.seconds / base.seconds:.1f} × the time;",
        f"{base.megabytes:.0f} MB, then {long.megabytes:.0f} MB",
    )
    for rate in (96_000, 192_000):
        fine = run(short, rate=rate)
        print(
            f"{rate} Hz: {rate / 44_100:.1f} × the samples,",
            f"{fine.seconds / base.seconds:.1f} × the time, {fine.megabytes:.0f} MB",
        )
    storm = run(60, 1 / 50, kind="pop")
    print(f"50 clicks a second: {60 / storm.seconds:.1f} × real time, {storm.megabytes:.0f} MB")


def two_cores(material: Material) -> None:
    Path("shelf").mkdir()
    elsewhere(write_recording, "shelf/0.wav", material.music, material.seconds / 3, 1)
    for number in range(1, 6):
        os.link("shelf/0.wav", f"shelf/{number}.wav")
    command = [*STREAMTHUMP, "restore", "shelf", "-o", "out"]
    one, two = (cost(command, 2, cores).seconds for cores in (1, 2))
    print(f"a folder on two cores: {one / two:.2f} × one core")
    music, grooves, seconds = material
    if grooves:
        elsewhere(write_worn_recording, "in.wav", music, grooves, seconds)
        one, two = (cost(restoring(), 2, cores) for cores in (1, 2))
        print(f"one worn side on two cores: {one.seconds / two.seconds:.2f} ×,", end=" ")
        print(f"{two.megabytes:.0f} MB")


def start(material: Material) -> None:
    elsewhere(write_recording, "in.wav", material.music, 1, 1)
    print(f"--help: {cost([*STREAMTHUMP, '--help']).seconds:.2f} s")
    print(f"a 1 s file: {cost(restoring()).seconds:.2f} s")
    first = cost(restoring(), 1, NUMBA_CACHE_DIR=str(Path("cache").resolve()))
    print(f"first run, compiling: {first.seconds:.0f} s, {first.megabytes:.0f} MB")


PARTS = {part.__name__: part for part in (against_adeclick, one_thump, growth, two_cores, start)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--music", type=Path, help="a folder of clean music (default: made up)")
    parser.add_argument("--grooves", type=Path, help="a folder of grooves with no music")
    parser.add_argument("--minutes", type=float, default=30)
    arguments = parser.parse_args()
    music, grooves = (path and path.resolve() for path in (arguments.music, arguments.grooves))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or a clone parses its source on every run
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        cost([*STREAMTHUMP, "demo"], 1)  # compiles, if need be
        for name in arguments.parts or PARTS:
            PARTS[name](Material(music, grooves, 60 * arguments.minutes))


if __name__ == "__main__":
    main()
