"""`streamthump pipe`, on real descriptors."""

import errno
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from live.stand_ins import LiftRemover

import streamthump
from streamthump.cli import main
from streamthump.cli.pipe import FORMATS
from streamthump.simulate import add_thumps, synthesize_music

PIPE = [sys.executable, "-m", "streamthump", "pipe"]


@pytest.fixture
def pipe(monkeypatch, tmp_path, lift_remover):
    """Runs the command in this process, from file to file unless descriptors are given."""

    def run(content, *arguments, source=None, sink=None):
        (tmp_path / "in").write_bytes(content)
        with (tmp_path / "in").open("rb") as read, (tmp_path / "out").open("wb") as written:
            monkeypatch.setattr("streamthump.cli.pipe.STDIN", source or read.fileno())
            monkeypatch.setattr("streamthump.cli.pipe.STDOUT", sink or written.fileno())
            monkeypatch.setattr("streamthump.cli.exits.STDOUT", written.fileno())
            status = main(["pipe", *arguments])
        return status, (tmp_path / "out").read_bytes()

    return run


@pytest.fixture
def ends():
    descriptors = os.pipe()
    yield descriptors
    for descriptor in descriptors:
        os.close(descriptor)


def encoded(audio, name):
    bits = int(name[1:3])
    if name.startswith("f"):
        return audio.astype(f"<f{bits // 8}").tobytes()
    words = np.rint(audio.ravel() * 2.0 ** (bits - 1)).astype("<i4")
    return words.view(np.uint8).reshape(-1, 4)[:, : bits // 8].tobytes()


def test_a_fast_pipe_gets_what_restore_gives(pipe, monkeypatch, capsys):
    def feed():
        with os.fdopen(sink, "wb") as stream:
            stream.write(damaged.tobytes())

    monkeypatch.setattr("streamthump.live.restorer.Dethumper", streamthump.Dethumper)
    damaged = add_thumps(synthesize_music(6), 44_100, "paper").audio.astype(np.float64)
    expected = streamthump.restore(
        damaged, 44_100, streamthump.Settings(latency=0.1, sensitivity=0.6)
    )
    source, sink = os.pipe()
    threading.Thread(target=feed, daemon=True).start()
    options = "--format", "f64le", "--latency", "0.1", "--sensitivity", "0.6", "--buffer", "0.5"
    status, content = pipe(b"", *options, source=source)
    os.close(source)
    assert status == 0 and expected.thumps
    np.testing.assert_array_equal(np.frombuffer(content).reshape(-1, 2), expected.audio)
    assert f"thumps {len(expected.thumps)}  missed 0" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "channels"), [*zip(FORMATS, (2, 2, 1, 3, 8), strict=True)])
def test_each_format_is_repaired_and_otherwise_keeps_every_bit(pipe, capsys, name, channels):
    clean = np.random.default_rng(0).uniform(-1, 0.2, (30_000, channels))
    clean[0], clean[9000:9100] = -1, 0.125
    damaged = clean.copy()
    damaged[9000:9100] += 0.5
    options = "--format", name, "--channels", str(channels), "--samplerate", "8000"
    part_frame = b"\x1a"  # also the end of a file, to Windows' text mode
    assert pipe(encoded(damaged, name) + part_frame, *options) == (
        0,
        encoded(clean, name) + part_frame,
    )
    assert capsys.readouterr().err == "In all: 0:00:03  thumps 1  missed 0\n"


@pytest.mark.parametrize("size", [0, 1, 4, 7])
def test_a_very_short_input_comes_out_whole(pipe, size):
    assert pipe(bytes(range(size))) == (0, bytes(range(size)))


def test_a_repair_past_full_scale_is_limited(pipe, monkeypatch):
    monkeypatch.setattr(LiftRemover, "flush", lambda self: np.full_like(self._held, 1.5))
    assert pipe(bytes(8)) == (0, b"\xff\x7f" * 4)


def test_frames_may_be_split_anywhere_and_the_ends_may_not_block(pipe, monkeypatch):
    read, write, turns = os.read, os.write, iter(range(10**6))

    def in_bits(call, limit):
        def limited(descriptor, what):
            if next(turns) % 5 == 0:
                raise BlockingIOError
            return call(descriptor, limit(what))

        return limited

    monkeypatch.setattr(os, "read", in_bits(read, lambda _: 7))
    monkeypatch.setattr(os, "write", in_bits(write, lambda content: content[:11]))
    content = encoded(np.random.default_rng(0).uniform(-1, 0.2, (100, 2)), "s24le")
    assert pipe(content, "--format", "s24le") == (0, content)


def failing_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL], ids=["POSIX", "Windows"])
def test_a_closed_pipe_ends_it_quietly(pipe, ends, monkeypatch, capsys, number):
    monkeypatch.setattr(os, "write", failing_with(number))
    assert pipe(bytes(400), sink=ends[1])[0] == 141 and not capsys.readouterr().err
    monkeypatch.setattr(os, "read", failing_with(number))
    assert pipe(b"", source=ends[0]) == (0, b"")


@pytest.mark.parametrize(
    ("content", "arguments", "broken", "message"),
    [
        (b"", ["--samplerate", "0"], None, "samplerate must be a number from 8000"),
        (b"", ["--channels", "9"], None, "channels must be a whole number from 1 to 8"),
        (b"", ["--latency", "9"], None, "latency must be"),
        (b"RIFF\0\0\0\0WAVE", [], None, "the input is WAV, not raw PCM"),
        (bytes(8), [], (os, "write", failing_with(errno.ENOSPC)), "output: No space left"),
        (bytes(8), [], (os, "read", failing_with(errno.EIO)), "cannot read the input"),
        (bytes(8), [], (os, "isatty", lambda _: True), "from a terminal"),
        (bytes(8), [], (os.path, "sameopenfile", lambda *_: True), "the same file"),
        (bytes(8), [], (sys, "stdin", None), "standard input is closed"),
        (bytes(8), [], (LiftRemover, "process", lambda *_: 1 / 0), "the engine failed: division"),
    ],
)
def test_a_problem_gets_one_line(pipe, monkeypatch, capsys, content, arguments, broken, message):
    if broken:
        monkeypatch.setattr(*broken)
    assert pipe(content, *arguments) == (1, b"")
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_an_engine_that_hangs_ends_it(pipe, monkeypatch, capsys):
    monkeypatch.setattr("streamthump.live.pipe_filter.THREAD_PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr("streamthump.live.threads.JOIN_PATIENCE_SECONDS", 0.1)
    release = threading.Event()
    monkeypatch.setattr(LiftRemover, "process", lambda self, block: release.wait() and block)
    assert pipe(bytes(8))[0] == 1 and "does not respond" in capsys.readouterr().err
    release.set()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_audio_leaves_while_the_input_is_open_and_a_signal_ends_the_wait():
    ends = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*PIPE, "--latency", "0.1"], bufsize=0, **ends) as child:
        child.stdin.write(bytes(4 * 8820))
        assert child.stdout.read(4) == bytes(4)
        child.send_signal(signal.SIGTERM)
        assert child.wait(60) == 130
        assert child.stderr.read().endswith(b"streamthump: interrupted\n")
