"""Writes a buffer to a file that opens at any moment, even after a crash."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from streamthump.errors import StreamthumpError
from streamthump.live.shared_buffer import SharedBuffer
from streamthump.messages import printable

# Float holds any capture exactly. RF64 stays a plain WAV until it passes 4 GiB.
FORMATS = {".wav": ("RF64", "FLOAT"), ".flac": ("FLAC", "PCM_24")}
PCM_24_SCALE = 2**23
# libsndfile's commands, for which soundfile has no method.
SET_UPDATE_HEADER_AUTO, RF64_AUTO_DOWNGRADE = 0x1061, 0x1210


def check_targets(paths: list[Path], overwrite: bool) -> None:
    """Refuse what cannot be recorded to, before any file is touched."""
    for path in paths:
        try:
            problem = _problem_with(path, overwrite)
        except OSError as error:
            problem = error.strerror
        if problem:
            raise StreamthumpError(f"cannot record to {printable(path)}: {problem}")
    if len(paths) == 2 and _same_file(*paths):
        raise StreamthumpError(f"the two recordings cannot share the file {printable(paths[0])}")


def _problem_with(path: Path, overwrite: bool) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.suffix.lower() not in FORMATS:
        return "its name must end in .wav or .flac"
    if os.path.lexists(path) and not overwrite:
        return "it exists (--force replaces it)"
    if not path.parent.is_dir():
        return "its folder does not exist"
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        return "it is read-only"
    return None


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def _as_pcm_24(block: np.ndarray) -> np.ndarray:
    """Rounded, limited, and in the top bits of an int32, which libsndfile takes as it is."""
    steps = np.rint(np.nan_to_num(block).clip(-1, 1) * PCM_24_SCALE)
    return np.minimum(steps, PCM_24_SCALE - 1).astype(np.int32) << 8


class Recorder:
    """A failed write ends the recording and sets `problem`, but does not stop the music."""

    def __init__(self, buffer: SharedBuffer, path: Path, overwrite: bool, start: int = 0) -> None:
        self.problem: str | None = None
        self._buffer, self._name = buffer, printable(path)
        self._start = self._written_to = start
        container, subtype = FORMATS[path.suffix.lower()]
        try:
            self._handle = path.open("wb" if overwrite else "xb", buffering=0)
        except OSError as error:
            raise StreamthumpError(f"cannot record to {self._name}: {error.strerror}") from None
        try:
            self._file = soundfile.SoundFile(
                self._handle.fileno(),
                "w",
                round(buffer.samplerate),
                buffer.channels,
                subtype,
                format=container,
                closefd=False,
            )
        except soundfile.LibsndfileError:
            self._handle.close()
            if not overwrite:
                path.unlink()
            cause = _last_error(soundfile._ffi.NULL)
            raise StreamthumpError(f"cannot record to {self._name}: {cause}") from None
        if container == "RF64":
            for command in (RF64_AUTO_DOWNGRADE, SET_UPDATE_HEADER_AUTO):
                soundfile._snd.sf_command(self._file._file, command, soundfile._ffi.NULL, 1)

    def step(self) -> None:
        start, stop = self._written_to, self._buffer.end
        if self._file.closed or start >= stop:
            return
        block = self._buffer.read(start, stop)
        if self._buffer.end - start > self._buffer.capacity - self._buffer.samplerate:
            self._give_up("the disk is too slow")
            return
        try:
            self._file.write(_as_pcm_24(block) if self._file.subtype == "PCM_24" else block)
        # soundfile reports a short write by an assertion.
        except (soundfile.LibsndfileError, AssertionError):
            self._give_up(_last_error(self._file._file))
        else:
            self._written_to = stop

    def finish(self) -> None:
        self.step()
        self._close()

    def _give_up(self, cause: str) -> None:
        length = (self._written_to - self._start) / self._buffer.samplerate
        minutes, seconds = divmod(int(length), 60)
        self.problem = f"the recording {self._name} stopped at {minutes}:{seconds:02}: {cause}"
        self._close()

    def _close(self) -> None:
        with suppress(soundfile.LibsndfileError):
            self._file.close()
        self._handle.close()


def _last_error(file: object) -> str:
    """soundfile's own message for a full disk is just "System error"."""
    message = soundfile._ffi.string(soundfile._snd.sf_strerror(file)).decode(errors="replace")
    return message.removeprefix("System error : ").rstrip(".")
