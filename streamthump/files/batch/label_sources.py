"""Finds the marks that --keep and --at give for each recording."""

import os
from collections.abc import Sequence
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.review.labels import read_labels
from streamthump.files.review.times import Span
from streamthump.messages import counted

ENDINGS = {
    "keep": (".keep.txt", ".keep.csv", ".txt", ".csv"),
    "at": (".at.txt", ".at.csv", ".keep.txt", ".txt", ".csv"),
}
"""Of a recording's label file in a folder. The first that exists is taken."""
MarkSource = Path | Span
is_folder = os.path.isdir


class LabelSources:
    def __init__(
        self, keep: Sequence[MarkSource], at: Sequence[MarkSource], warnings: list[str]
    ) -> None:
        self._given, self._warnings = {"keep": keep, "at": at}, warnings
        self.used: set[Path] = set()
        self._matching: set[Path] = set()
        self._folders = [one for one in (*keep, *at) if isinstance(one, Path) and is_folder(one)]

    def check_suit_several_recordings(self) -> None:
        for one in (*self._given["keep"], *self._given["at"]):
            if one not in self._folders:
                what = one if isinstance(one, Path) else "a time"
                cause = f"--keep and --at name a folder of label files, not {what}"
                raise StreamthumpError(f"for several recordings, {cause}")

    def marks_for(self, place: Path) -> dict[str, list[Span]]:
        """`place` is the recording's path in the tree that a folder of labels repeats."""
        marks: dict[str, list[Span]] = {"keep": [], "at": []}
        for option, given in self._given.items():
            for one in given:
                if not isinstance(one, Path):
                    marks[option].append(one)
                elif one not in self._folders:
                    marks[option] += self._read(one, option, is_named=True)
                elif found := self._find(one, place, option):
                    marks[option] += self._read(found, option, is_named=False)
        return {option: sorted(spans) for option, spans in marks.items()}

    def check_all_were_used(self, is_batch: bool) -> None:
        for folder in dict.fromkeys(self._folders):
            files = {path for ending in ("*.txt", "*.csv") for path in folder.rglob(ending)}
            for path in sorted(files - self._matching) if is_batch else []:
                cause = "is for --at" if path.stem.endswith(".at") else "matches no recording"
                self._warnings.append(f"{path} {cause}, so it was not used")
            if not any(path.is_relative_to(folder) for path in self.used):
                raise StreamthumpError(f"no label file in {folder} is named after a recording")

    def _find(self, folder: Path, place: Path, option: str) -> Path | None:
        endings = ENDINGS[option]
        if option == "at" and folder in self._given["keep"]:
            endings = tuple(ending for ending in endings if ending not in ENDINGS["keep"])
        names = [name + ending for ending in endings for name in (place.name, place.stem)]
        found = [path for name in names if (path := folder / place.parent / name).is_file()]
        self._matching.update(found)
        return found[0] if found else None

    def _read(self, path: Path, option: str, is_named: bool) -> list[Span]:
        self.used.add(path)
        spans, own_labels = read_labels(path)
        if not spans:
            self._warnings.append(f"{path} holds no labels")
        is_for_keep = path.stem.endswith(".keep")
        if own_labels and option == "keep" and not (is_named or is_for_keep):
            repairs = counted(own_labels, "repair")
            self._warnings.append(
                f"{path} is a track from --labels, so --keep undoes the {repairs} that it lists; "
                "if that is not meant, move it out of that folder"
            )
        if option == "at" and not is_named and is_for_keep:
            self._warnings.append(f"{path} is named for --keep, but --at repairs what it lists")
        return spans
