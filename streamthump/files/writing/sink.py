"""What each writer offers: it takes quantized samples, and carries a source's metadata along."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from streamthump.files.reading.base import Source
from streamthump.files.tags.changes import TagChanges

if TYPE_CHECKING:
    from streamthump.files.tags.common import Tags


class Origin(NamedTuple):
    """Where an output's metadata comes from."""

    source: Source | None
    """None for audio that is no copy of a recording."""
    history: list[str]
    """What was done. It joins a BWF's history or, without a source, is the only comment."""

    def tags(self) -> "Tags":
        from streamthump.files.tags.common import Tags
        from streamthump.files.tags.extraction import read_tags

        return read_tags(self.source) if self.source else Tags({"COMMENT": self.history})


class Sink(Protocol):
    warnings: list[str]

    def write(self, samples: np.ndarray) -> None: ...

    def finish(self) -> TagChanges: ...

    def abandon(self) -> None: ...
