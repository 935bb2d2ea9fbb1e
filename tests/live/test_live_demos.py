import re
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
from live.jack_rig import DEVICES, SAMPLERATE, play_through

from streamthump.simulate import add_thumps, synthesize_music

ROOT = Path(__file__).parents[2]


def run_demo(jack, launch, audio, name, *arguments, lines=1):
    """Plays `audio` into the demo and then presses Ctrl-C. Returns what it played and printed."""
    child = launch(ROOT / "demos" / name, *DEVICES, *arguments, stdout=subprocess.PIPE)
    heard = play_through(jack, audio)
    printed = "".join(child.stdout.readline() for _ in range(lines))
    child.send_signal(signal.SIGINT)
    rest, complaints = child.communicate(timeout=60)
    assert child.returncode == 0, complaints
    return heard, printed + rest


def test_passthrough(jack, launch):
    heard, printed = run_demo(jack, launch, synthesize_music(1), "live_passthrough.py")
    assert heard[-SAMPLERATE // 2 :].std() > 0.03 and "thumps removed" in printed


def test_simulated_thumps(jack, launch):
    music = synthesize_music(2) / 4
    heard, printed = run_demo(jack, launch, music, "live_simulated_thumps.py", lines=2)
    assert np.abs(heard).max() > 2 * np.abs(music).max()
    assert re.match(r"bypass .*\nrestored ", printed)


def test_scope(jack, launch, tmp_path):
    damaged = add_thumps(synthesize_music(2), SAMPLERATE, "paper").audio
    run_demo(jack, launch, damaged, "live_scope.py", "--save", "scope.png")
    red, green, _, _ = matplotlib.image.imread(tmp_path / "scope.png").transpose(2, 0, 1)
    rows_with_red = np.count_nonzero((red - green > 0.5).any(axis=1))
    assert rows_with_red > 20, "no pulse stands out from the flat line"


def test_own_block_loop(capsys):
    runpy.run_path(ROOT / "demos" / "own_block_loop.py")
    printed = capsys.readouterr().out
    assert printed.count("thump at") == 5
    assert float(re.search(r"is (\S+) dB quieter", printed)[1]) > 10


def test_the_benchmark_runs(jack_installed):
    command = [sys.executable, ROOT / "benchmarks" / "live.py", "--minutes", "0.03"]
    table = subprocess.check_output(command, text=True, timeout=300)
    assert re.search(r"round trip, ms +3\d\d\n", table)
    assert re.search(r"callback worst, ms +[\d.]+ +[\d.]+\n", table)
