"""Calls into PortAudio, which may be missing, noisy or stuck.

All calls run on one thread that never ends. On Windows, WASAPI, DirectSound and ASIO need COM,
which PortAudio sets up only on the thread that initialised it.
"""

import atexit
import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from queue import SimpleQueue
from typing import Any, TypeVar

from streamthump.errors import StreamthumpError
from streamthump.messages import printable

PATIENCE_SECONDS = 10.0
CLOSE_PATIENCE_SECONDS = 2.0
INSTALL_HINT = (
    "live sound needs the PortAudio library: `sudo apt install libportaudio2` on Debian or Ubuntu, "
    "`sudo dnf install portaudio` on Fedora, `brew install portaudio` on macOS"
)
Result = TypeVar("Result")
Call = tuple[Callable[[], Any], Future[Any]]

# Descriptor 2 can be set aside for only one caller at a time.
_one_caller = threading.Lock()
_open_streams: list[Any] = []


class DeviceUnavailableError(StreamthumpError):
    """A device is missing, busy or silent, which waiting may mend."""


def load() -> Any:
    """The sounddevice module. Importing it starts PortAudio."""
    try:
        return call("start PortAudio", _import_sounddevice)
    except OSError:
        raise StreamthumpError(INSTALL_HINT) from None


def call(purpose: str, action: Callable[[], Result], patience: float | None = None) -> Result:
    """Run `action`, but do not wait for ever on a dead device or sound server."""
    outcome: Future[Result] = Future()
    with _one_caller, _without_driver_chatter():
        _calls().put((action, outcome))
        try:
            error = outcome.exception(patience or PATIENCE_SECONDS)
        except TimeoutError:
            abandon()
            raise StreamthumpError(f"cannot {purpose}: the sound system does not answer") from None
    # By name, as the import that would define the class may be what failed.
    if error and type(error).__name__ == "PortAudioError":
        raise DeviceUnavailableError(f"cannot {purpose}: {printable(error)}")
    return outcome.result()


def open_stream(purpose: str, kind: str, **options: Any) -> Any:
    stream_class = getattr(load(), kind)
    stream = call(purpose, lambda: stream_class(**options))
    _open_streams.append(stream)
    return stream


def close_stream(stream: Any) -> None:
    _open_streams.remove(stream)
    # A device that cannot be closed is gone, and there are still files to finish.
    with suppress(StreamthumpError):
        call("stop the sound", stream.close, CLOSE_PATIENCE_SECONDS)


def rescan() -> None:
    """PortAudio looks for devices only as it starts, so start it again."""
    sounddevice = load()

    def restart() -> None:
        if sounddevice._initialized:
            sounddevice._terminate()
        sounddevice._initialize()

    if not _open_streams:  # it would free another session's streams under it
        call("look for sound devices", restart)


def abandon() -> None:
    """Skip PortAudio's clean-up at exit, which hangs or aborts once a device is gone."""
    atexit.unregister(_clean_up)
    if clean_up := getattr(sys.modules.get("sounddevice"), "_exit_handler", None):
        atexit.unregister(clean_up)


def _import_sounddevice() -> Any:
    is_first = "sounddevice" not in sys.modules
    sounddevice = import_module("sounddevice")
    if is_first:  # its own clean-up would run on the main thread
        atexit.unregister(sounddevice._exit_handler)
        atexit.register(_clean_up, sounddevice)
    return sounddevice


def _clean_up(sounddevice: Any) -> None:
    with suppress(StreamthumpError):
        call("stop PortAudio", sounddevice._exit_handler, CLOSE_PATIENCE_SECONDS)


@cache
def _calls() -> SimpleQueue[Call]:
    calls: SimpleQueue[Call] = SimpleQueue()
    # An executor would not do: Python waits for its threads at exit, and this one may be stuck.
    threading.Thread(target=_serve, args=(calls,), name="PortAudio calls", daemon=True).start()
    return calls


def _serve(calls: SimpleQueue[Call]) -> None:
    if sys.platform == "win32":
        # For a program that has already started PortAudio on a thread of its own.
        ctypes.windll.ole32.CoInitialize(None)
    while True:
        _answer(*calls.get())


def _answer(action: Callable[[], Any], outcome: Future[Any]) -> None:
    try:
        outcome.set_result(action())
    except Exception as error:
        outcome.set_exception(error)


@contextmanager
def _without_driver_chatter() -> Iterator[None]:
    """ALSA and JACK write lines about their own source code straight to descriptor 2."""
    with ExitStack() as undo:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            saved = os.dup(2)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 2)
            os.dup2(nowhere.fileno(), 2)
        yield
