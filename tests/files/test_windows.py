"""What differs on Windows, tried against stand-ins that behave as its documentation says."""

import errno
import io
import os
import queue
import sys
from pathlib import Path, PureWindowsPath
from threading import Thread

import numpy as np
import pytest
from files.studio import decode, encode, names_in

from streamthump.cli import main
from streamthump.files.shell import command_line, path_argument


@pytest.fixture(autouse=True)
def on_windows(monkeypatch, script):
    script()
    monkeypatch.setattr("streamthump.files.pipes.IS_WINDOWS", True)


def test_wildcards_that_the_shell_left(cli, refusal):
    for name in ("[1927]/b.wav", "[1927]/a.wav", "[1927]/c.flac"):
        encode(name)
    cli("restore '[1927]/*.wav' -o out --jobs 1")
    assert names_in("out") == ["a.wav", "b.wav"]
    assert "no file matches *.aiff" in refusal("scan '*.aiff'")


def test_a_name_that_the_code_page_of_a_redirection_lacks(monkeypatch):
    encode("Dvořák.wav")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["scan", "Dvořák.wav"]) == 0
    assert sys.stdout.buffer.getvalue().decode("cp1252") == "Dvo\\u0159ák.wav: 0 thumps\n"


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (r"C:\out\b.flac", r"play C:\out\b.flac"),
        (r"C:\My Music\Ella & Louis's.wav", 'play "C:\\My Music\\Ella & Louis\'s.wav"'),
        ("-a.wav", "play ./-a.wav"),
        ("100%PATH%.wav", "& play '100%PATH%.wav'"),
        ("it's $(date).wav", "& play 'it''s $(date).wav'"),
    ],
)
def test_quoting(path, expected):
    assert command_line(["play", path_argument(PureWindowsPath(path))]) == expected


def test_the_advice_for_another_format_is_quoted_so(refusal):
    encode("side b.wma")
    assert 'ffmpeg -i "side b.wma" -c:a' in refusal("restore 'side b.wma' -o b.flac")


def test_a_pipe_that_claims_to_be_seekable(cli, monkeypatch):
    class BoastingPipe(io.FileIO):
        def seekable(self):
            return True

    monkeypatch.setattr("streamthump.files.reading.FileIO", BoastingPipe)
    os.mkfifo("fifo")
    Thread(target=Path("fifo").write_bytes, args=[encode("in.wav").read_bytes()]).start()
    cli("restore fifo -o out.wav")
    assert np.array_equal(decode("out.wav"), decode("in.wav"))


@pytest.mark.parametrize("line", ["restore in.wav -o -", "scan in.wav"])
def test_a_closed_pipe_that_is_called_an_invalid_argument(cli, monkeypatch, line):
    def fail(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    encode("in.wav")
    with monkeypatch.context() as patch:
        patch.setattr("os.write", fail)
        patch.setattr("streamthump.cli.scan.print", fail, raising=False)
        patch.setattr("os.dup2", lambda descriptor, _: os.close(descriptor))
        assert cli(line, code=141).err == ""


def test_no_wait_for_a_file_is_too_long_for_ctrl_c(cli, monkeypatch):
    timeouts = []

    class WatchedQueue(queue.Queue):
        def get(self, timeout=None):
            timeouts.append(timeout)
            return super().get(timeout=timeout)

    monkeypatch.setattr("streamthump.files.batch.scheduler.SimpleQueue", WatchedQueue)
    encode("in.wav")
    cli("scan in.wav")
    assert 0 < max(timeouts) <= 0.25
