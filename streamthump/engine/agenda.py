"""Work that falls due when the stream reaches a given length.

A task reads no audio past its due frame, and tasks run in an order that depends on the audio alone.
That is why the output is the same for any block sizes.
"""

import heapq
from collections.abc import Callable


class Agenda:
    def __init__(self) -> None:
        self.now = 0
        self._tasks: list[tuple[int, str, int, int, Callable[..., None], tuple]] = []
        self._added = 0

    def add(self, due: int, subject: int, action: Callable[..., None], *arguments: object) -> None:
        """`subject` is a frame that settles the order of like tasks due together."""
        self._added += 1
        heapq.heappush(self._tasks, (due, action.__name__, subject, self._added, action, arguments))

    def run_until(self, length: int) -> None:
        while self._tasks and self._tasks[0][0] <= length:
            self.now, _, _, _, action, arguments = heapq.heappop(self._tasks)
            action(*arguments)
