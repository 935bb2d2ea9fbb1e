"""The threads and streams together, on made-up devices."""

import threading

import numpy as np
import pytest
import soundfile
from live.jack_rig import wait_until
from live.stand_ins import LiftRemover, from_first_sound, lifted, roughness, tone

from streamthump import LiveSession, Settings
from streamthump.cli import main
from streamthump.errors import StreamthumpError

SHORT = Settings(latency=0.06)
pytestmark = pytest.mark.usefixtures("lift_remover")


def play_for(live, seconds):
    wait_until(lambda: live.wait(0) and live.status.seconds > seconds, "the audio")


def our_threads():
    return [
        thread.name for thread in threading.enumerate() if thread.name.startswith("streamthump")
    ]


def test_one_clock_is_one_stream_and_bit_exact(sound, ample_headroom, tmp_path):
    clean = tone(0.5, 48_000)
    sound.signal = damaged = lifted(clean, 48_000, (0.2, 0.3))
    files = {"record": tmp_path / "restored.wav", "record_raw": tmp_path / "raw.flac"}
    threads = our_threads()
    with LiveSession(settings=SHORT, **files) as live:
        play_for(live, live.delay + 0.5)
    assert [stream.sides for stream in sound.streams] == [("input", "output")]
    delay = round((live.delay - 0.06) * 48_000)  # less what the devices claim
    np.testing.assert_array_equal(sound.heard()[delay:][: len(clean)], clean)
    for path, expected in zip(files.values(), (clean, damaged), strict=True):
        recorded, samplerate = soundfile.read(path, dtype="float32")
        assert (samplerate, len(recorded)) == (48_000, len(sound.heard()))
        np.testing.assert_array_equal(recorded[: len(expected)], expected)
    assert (live.status.removed_count, live.status.missed_count) == (1, 0)
    assert not live.wait() and set(our_threads()) <= set(threads)


def test_an_integer_card_gets_its_own_24_bits_back(sound, monkeypatch):
    monkeypatch.setattr("live.stand_ins.LIFT", 10)  # so that nothing counts as a thump
    sound.signal = np.random.default_rng(0).integers(-(2**23), 2**23, (9000, 2), np.int32) << 8
    sound.signal[5] = -(2**31), 2**31 - 256
    with LiveSession("codec", "codec", settings=SHORT) as live:
        play_for(live, live.delay + 0.3)
    np.testing.assert_array_equal(from_first_sound(sound.heard())[:9000], sound.signal)


def test_a_mono_turntable_plays_into_stereo_speakers_at_another_rate(
    sound, ample_headroom, monkeypatch
):
    monkeypatch.setattr("streamthump.live.drift.SLIP_SECONDS", 1)
    sound.signal = lifted(tone(1, 44_100, 1, frequency=100), 44_100, (0.2, 0.3))
    with LiveSession("turntable", "speakers", settings=SHORT) as live:
        play_for(live, live.delay + 1)
    assert "44100 Hz mono, resampled to 48000 Hz" in str(live)
    assert {stream.samplerate for stream in sound.streams} == {44_100, 48_000}
    heard = from_first_sound(sound.heard())[2400:][:24_000]
    np.testing.assert_array_equal(heard[:, 0], heard[:, 1])
    assert np.abs(np.fft.rfft(heard[:, 0])).argmax() * 2 == 100
    assert roughness(heard) < 1e-3


def test_the_engine_is_ready_before_a_device_opens_and_never_runs_in_a_callback(sound, monkeypatch):
    open_at_warm_up, engine_threads, process = [], set(), LiftRemover.process

    def spy(self, block):
        engine_threads.add(threading.current_thread().name)
        return process(self, block)

    monkeypatch.setattr(LiftRemover, "process", spy)
    monkeypatch.setattr(
        "streamthump.live.session.warm_up", lambda _: open_at_warm_up.append(len(sound.streams))
    )
    with LiveSession() as live:
        play_for(live, 0.05)
    assert (open_at_warm_up, engine_threads) == ([0], {"streamthump engine"})


def test_status_tells_of_level_clipping_and_dropouts(sound):
    def overdrive(block):
        block[0] = 0.25, -1

    with LiveSession(settings=SHORT, on_capture=overdrive) as live:
        play_for(live, live.delay)
        assert (live.status.input_peak, live.status.dropout_count) == (1, 0)
        sound.trouble = True
        wait_until(lambda: live.status.dropout_count, "a dropout")
    assert live.status.clipped_sample_count == len(sound.played)
    raw, restored = live.recent(0.1)
    assert raw.shape == (4800, 2) and raw.min() == -1
    np.testing.assert_array_equal(raw, restored)


