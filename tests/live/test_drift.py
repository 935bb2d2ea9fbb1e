"""Two simulated clocks, stepped by hand."""

import numpy as np
import pytest
from live.stand_ins import LIFT, roughness

from streamthump.live.signal_path import Route, SignalPath
from streamthump.settings import Settings

pytestmark = pytest.mark.usefixtures("lift_remover")
FREQUENCY, AMPLITUDE = 5.0, 0.1


class TwoClocks:
    """The input holds a sine and a cosine, so each output frame tells when it was captured."""

    def __init__(self, input_rate, output_rate, ppm, blocks=(441, 512), lift=0.0):
        block_seconds = blocks[0] / input_rate + blocks[1] / output_rate
        self.signal_path = SignalPath(
            Route(input_rate, output_rate, 2, True, block_seconds), Settings()
        )
        self._rates = input_rate * (1 + ppm / 1e6), output_rate
        self._blocks, self._lift = blocks, lift
        self._due = [0.2, 0.0]  # the devices do not start together
        self._jitter = iter(np.random.default_rng(0).exponential(0.001, 1_000_000).tolist())
        phase = 2 * np.pi * FREQUENCY * np.arange(input_rate + blocks[0]) / input_rate
        self._wave = (AMPLITUDE * np.c_[np.cos(phase), np.sin(phase)]).astype(np.float32)

    def run(self, seconds, lost=None, is_restoring=True):
        """Returns what is heard. The device `lost` (0 in, 1 out) does not call back meanwhile."""
        signal_path, heard, until = self.signal_path, [], min(self._due) + seconds
        while (now := min(self._due)) < until:
            side = self._due.index(now)
            self._due[side] += self._blocks[side] / self._rates[side]
            if side == lost:
                continue
            if side == 0:
                block = self._wave[signal_path.raw.end % signal_path.route.input_rate :][
                    : self._blocks[0]
                ]
                signal_path.capture(block + self._lift, now + next(self._jitter))
                while is_restoring and signal_path.restorer.step():
                    pass
            else:
                heard.append(np.empty((self._blocks[1], 2), np.float32))
                signal_path.play(heard[-1], now + next(self._jitter))
            signal_path.resample()
        return np.concatenate(heard) if heard else None

    def delay_error(self, heard):
        """The delay of the frame that was heard last, less the promised one, from its phase."""
        input_rate, route = self._rates[0], self.signal_path.route
        newest = self._due[0] - self._blocks[0] / input_rate
        now = self._due[1] - self._blocks[1] / route.output_rate
        wanted = self.signal_path.raw.end + (now - newest - self.signal_path.delay) * input_rate
        turns = wanted / route.input_rate * FREQUENCY - np.arctan2(*heard[-1, ::-1]) / (2 * np.pi)
        return ((float(turns) + 0.5) % 1 - 0.5) / FREQUENCY


def is_unbroken(heard):
    return np.abs(np.hypot(*heard.T) - AMPLITUDE).max() < 1e-4 and roughness(heard) < 2e-4


@pytest.mark.parametrize("ppm", [1000, -1000])
def test_two_hours_of_drift_leave_no_gap_and_a_steady_delay(ppm, monkeypatch):
    # The ratio of 44.1 to 48 kHz at a fiftieth of the rates: the steering works in seconds.
    monkeypatch.setattr("streamthump.live.restorer.frames_before_work", lambda _: 882)
    clocks = TwoClocks(882, 960, ppm, blocks=(147, 150))
    last = clocks.run(3)[-2:]
    for minute in range(120):
        heard = clocks.run(60)
        assert is_unbroken(np.concatenate([last, heard])), minute
        assert abs(clocks.delay_error(heard)) < (0.015 if minute < 2 else 0.005), minute
        assert clocks.signal_path.player.raw.end - clocks.signal_path.player.position < 2 * 960
        last = heard[-2:]
    assert clocks.signal_path.dropout_count == 0


@pytest.mark.parametrize(
    ("input_rate", "output_rate", "ppm"),
    [(44_100, 48_000, 1000), (48_000, 48_000, 0), (96_000, 48_000, -30), (48_000, 44_100, -1000)],
)
def test_at_real_rates_repairs_are_on_time_and_the_sound_is_smooth(input_rate, output_rate, ppm):
    clocks = TwoClocks(input_rate, output_rate, ppm, blocks=(1024, 1024), lift=np.float32(LIFT))
    clocks.run(1)
    heard = clocks.run(20)
    assert np.abs(np.hypot(*heard.T) - AMPLITUDE).max() < 3e-5  # the filter's ripple, 0.003 dB
    assert roughness(heard) < 1e-5
    assert abs(clocks.delay_error(heard)) < 0.012


def test_jitter_in_the_callbacks_does_not_become_wow():
    clocks = TwoClocks(4410, 4800, 500, blocks=(100, 100))
    clocks.run(150)
    turns = np.unwrap(np.arctan2(*clocks.run(30).T[::-1]).astype(float))[::480] / (2 * np.pi)
    speed = np.diff(turns) / (FREQUENCY * 0.1)
    assert np.abs(speed - 1.0005).max() < 100e-6


def test_a_stalled_restorer_gives_way_to_aligned_raw_audio():
    clocks = TwoClocks(44_100, 48_000, 300, lift=np.float32(LIFT))
    clocks.run(1)
    heard = np.concatenate([clocks.run(1), clocks.run(1, is_restoring=False), clocks.run(1)])
    assert is_unbroken(heard[:48_000]) and is_unbroken(heard[-24_000:])
    assert is_unbroken(heard[60_000:90_000] - LIFT)
    assert np.abs(np.diff(heard, axis=0)).max() < LIFT / 200
    assert clocks.signal_path.dropout_count == 0


def test_a_late_repair_is_counted_on_two_clocks_too():
    clocks = TwoClocks(44_100, 48_000, 0)
    clocks.run(1)
    for is_restoring in (True, False):
        clocks._lift = np.float32(LIFT)
        clocks.run(0.1, is_restoring=is_restoring)
        clocks._lift = 0.0
        clocks.run(0.5, is_restoring=is_restoring)
    clocks.run(1)
    assert (clocks.signal_path.tally.removed_count, clocks.signal_path.missed_count) == (1, 1)


@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.parametrize("seconds", [0.06, 0.7])
def test_the_delay_comes_back_after_a_device_loses_audio(lost, seconds):
    clocks = TwoClocks(44_100, 48_000, 100)
    clocks.run(1)
    clocks.run(seconds, lost=lost)
    clocks.run(2)
    heard = clocks.run(1)
    assert is_unbroken(heard)
    assert abs(clocks.delay_error(heard)) < 0.01
    assert 1 <= clocks.signal_path.dropout_count <= 2
