"""Reads MP3 to its true end."""

import os
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path
from threading import Thread

import numpy as np
from mutagen import MutagenError
from mutagen.mp3 import MPEGFrame, MPEGInfo

from streamthump.files.kinds import Kind
from streamthump.files.reading.base import UnsupportedCodingError
from streamthump.files.reading.compressed import CompressedSource

FEED_BYTES = 1 << 16
LENGTH_TOLERANCE, SPARE_BYTES = 1.02, 4_096


class Mp3Source(CompressedSource):
    """Fed through a pipe: in a file, libsndfile guesses the length and stops at its guess."""

    def __init__(self, path: Path, file: FileIO) -> None:
        try:
            stream = MPEGInfo(file)
        except MutagenError:
            raise UnsupportedCodingError from None
        if stream.sketchy or stream.layer == 1:  # UTF-16 text looks like layer I.
            raise UnsupportedCodingError
        stated_bytes = stream.length * stream.bitrate / 8
        present_bytes = file.seek(0, os.SEEK_END) - stream.frame_offset
        file.seek(stream.frame_offset)
        if present_bytes > LENGTH_TOLERANCE * stated_bytes + SPARE_BYTES:
            MPEGFrame(file)  # Files joined end to end: pass over the first one's length.
        self._feeding_error: OSError | None = None
        super().__init__(path, file, Kind.MP3)

    def blocks(self) -> Iterator[np.ndarray]:
        yield from super().blocks()
        self._stop()
        if self._feeding_error:
            raise self._feeding_error

    def close(self) -> None:
        self._stop()
        super().close()

    def _stop(self) -> None:
        self._decoder.close()
        self._feeder.join()

    def _open_descriptor(self) -> int:
        outlet, inlet = os.pipe()
        self._feeder = Thread(target=self._feed, args=[inlet], daemon=True)
        self._feeder.start()
        return outlet

    def _feed(self, inlet: int) -> None:
        try:
            # The decoder may close its end early, and the file after it.
            with suppress(BrokenPipeError, ValueError), os.fdopen(inlet, "wb") as pipe:
                while data := self.file.read(FEED_BYTES):
                    pipe.write(data)
        except OSError as error:
            self._feeding_error = error
