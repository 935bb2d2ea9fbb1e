"""Peak memory of `streamthump restore` on a 2-hour file, against a 12-minute one.

Both are 96 kHz, 24-bit stereo WAV with a thump about every second. It needs 8.3 GB of scratch
space, and Linux or macOS. The exit code is 1 if the long file takes over 10 % more.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

SAMPLERATE = 96_000
LOOP_SECONDS = 30
WARM_UP_MINUTES, SHORT_MINUTES, LONG_MINUTES = 0.5, 12, 120
ALLOWED_RATIO = 1.1
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


def write_recording(path: Path, minutes: float) -> None:
    import soundfile

    from streamthump.simulate import add_thumps, synthesize_music

    loop = add_thumps(synthesize_music(LOOP_SECONDS, SAMPLERATE), SAMPLERATE, level=0.7).audio
    with soundfile.SoundFile(path, "w", SAMPLERATE, 2, "PCM_24") as file:
        for _ in range(round(60 * minutes / LOOP_SECONDS)):
            file.write(loop)


def peak_megabytes(minutes: float, scratch: Path | None) -> float:
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        # A child's peak starts from its parent's, so this process must stay small.
        with ProcessPoolExecutor(1) as helper:
            helper.submit(write_recording, Path(folder, "in.wav"), minutes).result()
        command = [sys.executable, "-m", "streamthump", "restore", "in.wav", "-o", "out.wav"]
        with subprocess.Popen(command, cwd=folder) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("streamthump restore failed")
    return usage.ru_maxrss * MAXRSS_BYTES / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scratch", type=Path, help="a folder on a disk with room")
    scratch = parser.parse_args().scratch
    peak_megabytes(WARM_UP_MINUTES, scratch)  # Compiling, on a first run, takes far more.
    short, long = (peak_megabytes(minutes, scratch) for minutes in (SHORT_MINUTES, LONG_MINUTES))
    print(f"{SHORT_MINUTES} minutes: {short:.0f} MB")
    print(f"{LONG_MINUTES} minutes: {long:.0f} MB")
    print(f"ratio: {long / short:.3f}")
    return int(long / short > ALLOWED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
