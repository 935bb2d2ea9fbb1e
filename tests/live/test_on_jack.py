"""The commands as a user runs them, on real PortAudio."""

import os
import re
import signal

import numpy as np
import pytest
import soundfile
from live.jack_rig import DEVICES, SAMPLERATE, play_through, wait_until
from live.stand_ins import from_first_sound, roughness, tone

from streamthump.simulate import add_thumps, synthesize_music

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")

LIVE = ("-m", "streamthump", "live", *DEVICES)
AMPLE_HEADROOM = "streamthump.live.signal_path.headroom_for = lambda route: 1.0"
TWO_CLOCKS = "streamthump.live.devices.Device.shares_clock_with = lambda *_: False"


def live_with(*patches):
    """`streamthump live`, patched so that what it plays does not depend on the machine's load."""
    imports = "import sys, streamthump.cli, streamthump.live.streams"
    return (
        "-c",
        "\n".join([imports, *patches, "sys.exit(streamthump.cli.main())"]),
        "live",
        *DEVICES,
    )


def with_silence(audio, seconds):
    return np.pad(audio, ((0, round(seconds * SAMPLERATE)), (0, 0)))


def end(child, how=signal.SIGINT):
    child.send_signal(how)
    return child.communicate(timeout=60)[1]


def has_grown(path, size):
    return lambda: path.exists() and path.stat().st_size > size


def test_damaged_music_comes_back_repaired_and_equal_to_the_file_path(jack, launch, tmp_path):
    clean = synthesize_music(4, SAMPLERATE).astype(np.float32)
    damaged, onsets = add_thumps(clean, SAMPLERATE, "paper")
    files = "--record", "restored.wav", "--record-raw", "raw.wav"
    child = launch(*live_with(AMPLE_HEADROOM), *files)
    heard = play_through(jack, with_silence(damaged, 1.5))
    log = end(child)
    assert child.returncode == 0 and f"thumps {len(onsets)}  missed 0" in log

    restore = ["restore", "raw.wav", "-o", "file.wav", "--latency", "0.25"]
    assert launch("-m", "streamthump", *restore).wait() == 0
    raw, recorded, from_file = (
        soundfile.read(tmp_path / f"{name}.wav", dtype="float32")[0]
        for name in ("raw", "restored", "file")
    )
    np.testing.assert_array_equal(from_first_sound(raw)[: len(damaged)], damaged)
    np.testing.assert_array_equal(recorded, from_file)
    delay = round(1.25 * SAMPLERATE)
    restored = heard[delay:][: len(damaged)]
    np.testing.assert_array_equal(restored, from_first_sound(from_file)[: len(damaged)])
    assert np.sum((restored - clean) ** 2) < np.sum((damaged - clean) ** 2) / 10


def test_two_real_streams_carry_a_tone_unbroken(jack, launch):
    no_slips = "streamthump.live.drift.SLIP_SECONDS = 1"
    child = launch(*live_with(AMPLE_HEADROOM, TWO_CLOCKS, no_slips))
    heard = play_through(jack, tone(2.5, SAMPLERATE))[-SAMPLERATE // 2 :]
    assert "resampled to 44100 Hz" in end(child)
    assert heard.max() == pytest.approx(0.1, abs=1e-3) and roughness(heard) < 1e-3


def test_sigterm_closes_the_recording_and_force_replaces_one(launch, tmp_path):
    (path := tmp_path / "side.flac").write_text("old")
    child = launch(*LIVE, "--record", path, "--force")
    assert int(re.search(r"delay (\d+) ms", child.stderr.readline())[1]) <= 400
    log = end(child, signal.SIGTERM)
    assert child.returncode == 0 and "Traceback" not in log
    assert 0 < soundfile.info(path).duration < 600  # an unclosed FLAC file has no length


def test_after_a_kill_the_recording_opens(launch, tmp_path):
    child = launch(*LIVE, "--record", "side.wav")
    wait_until(has_grown(tmp_path / "side.wav", 200_000), "half a second of audio")
    end(child, signal.SIGKILL)
    assert len(soundfile.read(tmp_path / "side.wav")[0]) >= 24_900


def test_a_full_disk_ends_the_recordings_but_not_the_music(jack, launch, tmp_path):
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (30_001, 30_001))"
    files = "--record", "side.wav", "--record-raw", "side.flac"
    child = launch(*live_with(AMPLE_HEADROOM, full_disk), *files)
    music = synthesize_music(3, SAMPLERATE).astype(np.float32)
    heard = play_through(jack, music)
    delay = round(1.25 * SAMPLERATE)
    np.testing.assert_array_equal(heard[delay:], music[:-delay])
    log = end(child)
    assert "Still playing, but the recording side.wav stopped at 0:00: File too large" in log
    assert child.returncode == 1 and "side.flac stopped" in log.splitlines()[-1]
    assert len(soundfile.read(tmp_path / "side.wav")[0]) > 3700
    with soundfile.SoundFile(tmp_path / "side.flac") as flac:
        assert len(flac.read(4096)) == 4096


@pytest.mark.parametrize(
    ("rig", "complaint"),
    # Of two streams, either can be the first to fall silent.
    [("", "sends no audio"), (TWO_CLOCKS, "(sends|takes) no audio")],
    ids=["duplex", "resampled"],
)
def test_a_sound_server_that_dies_ends_it(jack, launch, tmp_path, rig, complaint):
    impatient = "streamthump.live.portaudio.CLOSE_PATIENCE_SECONDS = 0.2"
    child = launch(*live_with(impatient, rig), "--record", "side.flac")
    child.stderr.readline()
    jack.stop()
    log = child.communicate(timeout=60)[1]
    assert child.returncode == 1 and re.search(complaint, log.splitlines()[-1])
    assert 0 < soundfile.info(tmp_path / "side.flac").duration < 600


@pytest.mark.parametrize("ending", ["q", signal.SIGINT, signal.SIGTERM])
def test_on_a_terminal_keys_work_and_the_terminal_is_restored(launch, ending):
    keyboard, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    os.set_blocking(keyboard, False)
    child = launch(*LIVE, stdin=terminal, stderr=terminal)
    shown = bytearray()

    def shows(text):
        shown.extend(screen.read() or b"")
        return text in shown

    with os.fdopen(keyboard, "r+b", buffering=0) as screen:
        wait_until(lambda: shows(b"restored 0.50"), "the status line")
        assert termios.tcgetattr(terminal) != before
        screen.write(b"b+")
        wait_until(lambda: shows(b"bypass 0.55"), "the keys' effect")
        screen.write(b"q") if ending == "q" else child.send_signal(ending)
        wait_until(lambda: shows(b"In all"), "the summary")
        assert child.wait(60) == 0 and termios.tcgetattr(terminal) == before
    os.close(terminal)
