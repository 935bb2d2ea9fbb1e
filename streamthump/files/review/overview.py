"""The outline of a whole side, gathered as it streams by."""

from array import array

import numpy as np

STEP_SECONDS = 0.02
COLUMNS = 1_200


class Overview:
    def __init__(self, samplerate: int) -> None:
        self._step = round(STEP_SECONDS * samplerate)
        self._peaks = array("f")
        self._rest = np.empty(0)
        self.frames = 0

    def add(self, block: np.ndarray) -> None:
        self.frames += len(block)
        samples = np.concatenate([self._rest, block.ravel()])
        width = self._step * block.shape[1]
        whole = len(samples) // width * width
        self._rest = samples[whole:]
        self._peaks.extend(np.abs(samples[:whole]).reshape(-1, width).max(axis=1))

    def outline(self) -> list[int]:
        """The peak of each of up to `COLUMNS` equal parts, in hundredths of the highest."""
        peaks = np.nan_to_num(np.array(self._peaks), posinf=0)
        if not peaks.any():
            return []
        starts = np.linspace(0, len(peaks), min(COLUMNS, len(peaks)), endpoint=False).astype(int)
        return np.rint(100 * np.maximum.reduceat(peaks, starts) / peaks.max()).astype(int).tolist()
