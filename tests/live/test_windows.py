"""Against stand-ins that behave as PortAudio and the C runtime are documented to on Windows."""

import io
import subprocess
import sys
from types import SimpleNamespace

import pytest
from live.fake_sounddevice import DSOUND, MME, WASAPI, windows_devices

from streamthump import LiveSession
from streamthump.cli import main
from streamthump.cli.live_console import obey_keys
from streamthump.cli.live_terminal import windows_key_reader
from streamthump.live.device_choice import choose_device

pytestmark = pytest.mark.usefixtures("lift_remover")
TELLS_ITS_THREADS = """
import atexit, threading
def _exit_handler():
    print("stopped where it started:", threading.current_thread() is _starter)
_starter = threading.current_thread()
atexit.register(_exit_handler)
"""


@pytest.fixture
def windows(sound):
    sound.devices, sound.default.device = windows_devices(), [1, 3]
    return sound


def test_every_call_runs_on_one_thread_that_lives_on(windows):
    for _ in range(2):
        with LiveSession("USB", "Speakers"):
            pass
    (thread,) = windows.calling_threads
    assert thread.is_alive()


def test_portaudio_is_stopped_on_the_thread_that_started_it(tmp_path):
    (tmp_path / "sounddevice.py").write_text(TELLS_ITS_THREADS)
    program = "from streamthump.live import portaudio; portaudio.load()"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed == "stopped where it started: True\n"


@pytest.mark.parametrize("devices", [("USB", "Speakers"), (None, None)])
def test_wasapi_is_chosen_and_named_and_converts_the_rate(windows, devices):
    with LiveSession(*devices, samplerate=44_100) as live:
        assert str(live).count(f"({WASAPI})") == 2
        assert "44100 Hz stereo, resampled to 48000 Hz" in str(live)
    assert [stream.device[1] for stream in windows.streams] == [WASAPI, WASAPI]


@pytest.mark.parametrize(
    ("wanted", "index"),
    [
        ("usb mme", 1),
        ("codec stereo mme", 1),  # a word that MME has cut off
        ("Microphone (USB Audio CODEC Ste", 7),
        ("usb directsound", 4),
        ("usb wdm-ks", 8),
        ("mapper", 0),
        ("1", 1),
    ],
)
def test_another_audio_system_can_be_asked_for(windows, wanted, index):
    assert choose_device(wanted, "input").index == index


def test_without_wasapi_the_next_best_is_taken(windows):
    windows.devices = [device for device in windows.devices if device[1] in (MME, DSOUND)]
    assert choose_device("usb", "input").system == DSOUND


def test_each_device_is_listed_once_even_in_a_narrow_code_page(windows, monkeypatch):
    windows.devices = windows_devices("Mikrofon (Dvořák USB)")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["devices"]) == 0
    sys.stdout.seek(0)
    _, microphone, _, speakers, hint = sys.stdout.read().splitlines()
    assert "Dvo\\u0159ák USB) (Windows WASAPI)" in microphone and microphone.endswith("default")
    assert "Realtek High Definition Audio) (Windows WASAPI)" in speakers
    assert "DirectSound, MME, WDM-KS" in hint


def test_a_wrong_name_is_offered_each_device_once(windows, capsys):
    assert main(["live", "--input", "gramophone"]) == 1
    assert capsys.readouterr().err.count("Microphone") == 1


@pytest.mark.parametrize("sees_second_code", [True, False])
def test_a_special_key_is_not_taken_for_its_second_code(sees_second_code):
    pressed, held_back = [], []

    def get_code():
        if not held_back:
            held_back.extend(pressed.pop(0))  # with none, the real one would block
        return held_back.pop(0)

    read = windows_key_reader(lambda: pressed or (sees_second_code and held_back), get_code)
    session = SimpleNamespace(monitor="restored", sensitivity=0.5)
    for key in ["\xe0Q", "\x00=", "b", "\xe0R", "\x00D", "-", "à"]:  # PageDown, F3, Insert, F10
        pressed.append(key)
        assert obey_keys(session, read())
    assert (session.monitor, session.sensitivity) == ("bypass", 0.45)
