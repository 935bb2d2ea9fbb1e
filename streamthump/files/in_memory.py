"""Reads and writes a recording whole.

The work is done on a thread, as Ctrl-C inside a codec's callback would be swallowed there.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from streamthump.files.reading.base import Source
from streamthump.files.samples import BLOCK_FRAMES
from streamthump.files.writing.audio_output import AudioOutput
from streamthump.files.writing.staging import StagedFile


def read_all(source: Source) -> np.ndarray:
    blocks, parts = source.blocks(), [np.empty((0, source.audio.channels))]
    if source.pcm:  # No codec is involved, and a thread could wait for a pipe for ever.
        return np.concatenate([*parts, *blocks])
    with ThreadPoolExecutor(1) as thread:
        while (block := thread.submit(lambda: next(blocks, None)).result()) is not None:
            parts.append(block)
    return np.concatenate(parts)


def write_copy(
    path: Path,
    force: bool,
    source: Source,
    changed: np.ndarray,
    original: np.ndarray,
    history: list[str],
) -> list[str]:
    """As an `AudioOutput` does. Returns warnings."""
    with StagedFile(path, force) as staged, closing(AudioOutput(staged, source, history)) as output:
        with ThreadPoolExecutor(1) as thread:
            for start in range(0, len(changed), BLOCK_FRAMES):
                part = slice(start, start + BLOCK_FRAMES)
                thread.submit(output.write, changed[part], original[part]).result()
            warnings = thread.submit(output.finish).result()
        staged.commit()
    return warnings
