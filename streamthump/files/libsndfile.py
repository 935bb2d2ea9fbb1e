"""Keeps soundfile from the habits that harm compressed audio."""

import soundfile

VORBIS_CHANNELS = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
"""Where Ogg keeps each of WAV's channels. libsndfile does not reorder them."""


class ForwardSoundFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        # Or it seeks after each read, which glitches MP3 and fails in FLAC of unknown length.
        return False
