"""What a run imports, which decides how soon it starts, and what a terminal shows."""

import os
import pty
import subprocess
import sys
import termios
from contextlib import suppress

import pytest
from files.studio import STREAMTHUMP, encode


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *STREAMTHUMP[1:], *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_help_loads_no_large_library():
    imported = imported_by("restore", "--help")
    assert "argparse" in imported
    assert not imported & {"numpy", "numba", "soundfile", "mutagen", "av"}


def test_a_wav_needs_no_codec_and_no_plotting():
    encode("in.wav")
    imported = imported_by("restore", "in.wav", "-o", "out.wav")
    assert "numpy" in imported
    assert not imported & {"scipy.signal", "matplotlib", "soundfile", "mutagen", "tqdm", "av"}


@pytest.mark.parametrize("command", ["restore", "scan", "simulate"])
def test_help_gives_examples(cli, command):
    assert f"examples:\n  streamthump {command} " in cli(f"{command} --help").out


def on_terminal(*arguments):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    shown = b""
    with subprocess.Popen(
        [*STREAMTHUMP, *arguments], stdin=terminal, stdout=terminal, stderr=terminal
    ):
        os.close(terminal)
        with suppress(OSError):
            while more := os.read(screen, 4_096):
                shown += more
    os.close(screen)
    return shown.decode()


def test_a_terminal_gets_a_progress_bar_and_then_the_summary():
    encode("in.wav")
    shown = on_terminal("restore", "in.wav", "-o", "out.wav")
    assert "%|" in shown
    assert shown.endswith("\rRemoved 0 thumps in in.wav (0:00.5); wrote out.wav.\r\n")


def test_a_terminal_gets_no_audio():
    encode("in.wav")
    assert "will not write audio to a terminal" in on_terminal("restore", "in.wav", "-o", "-")
