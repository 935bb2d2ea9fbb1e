"""Calls into PortAudio, which may be missing, noisy or stuck."""

import atexit
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any, TypeVar

from streamthump.errors import StreamthumpError
from streamthump.live.text import printable

PATIENCE_SECONDS = 10.0
INSTALL_HINT = (
    "live sound needs the PortAudio library: `sudo apt install libportaudio2` on Debian or Ubuntu, "
    "`sudo dnf install portaudio` on Fedora, `brew install portaudio` on macOS"
)
Result = TypeVar("Result")


def load() -> Any:
    """The sounddevice module. Importing it starts PortAudio."""
    try:
        return call("start PortAudio", lambda: import_module("sounddevice"))
    except OSError:
        raise StreamthumpError(INSTALL_HINT) from None


def call(purpose: str, action: Callable[[], Result], patience: float | None = None) -> Result:
    """Run `action`, but do not wait for ever on a dead device or sound server."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(action())
        except Exception as error:
            outcome.set_exception(error)

    # An executor would not do: Python waits for its threads at exit.
    thread = threading.Thread(target=run, name="streamthump PortAudio call", daemon=True)
    with _without_driver_chatter():
        thread.start()
        thread.join(patience or PATIENCE_SECONDS)
    if not outcome.done():
        abandon()
        raise StreamthumpError(f"cannot {purpose}: the sound system does not answer")
    error = outcome.exception()
    # By name, as the import that would define the class may be what failed.
    if error and type(error).__name__ == "PortAudioError":
        raise StreamthumpError(f"cannot {purpose}: {printable(error)}")
    return outcome.result()


def abandon() -> None:
    """Skip PortAudio's clean-up at exit, which hangs or aborts once a device is gone."""
    if clean_up := getattr(sys.modules.get("sounddevice"), "_exit_handler", None):
        atexit.unregister(clean_up)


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
