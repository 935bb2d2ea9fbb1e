"""Devices that come and go."""

import re
import signal
import threading

import numpy as np
import pytest
import soundfile
from live.fake_sounddevice import ALSA, DEVICES, MAC, windows_devices
from live.jack_rig import wait_until
from live.stand_ins import from_first_sound, lifted, roughness, tone

from streamthump import LiveSession, Settings
from streamthump.cli import main
from streamthump.errors import StreamthumpError
from streamthump.live import portaudio
from streamthump.live.device_choice import RememberedDevice
from streamthump.live.portaudio import DeviceUnavailableError

SHORT = Settings(latency=0.06)


@pytest.fixture(autouse=True)
def impatient(monkeypatch, lift_remover):
    monkeypatch.setattr("streamthump.live.watchdog.DEVICE_PATIENCE_SECONDS", 0.7)
    for module in ("reconnector", "live_session"):
        monkeypatch.setattr(f"streamthump.live.{module}.RETRY_SECONDS", 0.02)


def without(word):
    return [device for device in DEVICES if word not in device[0]]


def play_on(live, seconds):
    until = live.status.seconds + seconds
    wait_until(lambda: live.wait(0) and live.status.seconds > until, "the audio")


@pytest.mark.parametrize(
    ("source", "sink", "lost", "side"),
    [
        ("Studio", "Studio", "Studio", "input"),
        ("Turntable", "Speakers", "Turntable", "input"),
        ("Turntable", "Speakers", "Speakers", "output"),
    ],
)
def test_it_goes_on_with_the_same_device_and_the_same_recordings(
    sound, monkeypatch, tmp_path, source, sink, lost, side
):
    monkeypatch.setattr("streamthump.live.signal_path.headroom_for", lambda route: 0.5)
    monkeypatch.setattr("streamthump.live.drift.SLIP_SECONDS", 0.4)
    files = {"record": tmp_path / "restored.wav", "record_raw": tmp_path / "raw.flac"}
    with LiveSession(source, sink, channels=1, settings=SHORT, reconnect=True, **files) as live:
        sound.plugged_in = without(lost)
        sound.unplugged.add(side)
        wait_until(lambda: "is not there" in (live.status.device_problem or ""), "the search")
        clean = tone(0.5, live.samplerate, 1)
        sound.signal = damaged = lifted(clean, live.samplerate, (0.2, 0.3))
        sound.unplugged.clear()
        sound.plugged_in = DEVICES[::-1]  # each has a new number
        (gap,) = wait_until(lambda: live.wait(0) and live.status.gaps, "the device")
        play_on(live, live.delay + 0.6)
    assert gap.seconds > 0.7 and live.status.device_problem is None
    assert source in sound.streams[-1].device[0] and len(sound.calling_threads) == 1
    for path, expected in zip(files.values(), (clean, damaged), strict=True):
        recorded, samplerate = soundfile.read(path, dtype="float32", always_2d=True)
        after_gap = recorded[round(gap.position * samplerate) :]
        np.testing.assert_array_equal(after_gap[: len(expected)], expected)
    heard = from_first_sound(sound.heard())[2400:][:19_000]
    assert heard.max() == pytest.approx(0.1, abs=0.002) and roughness(heard) < 1e-3
    assert (live.status.removed_count, live.status.missed_count) == (1, 0)


def test_it_waits_for_a_device_that_is_missing_then_busy_then_silent(sound, tmp_path):
    sound.devices, sound.is_busy, sound.unplugged = without("Speakers"), True, {"output"}
    problems = []

    def mend(problem):
        if problem not in problems:
            problems.append(problem)
        sound.plugged_in = DEVICES
        sound.is_busy &= "unavailable" not in problem
        if "takes no audio" in problem:
            sound.signal = tone(0.1, 44_100, 1)
            sound.unplugged.clear()

    live = LiveSession("turntable", "speakers", record_raw=tmp_path / "raw.wav", reconnect=True)
    live.while_starting = mend
    sound.signal = np.full((441, 1), 0.01, np.float32)
    with live:
        play_on(live, 0.3)
    assert re.search("no output devices match.*unavailable.*takes no audio", " ".join(problems))
    assert live.status.gaps == ()
    recorded = soundfile.read(tmp_path / "raw.wav", dtype="float32", always_2d=True)[0]
    np.testing.assert_array_equal(recorded[: len(sound.signal)], sound.signal)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--input", "usb"], "several input devices"), (["--samplerate", "96000"], "does not run")],
)
def test_what_waiting_cannot_mend_is_refused(sound, capsys, arguments, message):
    assert main(["live", "--reconnect", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_signal_ends_the_wait_and_costs_no_old_recording(sound, capsys, monkeypatch, tmp_path):
    def rescan():
        if next(attempts) == 3:
            signal.raise_signal(signal.SIGTERM)

    attempts = iter(range(100))
    monkeypatch.setattr(portaudio, "rescan", rescan)
    (old := tmp_path / "side.wav").write_text("precious")
    assert main(["live", "--reconnect", "--input", "deck", "--record", str(old), "--force"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Waiting: no input devices match 'deck'")
    assert old.read_text() == "precious"


def test_a_sound_system_that_hangs_ends_it_with_the_files_closed(sound, monkeypatch, tmp_path):
    release = threading.Event()
    monkeypatch.setattr(sound, "_initialize", release.wait)
    live = LiveSession(record=tmp_path / "side.flac", reconnect=True)
    with pytest.raises(StreamthumpError, match="the sound system does not answer"), live:
        monkeypatch.setattr(portaudio, "PATIENCE_SECONDS", 0.5)
        sound.unplugged.add("input")
        live.wait()
    release.set()
    assert 0 < soundfile.info(tmp_path / "side.flac").duration < 60


def test_the_search_leaves_another_sessions_streams_alone(sound):
    with LiveSession():
        portaudio.rescan()
    portaudio.rescan()
    assert sound.scan_count == 1


def card(number):
    return (f"USB Audio CODEC: - (hw:{number},0)", ALSA, 2, 2, (44_100,))


@pytest.mark.parametrize(
    ("wanted", "before", "after", "found"),
    [
        ("0", [card(1)], [DEVICES[0], card(3)], 1),
        ("usb", windows_devices("Line (USB Deck)"), windows_devices("Line (2- USB Deck)"), 7),
        ("hw:1", [card(1), card(2)], [card(2)], None),
        ("hw:1", [card(1), card(2)], [card(2), card(1)], 1),
        (None, [DEVICES[1]], [("Built-in Microphone", MAC, 1, 0, (44_100,))], None),
    ],
)
def test_a_device_is_known_in_a_new_socket_but_no_other_is_taken(
    sound, wanted, before, after, found
):
    remembered, sound.devices = RememberedDevice(wanted, "input"), before
    remembered.find()
    sound.devices = after
    if found is None:
        with pytest.raises(DeviceUnavailableError, match="is not there"):
            remembered.find()
    else:
        assert remembered.find().index == found


def test_a_device_that_comes_free_while_it_is_probed_is_not_refused(sound, monkeypatch):
    check, refusals = sound.check_input_settings, [sound.PortAudioError("Device unavailable")]

    def busy_at_first(*arguments, **options):
        if refusals:
            raise refusals.pop()
        check(*arguments, **options)

    monkeypatch.setattr(sound, "check_input_settings", busy_at_first)
    with LiveSession(reconnect=True) as live:
        assert live.samplerate == 48_000 and not refusals
