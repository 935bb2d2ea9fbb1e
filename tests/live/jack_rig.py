"""A private JACK server with no sound card, and a client that plays and records through it."""

import os
import subprocess
import time
import uuid
from contextlib import closing
from pathlib import Path

import numpy as np

SAMPLERATE, PERIOD = 44_100, 1024
PATIENCE_SECONDS = 120
# Always named, so that no test listens to or plays on a real sound card.
DEVICE = "system (JACK)"
DEVICES = "--input", DEVICE, "--output", DEVICE


def wait_until(condition, what, expected_seconds=0):
    deadline = time.monotonic() + 2 * expected_seconds + PATIENCE_SECONDS
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)
    return result


def _client(name, server):
    import jack

    jack.set_error_function(lambda _: None)
    try:
        return jack.Client(name, no_start_server=True, servername=server)
    except jack.JackOpenError:
        return None


class Server:
    """With `lossless`, the server waits for a late client instead of dropping its block.

    Without, it runs as it would for a user: with real-time priority, where that is allowed.
    """

    def __init__(self, lossless):
        self.name = f"streamthump-{uuid.uuid4().hex[:8]}"
        self.environment = os.environ | {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
        }
        self._options = ["--no-realtime", "--sync", "--timeout", "2000"] if lossless else []

    def __enter__(self):
        driver = ["-d", "dummy", "-r", str(SAMPLERATE), "-p", str(PERIOD)]
        self.process = subprocess.Popen(
            ["jackd", *self._options, "-n", self.name, *driver],
            env=self.environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            self.client("probe").close()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        if self.process.returncode != 0:
            # JACK lists at most eight servers, and only a namesake frees a crashed one's entry.
            self.__enter__().stop()
        for leftover in Path("/dev/shm").glob(f"jack*_{self.name}_*"):
            leftover.unlink()

    def client(self, name):
        """Even a running server now and then refuses one."""

        def attempt():
            if self.process.poll() is not None:
                raise RuntimeError(f"jackd ended with status {self.process.returncode}")
            return _client(name, self.name)

        return wait_until(attempt, "jackd")

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(2)  # it lingers after a client that died
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def play_through(server, audio, when_connected=lambda: None):
    """Plays stereo `audio` into the PortAudio stream on `server`, and returns what comes back."""
    # Two clients, as one would close a loop in JACK's graph and add a period to the delay.
    # They must be closed whatever happens: libjack crashes if a process is on two servers.
    with (
        closing(server.client("deck")) as source,
        closing(server.client("ears")) as sink,
    ):
        deck = _Deck(source, sink, audio)
        deck.connect()
        when_connected()
        deck.is_playing = True
        wait_until(deck.has_finished, "the end of the audio", len(audio) / SAMPLERATE)
    return deck.heard


class _Deck:
    def __init__(self, source, sink, audio):
        self.audio = np.asarray(audio, np.float32)
        self.heard = np.full_like(self.audio, 0)
        self.is_playing = False
        self._source, self._sink = source, sink
        self._sent = self._received = 0

    def has_finished(self):
        return self._received >= len(self.audio)

    def connect(self):
        # Before we have ports, which PortAudio would take for another device as it starts.
        inputs, outputs = self._stream_ports("in"), self._stream_ports("out")
        sources = [self._source.outports.register(side) for side in "LR"]
        sinks = [self._sink.inports.register(side) for side in "LR"]
        for client, callback in (self._source, self._send), (self._sink, self._receive):
            client.set_process_callback(callback)
            client.activate()
        for pair in zip(sources + outputs, inputs + sinks, strict=True):
            self._sink.connect(*pair)
        # JACK applies new connections at the start of a cycle.
        began = self._sink.last_frame_time
        wait_until(lambda: self._sink.last_frame_time > began + 4 * PERIOD, "JACK's cycles")

    def _stream_ports(self, direction):
        def both_ports():
            ports = self._sink.get_ports(f"PortAudio:{direction}_")
            # PortAudio connects its ports to the system's as the stream starts.
            return len(ports) == 2 and all(map(self._sink.get_all_connections, ports)) and ports

        return wait_until(both_ports, "the PortAudio stream")

    def _send(self, frames):
        block = self.audio[self._sent : self._sent + frames * self.is_playing]
        for channel, port in enumerate(self._source.outports):
            port.get_array()[:] = np.pad(block[:, channel], (0, frames - len(block)))
        self._sent += len(block)

    def _receive(self, frames):
        block = self.heard[self._received : min(self._received + frames, self._sent)]
        for channel, port in enumerate(self._sink.inports):
            block[:, channel] = port.get_array()[: len(block)]
        self._received += len(block)
