import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from live.stand_ins import tone

from streamthump.cli import main
from streamthump.live.recorder import Recorder
from streamthump.live.shared_buffer import CAPACITY_SECONDS, SharedBuffer

RATE = 8000


def recording(path, audio):
    buffer = SharedBuffer(RATE, audio.shape[1])
    recorder = Recorder(buffer, path, overwrite=False)
    buffer.write(audio)
    recorder.step()
    return recorder


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--record", "old.wav"], "it exists (--force replaces it)"),
        (["--record", "new.wav", "--record-raw", "old.wav"], "it exists"),
        (["--record", "new.mp3"], "must end in .wav or .flac"),
        (["--record", "."], "it is a folder"),
        (["--record", "nowhere/new.wav"], "its folder does not exist"),
        (["--record", "new.wav", "--record-raw", "./new.wav"], "cannot share"),
        (["--record", "old.wav", "--record-raw", "link.wav", "--force"], "cannot share"),
        (["--record", "old.wav", "--force", "--input", "gramophone"], "no input devices match"),
        (["--record", "n" * 300 + ".wav"], "too long"),
    ],
)
def test_a_refusal_touches_no_file(sound, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.wav").write_text("precious")
    (tmp_path / "link.wav").hardlink_to(tmp_path / "old.wav")
    assert main(["live", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.wav", "old.wav"]
    assert (tmp_path / "old.wav").read_text() == "precious"


def test_a_wav_file_is_whole_while_it_is_being_written(tmp_path):
    path, audio = tmp_path / "side ä.WAV", 20 * tone(1, RATE)
    recorder = recording(path, audio)
    np.testing.assert_array_equal(soundfile.read(path)[0], audio)
    assert path.read_bytes().startswith(b"RIFF")
    recorder.finish()


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs FFmpeg")
def test_an_unfinished_flac_file_decodes(tmp_path):
    path, audio = tmp_path / "side.flac", tone(5, RATE)
    recorder = recording(path, audio)
    decode = ["ffmpeg", "-v", "error", "-i", path, "-f", "f32le", "-"]
    decoded = np.frombuffer(subprocess.check_output(decode), "<f4").reshape(-1, 2)
    assert len(audio) - len(decoded) <= 4096  # one FLAC frame
    np.testing.assert_array_equal(decoded, audio[: len(decoded)])
    recorder.finish()


def test_flac_rounds_to_nearest_and_limits(tmp_path):
    step = 2.0**-23
    audio = np.array([[0.6 * step], [-0.4 * step], [1.5], [-1.5], [np.nan]])
    recording(tmp_path / "side.flac", audio).finish()
    assert soundfile.read(tmp_path / "side.flac")[0].tolist() == [step, 0, 1 - step, -1, 0]


def test_a_disk_that_stalls_for_too_long_ends_the_recording_rather_than_leave_a_hole(tmp_path):
    buffer = SharedBuffer(RATE, 2)
    recorder = Recorder(buffer, tmp_path / "side.wav", overwrite=False)
    for seconds in (1, CAPACITY_SECONDS):
        buffer.write(tone(seconds, RATE))
        recorder.step()
    assert recorder.problem.endswith("stopped at 0:01: the disk is too slow")
    assert soundfile.info(tmp_path / "side.wav").duration == 1
