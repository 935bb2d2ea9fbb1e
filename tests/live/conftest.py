import ctypes.util
import importlib.util
import shutil
import signal
import subprocess
import sys

import pytest
from live.fake_sounddevice import FakeSounddevice
from live.jack_rig import Server
from live.stand_ins import LiftRemover


@pytest.fixture
def lift_remover(monkeypatch):
    """Puts LiftRemover in the engine's place."""
    monkeypatch.setattr("streamthump.live.restorer.Dethumper", LiftRemover)
    monkeypatch.setattr(
        "streamthump.live.restorer.frames_before_work", lambda engine: round(engine.samplerate / 40)
    )


@pytest.fixture
def sound(monkeypatch):
    fake = FakeSounddevice()
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    yield fake
    assert all(stream.closed for stream in fake.streams)


@pytest.fixture
def ample_headroom(monkeypatch):
    """For tests of what is played, which must not depend on how busy the machine is."""
    monkeypatch.setattr("streamthump.live.signal_path.headroom_for", lambda route: 0.8)


@pytest.fixture(scope="session")
def jack_installed():
    for is_there, package in [
        (shutil.which("jackd"), "jackd2"),
        (ctypes.util.find_library("portaudio"), "libportaudio2"),
        (importlib.util.find_spec("jack"), "JACK-Client"),
    ]:
        if not is_there:
            pytest.skip(f"needs {package}")
    from streamthump.engine.warmup import warm_up

    warm_up()  # once, rather than in whichever child process comes first


@pytest.fixture
def jack(jack_installed):
    with Server(lossless=True) as server:
        yield server


@pytest.fixture
def launch(jack, tmp_path):
    """Starts Python as a client of the JACK server, with its messages piped unless told."""
    children = []
    # A shell starts background jobs with Ctrl-C ignored, and the children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(*arguments, **options):
        options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
        command = [sys.executable, *map(str, arguments)]
        environment = jack.environment | {"MPLBACKEND": "Agg"}
        child = subprocess.Popen(command, env=environment, cwd=tmp_path, text=True, **options)
        children.append(child)
        return child

    yield start
    signal.signal(signal.SIGINT, previous)
    for child in children:
        with child:
            child.kill()
