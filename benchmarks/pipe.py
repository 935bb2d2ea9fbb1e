"""Feeds `streamthump pipe` in real time, and measures how late each piece comes out."""

import argparse
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from live_material import SAMPLERATE, add_material_options, damaged_music, describe

import streamthump

FRAME_BYTES = 4


def feed(child, content, chunk_bytes):
    """Returns when each chunk was written."""
    began, times = time.perf_counter(), []
    for at in range(0, len(content), chunk_bytes):
        time.sleep(max(began + at / FRAME_BYTES / SAMPLERATE - time.perf_counter(), 0))
        times.append(time.perf_counter())
        child.stdin.write(content[at : at + chunk_bytes])
    child.stdin.close()
    return np.array(times)


def drain(child):
    """Returns when each read came, and the bytes read by then."""
    reads = [(time.perf_counter(), len(got)) for got in iter(lambda: child.stdout.read(65536), b"")]
    times, sizes = np.transpose(reads)
    return times, np.cumsum(sizes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_material_options(parser, default_minutes=2)
    parser.add_argument("--latency", type=float, default=streamthump.Settings.latency)
    parser.add_argument("--chunk", type=float, default=0.02, help="the seconds in each write")
    arguments = parser.parse_args()
    audio = np.rint(damaged_music(arguments) * 2**15).clip(-(2**15), 2**15 - 1)
    content = audio.astype("<i2").tobytes()
    chunk_bytes = round(arguments.chunk * SAMPLERATE) * FRAME_BYTES
    lead_in = bytes(round((arguments.latency + 0.02) * SAMPLERATE) * FRAME_BYTES)

    command = [sys.executable, "-m", "streamthump", "pipe", "--latency", str(arguments.latency)]
    ends = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **ends) as child, ThreadPoolExecutor(1) as reader:
        # The clock starts when the engine has loaded, which the first byte out shows.
        child.stdin.write(lead_in)
        child.stdout.read(1)
        draining = reader.submit(drain, child)
        written_at = feed(child, content, chunk_bytes)
        read_at, read_bytes = draining.result()
        summary = child.stderr.read().decode().splitlines()[-1]
    read_bytes += 1 - len(lead_in)

    # Every millisecond of the audio, but for the last look-ahead, which leaves early.
    places = np.arange(0, len(content) - len(lead_in), SAMPLERATE // 1000 * FRAME_BYTES)
    left_at = read_at[np.searchsorted(read_bytes, places, side="right")]
    lateness = 1000 * (left_at - written_at[places // chunk_bytes] - arguments.latency)
    pauses = 1000 * np.diff(read_at[read_bytes > 0])
    print(f"{describe(arguments)}, in writes of {1000 * arguments.chunk:g} ms")
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    print(f"{summary}; {len(content)} bytes in, {read_bytes[-1]:.0f} out")
    print(f"{'ms':32}{'median':>8}{'99 %':>8}{'worst':>8}")
    for name, values in {"later than the look-ahead": lateness, "between writes": pauses}.items():
        print(f"{name:32}" + "".join(f"{x:8.1f}" for x in np.percentile(values, [50, 99, 100])))


if __name__ == "__main__":
    main()
