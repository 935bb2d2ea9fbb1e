"""WAV on standard input and output, and signals, in real processes."""

import os
import shlex
import signal
import subprocess
import time
from hashlib import sha256
from pathlib import Path
from threading import Thread

import numpy as np
import pytest
from files.studio import (
    STREAMTHUMP,
    append_to_wav,
    decode,
    encode,
    first_entry,
    hiss,
    names_in,
    probe,
    riff_chunk,
    sox,
    with_stated_length,
)

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def shell(line):
    line = line.replace("streamthump ", f"{shlex.join(STREAMTHUMP)} ")
    return subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True)


def feed(data):
    """A named pipe that gives `data`, so that a test needs no process of its own."""
    os.mkfifo("fifo")
    Thread(target=Path("fifo").write_bytes, args=[data], daemon=True).start()
    return "fifo"


def test_between_two_ffmpegs():
    encode("in.flac", hiss(2), "-metadata title=Piped")
    done = shell(
        "ffmpeg -v error -i in.flac -c:a pcm_s24le -f wav - | streamthump restore - -o - "
        "| ffmpeg -v error -i - out.flac"
    )
    assert (done.returncode, done.stderr) == (0, "Removed 0 thumps in standard input (0:02.0).\n")
    assert np.array_equal(decode("out.flac"), decode("in.flac"))
    assert probe("out.flac")["tags"]["title"] == "Piped"


@pytest.mark.parametrize("stated", [0, 6_001, 0x7FFF_F000, 0xFFFF_FFFF])
def test_a_false_length_on_the_way_in(cli, stated):
    whole = encode("whole.wav", hiss(2), "-c:a pcm_s24le").read_bytes()
    assert "warning" not in cli(f"restore {feed(with_stated_length(whole, stated))} -o out.wav").err
    assert np.array_equal(decode("out.wav"), decode("whole.wav"))
    assert probe("out.wav")["duration_ts"] == 88_200


def test_a_pipe_that_ends_before_its_stated_length(cli):
    wav = encode("whole.wav", hiss(2)).read_bytes()
    assert "truncated at 0:01.0" in cli(f"restore {feed(wav[:-176_400])} -o out.wav").err


def test_pipes_that_do_not_block_lose_nothing_and_get_checksums():
    wav = encode("in.wav", hiss(2)).read_bytes()
    (its_input, our_input), (our_output, its_output) = os.pipe(), os.pipe()
    command = [*STREAMTHUMP, "restore", "-", "-o", "-", "--report", "r.json"]

    def feed_slowly():
        with os.fdopen(our_input, "wb", buffering=0) as pipe:
            for start in range(0, len(wav), 50_000):
                pipe.write(wav[start : start + 50_000])
                time.sleep(0.05)

    for descriptor in (its_input, its_output):
        os.set_blocking(descriptor, False)
    with subprocess.Popen(command, stdin=its_input, stdout=its_output) as process:
        os.close(its_input)
        os.close(its_output)
        Thread(target=feed_slowly, daemon=True).start()
        with os.fdopen(our_output, "rb") as pipe:
            written = pipe.read(100)
            time.sleep(0.3)  # The pipe fills up meanwhile.
            written += pipe.read()
    assert process.returncode == 0
    assert np.array_equal(decode(written), decode(wav))
    sums = [first_entry("r.json")[key] for key in ("input_sha256", "output_sha256")]
    assert sums == [sha256(data).hexdigest() for data in (wav, written)]


def test_a_long_mark_on_a_pipe_gets_a_warning(cli, script):
    engine = script()
    assert (
        "cannot be searched ahead"
        in cli(f"scan {feed(encode('-', options='-f wav'))} --at 0-9").err
    )
    assert engine.forced == [(0, 9)]


def test_a_pipe_from_sox(cli):
    wav = sox("-r 8000 -n -b 8 -c 1 -t wav - synth 4000s whitenoise vol 0.3")
    cli(f"restore {feed(wav)} -o out.flac")
    assert np.array_equal(decode("out.flac", 1), decode(wav, 1))


@pytest.mark.parametrize("target", ["out.wav", "out.aiff", "out.flac"])
def test_chunks_after_the_audio_of_a_piped_file_are_not_audio(cli, target):
    wav = encode("in.wav")
    append_to_wav(wav, riff_chunk(b"LIST", b"INFO" + riff_chunk(b"INAM", b"Late\0")))
    cli(f"restore {feed(wav.read_bytes())} -o {target}")
    assert np.array_equal(decode(target), decode(wav))
    assert probe(target)["tags"]["title"] == "Late"


def test_a_file_goes_out_with_its_true_length_and_its_chunks_in_front():
    wav = encode("in.wav")
    append_to_wav(wav, riff_chunk(b"iXML", b"<BWFXML/>"))
    assert shell("streamthump restore in.wav -o - | cat > out.wav").returncode == 0
    written = Path("out.wav").read_bytes()
    assert written.index(b"iXML") < written.index(b"data")
    assert int.from_bytes(written[4:8], "little") == len(written) - 8
    assert np.array_equal(decode(written), decode(wav))


def test_a_pipe_of_something_else(refusal):
    assert "must carry uncompressed WAV" in refusal(f"restore {feed(b'fLaC' + bytes(99))} -o o.wav")


def test_the_command_offered_for_another_format_works_and_keeps_32_bits(refusal):
    source = encode("-it's: $(a) test.mka", options="-c:a pcm_s32le")
    message = refusal(f"restore -o 'my copy.wav' -- {shlex.quote(source.name)}")
    assert shell(message.split("run: ")[1]).returncode == 0
    assert np.array_equal(decode("my copy.wav"), decode(source))


def test_a_closed_pipe_ends_it_quietly():
    encode("in.wav", hiss(3))
    done = shell("streamthump restore in.wav -o - --labels labels.txt | head -c 4")
    assert (done.returncode, done.stdout, done.stderr) == (141, "RIFF", "")
    assert names_in() == ["in.wav"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_behind_standard_output():
    encode("in.wav")
    done = shell("streamthump restore in.wav -o - > /dev/full")
    assert done.returncode == 1
    assert done.stderr == "streamthump: cannot write standard output: No space left on device\n"


def start_and_stall():
    """A process that has begun its output, and waits for more input."""
    command = [*STREAMTHUMP, "restore", "-", "-o", "out.flac", "--labels", "labels.txt"]
    process = subprocess.Popen(
        command, **PIPES, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    process.stdin.write(encode("-", hiss(4), "-f wav"))
    process.stdin.flush()
    assert len(names_in()) == 2
    return process


def test_ctrl_c_also_ends_the_program_that_feeds_it():
    process = start_and_stall()
    process.send_signal(signal.SIGINT)
    time.sleep(0.2)
    assert process.communicate() == (b"", b"streamthump: interrupted\n")
    assert process.returncode == 130
    assert names_in() == []


def test_termination_while_the_pipe_is_silent():
    with start_and_stall() as process:
        process.terminate()
        assert process.wait() == 130
    assert names_in() == []


def test_the_next_run_clears_what_a_killed_one_left(cli):
    with start_and_stall() as process:
        process.kill()
    assert all(name.startswith(".") for name in names_in())
    encode("in.wav")
    cli("restore in.wav -o out.flac --labels labels.txt")
    assert names_in() == ["in.wav", "labels.txt", "out.flac"]
