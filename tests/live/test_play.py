import numpy as np
import pytest
import soundfile
from live.jack_rig import DEVICE
from live.stand_ins import from_first_sound, lifted, roughness, tone

import streamthump
from streamthump.cli import main
from streamthump.simulate import add_thumps, synthesize_music


@pytest.fixture
def path(tmp_path):
    return tmp_path / "side.wav"


def test_a_file_plays_to_its_end_as_restore_would_give_it(sound, ample_headroom, path, capsys):
    damaged = add_thumps(synthesize_music(1.5), 44_100, "paper").audio.astype(np.float32)
    soundfile.write(path, damaged, 44_100, "FLOAT")
    assert main(["play", str(path)]) == 0
    expected = streamthump.restore(damaged, 44_100, streamthump.Settings()).audio
    heard = from_first_sound(sound.heard())
    np.testing.assert_array_equal(heard[: len(expected)], expected)
    assert not heard[len(expected) :].any()
    assert "thumps 1  missed 0  dropouts 0" in capsys.readouterr().err


def test_a_rate_that_the_device_lacks_is_resampled(sound, lift_remover, ample_headroom, path):
    soundfile.write(path, lifted(tone(0.5, 22_050, 1), 22_050, (0.2, 0.3)), 22_050, "FLOAT")
    assert main(["play", str(path), "--output", "speakers", "--latency", "0.06"]) == 0
    loud = np.flatnonzero(np.abs(sound.heard()[:, 1]) > 0.01)
    assert loud[-1] - loud[0] == pytest.approx(24_000, abs=50)
    assert roughness(sound.heard()[loud[200] : loud[-200]]) < 1e-3


def test_an_empty_file_just_ends(sound, path):
    soundfile.write(path, np.zeros((0, 2)), 44_100)
    assert main(["play", str(path), "--latency", "0.06", "--buffer", "0.02"]) == 0
    assert not sound.heard().any() and sound.streams[0].latency == 0.02


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (lambda path: None, "side.wav"),
        (lambda path: path.write_text("not audio"), "side.wav"),
        (lambda path: soundfile.write(path, np.zeros((9, 6)), 44_100), "cannot carry 6 channels"),
    ],
)
def test_what_cannot_be_played_gets_one_line(sound, path, capsys, prepare, message):
    prepare(path)
    assert main(["play", str(path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_it_plays_on_real_portaudio(launch, path):
    soundfile.write(path, tone(0.3, 48_000), 48_000)
    child = launch("-m", "streamthump", "play", path.name, "--output", DEVICE)
    log = child.communicate(timeout=120)[1]
    assert child.returncode == 0 and "peak -20 dB" in log
    assert log.startswith("side.wav -> system (JACK): 48000 Hz stereo, resampled to 44100 Hz")
