"""A private JACK server with no sound card, and a client that plays and records through it."""

import os
import subprocess
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import numpy as np

SAMPLERATE, PERIOD = 44_100, 1024
PATIENCE_SECONDS = 120


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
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
    """With `lossless`, the server waits for a late client instead of dropping its block."""

    def __init__(self, lossless):
        self.name = f"streamthump-{uuid.uuid4().hex[:8]}"
        self.environment = os.environ | {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
        }
        self._options = ["--sync", "--timeout", "2000"] if lossless else []

    def __enter__(self):
        driver = ["-d", "dummy", "-r", str(SAMPLERATE), "-p", str(PERIOD)]
        self.process = subprocess.Popen(
            ["jackd", "--no-realtime", *self._options, "-n", self.name, *driver],
            env=self.environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            wait_until(self._probe, "jackd").close()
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

    def _probe(self):
        if self.process.poll() is not None:
            raise RuntimeError(f"jackd ended with status {self.process.returncode}")
        return _client("probe", self.name)

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(2)  # it lingers after a client that died
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def play_through(server, audio):
    with Deck(server, audio).connected() as deck:
        deck.play()
        wait_until(lambda: deck.has_finished, "the end of the audio")
    return deck.heard


class Deck:
    """Plays stereo `audio` into the PortAudio stream on `server`, and records what comes back.

    Two clients, as one would close a loop in JACK's graph and add a period to the delay.
    """

    def __init__(self, server, audio):
        self.audio = np.asarray(audio, np.float32)
        self.heard = np.zeros_like(self.audio)
        self._is_playing = False
        self._sent = self._received = 0
        self._source, self._sink = _client("deck", server.name), _client("ears", server.name)
        for side in "LR":
            self._source.outports.register(side)
            self._sink.inports.register(side)
        self._source.set_process_callback(self._send)
        self._sink.set_process_callback(self._receive)

    @property
    def has_finished(self):
        return self._received >= len(self.audio)

    @contextmanager
    def connected(self):
        with self._source, self._sink:
            for port in self._source.outports:
                self._source.connect(port, self._stream_port("in", port))
            for port in self._sink.inports:
                self._sink.connect(self._stream_port("out", port), port)
            # JACK applies new connections at the start of a cycle.
            began = self._sink.last_frame_time
            wait_until(lambda: self._sink.last_frame_time > began + 4 * PERIOD, "JACK's cycles")
            yield self

    def play(self):
        self._is_playing = True

    def _stream_port(self, direction, own_port):
        def both_ports():
            ports = self._sink.get_ports(f"PortAudio:{direction}_")
            # PortAudio connects its ports to the system's as the stream starts.
            return len(ports) == 2 and all(map(self._sink.get_all_connections, ports)) and ports

        return wait_until(both_ports, "the PortAudio stream")["LR".index(own_port.shortname)]

    def _send(self, frames):
        block = self.audio[self._sent : self._sent + frames * self._is_playing]
        for channel, port in enumerate(self._source.outports):
            port.get_array()[:] = np.pad(block[:, channel], (0, frames - len(block)))
        self._sent += len(block)

    def _receive(self, frames):
        block = self.heard[self._received : min(self._received + frames, self._sent)]
        for channel, port in enumerate(self._sink.inports):
            block[:, channel] = port.get_array()[: len(block)]
        self._received += len(block)
