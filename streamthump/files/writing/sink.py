"""What each writer offers: it takes quantized samples, and carries a source's metadata along."""

from typing import Protocol

import numpy as np


class Sink(Protocol):
    warnings: list[str]

    def write(self, samples: np.ndarray) -> None: ...

    def finish(self) -> list[str]:
        """Complete the file, and name the metadata that could not be carried."""

    def abandon(self) -> None: ...
