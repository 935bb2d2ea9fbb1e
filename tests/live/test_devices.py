import subprocess
import sys
import threading

import pytest
from live.fake_sounddevice import ALSA

from streamthump import LiveSession
from streamthump.cli import main
from streamthump.errors import StreamthumpError
from streamthump.live import portaudio
from streamthump.live.device_choice import choose_device

WITHOUT_PORTAUDIO = """
import ctypes.util, sys
find = ctypes.util.find_library
ctypes.util.find_library = lambda name: None if "portaudio" in name else find(name)
import streamthump.cli
streamthump.LiveSession
sys.exit(streamthump.cli.main())
"""


@pytest.mark.parametrize(
    ("wanted", "direction", "index"),
    [
        (None, "input", 0),
        ("turnt", "input", 1),
        ("usb ALSA", "input", 3),
        ("USB", "output", 3),
        ("speakers", "output", 2),  # the whole name wins over "Speakers 2"
        ("2", "output", 2),
        (3, "input", 3),
    ],
)
def test_a_device_is_chosen_by_part_of_its_name_or_by_index(sound, wanted, direction, index):
    assert choose_device(wanted, direction).index == index


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--input", "gramophone"], "no input devices match 'gramophone'; choose from [0] Studio"),
        (["--input", "usb"], "several input devices match 'usb'; choose from [1] USB Turntable"),
        (["--input", "2"], "no input devices match '2'"),
        (["--output", "a\nb"], r"'a\nb'"),
        (["--samplerate", "96000"], "does not run at 96000 Hz; it offers 44100, 48000"),
        (["--input", "1", "--channels", "2"], "cannot carry 2 channels, only 1"),
    ],
)
def test_a_wrong_choice_gets_one_line_with_the_right_ones(sound, capsys, arguments, message):
    assert main(["live", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and "\x1b" not in line
    assert not sound.streams


def test_no_default_and_no_device_are_named(sound):
    sound.default.device = [-1, -1]
    with pytest.raises(StreamthumpError, match="no default output device; choose from"):
        choose_device(None, "output")
    sound.devices.clear()
    with pytest.raises(StreamthumpError, match="there is no input device"):
        choose_device(None, "input")


def test_the_list_shows_both_directions_and_names_as_text(sound, capsys):
    assert main(["devices"]) == 0
    inputs, outputs = capsys.readouterr().out.split("outputs:")
    assert "1  USB Turntable (Core Audio)" in inputs and "Turntable" not in outputs
    assert inputs.splitlines()[1].endswith("2 ch   48000 Hz  default")
    assert r"Speakers 2\x1b[2J" in outputs


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere sounddevice brings PortAudio along")
@pytest.mark.parametrize("command", ["live", "devices"])
def test_a_missing_portaudio_says_how_to_install_it(command):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_PORTAUDIO, command], capture_output=True, text=True
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "apt install libportaudio2" in line


@pytest.mark.parametrize("command", ["live", "play", "pipe", "devices"])
def test_help_has_examples_and_loads_nothing_heavy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "streamthump", command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert f"examples:\n  streamthump {command}" in done.stdout
    assert "numpy" not in done.stderr and "sounddevice" not in done.stderr


def test_a_sound_system_that_does_not_answer_is_not_waited_for(sound):
    release = threading.Event()
    with pytest.raises(StreamthumpError, match="cannot open it: the sound system does not answer"):
        portaudio.call("open it", release.wait, patience=0.05)
    release.set()
    assert portaudio.call("go on", lambda: "answered") == "answered"


@pytest.mark.parametrize(
    ("name", "is_one_clock"),
    [
        ("USB Audio CODEC: - (hw:1,0)", True),
        ("USB Audio CODEC: - (plughw:10,0)", True),
        *((name, False) for name in ("default", "pulse", "pipewire", "my_asym_pcm")),
    ],
)
def test_on_alsa_only_a_card_itself_is_taken_for_one_clock(sound, lift_remover, name, is_one_clock):
    sound.devices = [(name, ALSA, 2, 2, (44_100,))]
    with LiveSession() as live:
        assert ("not resampled" in str(live)) == is_one_clock
    assert len(sound.streams) == (1 if is_one_clock else 2)
