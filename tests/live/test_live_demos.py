import re
import runpy
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import soundfile
from live.jack_rig import DEVICES, SAMPLERATE, play_through

from streamthump.cli import build_parser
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


def test_the_benchmark_runs(jack_installed, tmp_path):
    groove = add_thumps(np.zeros(48_000), 48_000, "paper").audio
    for name, audio in {"music": synthesize_music(1), "grooves": groove}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "notes.txt").write_text("not audio")
        soundfile.write(tmp_path / name / "a.wav", audio, 48_000, "FLOAT")
    options = "--minutes", "0.03", "--music", "music", "--grooves", "grooves", "--core-share", "0.5"
    command = [sys.executable, ROOT / "benchmarks" / "live.py", *options]
    table = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=300)
    assert re.search(r"granted, % +[\d.]+ ", table) and re.search(r"quarter 1, MB +\d\d+", table)
    assert re.search(r"round trip, ms +3\d\d\n", table)
    assert re.search(r"callback worst, ms +[\d.]+ +[\d.]+\n", table)


def test_the_pipes_benchmark_runs():
    command = [sys.executable, ROOT / "benchmarks" / "pipe.py", "--minutes", "0.02"]
    table = subprocess.check_output(command, text=True, timeout=300)
    assert "211680 bytes in, 211680 out" in table and "later than the look-ahead" in table


@pytest.mark.parametrize("page", ["live.md", "pipe.md", "raspberry-pi.md"])
def test_the_manuals_commands_are_understood(page):
    blocks = re.findall(r"```(?:sh|ini)\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
    commands = re.findall(r"streamthump ((?:live|play|pipe|devices)[^#<>\\\n]*)", "".join(blocks))
    assert commands and all(build_parser().parse_args(shlex.split(line)) for line in commands)