def test_controls_reach_the_engine_and_refuse_nonsense(sound, monkeypatch):
    engines = []
    monkeypatch.setattr(LiftRemover, "flush", lambda self: engines.append(self) or self._held)
    with LiveSession() as live:
        live.sensitivity = 0.8
        with pytest.raises(ValueError, match="sensitivity"):
            live.sensitivity = 2
        with pytest.raises(ValueError, match="monitor"):
            live.monitor = "loud"
    assert (engines[0].sensitivity, live.sensitivity, live.monitor) == (0.8, 0.8, "restored")


@pytest.mark.parametrize(
    ("side", "message"),
    [("input", "USB Turntable .* sends no audio"), ("output", "Speakers .* takes no audio")],
)
def test_an_unplugged_device_ends_it_with_the_files_closed(
    sound, monkeypatch, tmp_path, side, message
):
    monkeypatch.setattr("streamthump.live.watchdog.DEVICE_PATIENCE_SECONDS", 1)
    live = LiveSession("turntable", "speakers", record=tmp_path / "side.flac")
    with pytest.raises(StreamthumpError, match=message), live:
        sound.unplugged.add(side)
        live.wait()
    assert 0 < soundfile.info(tmp_path / "side.flac").duration < 60


def test_a_device_that_never_calls_back_costs_no_old_recording(sound, monkeypatch, tmp_path):
    monkeypatch.setattr("streamthump.live.watchdog.DEVICE_PATIENCE_SECONDS", 0.1)
    sound.unplugged.add("input")
    (old := tmp_path / "side.wav").write_text("precious")
    with (
        pytest.raises(StreamthumpError, match="sends no audio"),
        LiveSession(record=old, force=True),
    ):
        pass
    assert old.read_text() == "precious"


def test_a_failure_in_the_engine_ends_it_with_the_files_closed(sound, monkeypatch, tmp_path):
    def fail(self, block):
        raise np.linalg.LinAlgError("singular\nmatrix")

    live = LiveSession(record_raw=tmp_path / "raw.flac")
    with pytest.raises(StreamthumpError, match=r"^the engine failed: singular\\nmatrix$"), live:
        monkeypatch.setattr(LiftRemover, "process", fail)
        live.wait()
    assert soundfile.info(tmp_path / "raw.flac").frames == len(sound.heard())


def test_an_engine_that_hangs_ends_it_too(sound, monkeypatch):
    monkeypatch.setattr("streamthump.live.watchdog.THREAD_PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr("streamthump.live.threads.JOIN_PATIENCE_SECONDS", 0.1)
    release = threading.Event()
    monkeypatch.setattr(LiftRemover, "process", lambda self, block: release.wait() and block)
    with pytest.raises(StreamthumpError, match="it does not respond"), LiveSession() as live:
        live.wait()
    release.set()


def test_a_failure_in_a_callback_reaches_the_caller_who_never_waited(sound):
    calls = []

    def fail_later(block):
        calls.append(block)
        if has_started:
            raise RuntimeError("oops")

    has_started = False
    live = LiveSession(on_capture=fail_later)
    with pytest.raises(StreamthumpError, match="the audio callback failed: oops"), live:
        has_started, count = True, len(calls)
        wait_until(lambda: len(calls) > count + 1, "a callback")


@pytest.mark.parametrize("devices", [(None, None), ("turntable", "speakers")])
def test_buffer_reaches_every_device_and_lengthens_the_delay(sound, devices):
    with LiveSession(*devices, buffer=0.2) as live:
        assert set(np.hstack([stream.latency for stream in sound.streams])) == {0.2}
        assert live.delay > 0.25 + 2 * 0.4  # the engine needs as long as the buffers take
    with pytest.raises(ValueError, match=r"buffer must be a number from 0\.005 to 0\.5"):
        LiveSession(buffer=0)


@pytest.mark.parametrize("command", [["live"], ["play", "side.wav"], ["pipe"]])
@pytest.mark.parametrize("seconds", ["0", "100", "nan", "long"])
def test_a_senseless_buffer_gets_one_line(capsys, command, seconds):
    with pytest.raises(SystemExit, match="2"):
        main([*command, "--buffer", seconds])
    (line,) = capsys.readouterr().err.splitlines()
    assert "--buffer: must be from 0.005 to 0.5 seconds" in line


def test_the_ticks_switch_reaches_the_engine_and_they_are_counted(sound, monkeypatch):
    def process(self, block):
        if self.ticks:
            self.on_tick(0)
        return block

    monkeypatch.setattr(LiftRemover, "process", process)
    with LiveSession() as live:
        play_for(live, 0.1)
        assert (live.ticks, live.status.tick_count) == (False, 0)
        live.ticks = True
        wait_until(lambda: live.status.tick_count, "a tick")
        with pytest.raises(ValueError, match="ticks"):
            live.ticks = "yes"
    assert live.ticks is True
