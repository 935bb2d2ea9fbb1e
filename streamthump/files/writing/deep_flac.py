"""Writes the FLAC files that libsndfile cannot: those of 32 bits, and those without audio."""

import hashlib
import struct
from typing import Any, BinaryIO

import numpy as np

from streamthump.files.samples import AudioFormat

BLOCK_FRAMES = 4_096
LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")


def flac_header(audio: AudioFormat, frames: int = 0, md5: bytes = bytes(16)) -> bytes:
    coding = audio.samplerate << 44 | (audio.channels - 1) << 41 | (audio.bits - 1) << 36 | frames
    stream_info = struct.pack(">HH6xQ", BLOCK_FRAMES, BLOCK_FRAMES, coding) + md5
    return b"fLaC\x80" + len(stream_info).to_bytes(3) + stream_info


class DeepFlacEncoder:
    def __init__(self, file: BinaryIO, audio: AudioFormat) -> None:
        import av

        self._file, self._audio, self._frames = file, audio, 0
        self._md5 = hashlib.md5(usedforsecurity=False)
        self._codec: Any = av.CodecContext.create("flac", "w")
        self._codec.sample_rate, self._codec.format = audio.samplerate, "s32"
        self._codec.layout = LAYOUTS[audio.channels - 1]
        # Without both of the first two, FFmpeg cuts the samples to 24 bits.
        self._codec.options = {
            "bits_per_raw_sample": "32",
            "strict": "experimental",
            "frame_size": str(BLOCK_FRAMES),
        }
        self._codec.open()
        file.write(flac_header(audio))

    def write(self, samples: np.ndarray) -> None:
        import av

        self._md5.update(samples.astype("<i4").tobytes())
        self._frames += len(samples)
        row: Any = np.ascontiguousarray(samples).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(row, "s32", self._codec.layout.name)
        frame.sample_rate = self._audio.samplerate
        self._file.writelines(self._codec.encode(frame))

    def close(self) -> None:
        self._file.writelines(self._codec.encode(None))
        self._file.seek(0)
        self._file.write(flac_header(self._audio, self._frames, self._md5.digest()))
