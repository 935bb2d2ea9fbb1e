"""Runs the scout on a second thread, a few blocks ahead of the rest of the engine."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from streamthump.engine.dethumper import Dethumper, borrow_scout
from streamthump.engine.repairer import Scouted

BLOCKS_AHEAD = 3  # so that a burst of clicks does not leave the other thread idle


def scouted_ahead(
    dethumper: Dethumper, blocks: Iterable[np.ndarray]
) -> Generator[np.ndarray, None, None]:
    """The same blocks, each of (frames, channels), for a `dethumper` that has had none yet.

    Each must go to `process` before the next is asked for. Its output is not changed.
    """
    scout, scouted_early = borrow_scout(dethumper)
    ahead: deque[tuple[np.ndarray, Future[list[Scouted]]]] = deque()

    def hand_over() -> np.ndarray:
        block, scouted = ahead.popleft()
        scouted_early.extend(scouted.result())
        return block

    with ThreadPoolExecutor(1) as thread:
        for block in blocks:
            ahead.append((block, thread.submit(scout, block)))
            if len(ahead) > BLOCKS_AHEAD:
                yield hand_over()
        while ahead:
            yield hand_over()
