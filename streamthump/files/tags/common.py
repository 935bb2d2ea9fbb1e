"""Tags in a form that belongs to no container."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from mutagen.flac import Picture
from mutagen.id3 import ID3

from streamthump.files.tags.changes import TagChanges
from streamthump.files.tags.outdated import is_outdated

ALIASES = {
    "DESCRIPTION": "COMMENT",
    "YEAR": "DATE",
    "TRACK": "TRACKNUMBER",
    "DISC": "DISCNUMBER",
    "TOTALTRACKS": "TRACKTOTAL",
    "TOTALDISCS": "DISCTOTAL",
    "ALBUM ARTIST": "ALBUMARTIST",
}
TOTALS = {"TRACKNUMBER": "TRACKTOTAL", "DISCNUMBER": "DISCTOTAL"}
NUMBER_OF_TOTAL = re.compile(r"\s*(\d+)\s*/\s*(\d+)\s*")
SEPARATOR = "; "
"""Between the values of a field, in a container that holds only one."""


@dataclass
class Tags:
    fields: dict[str, list[str]] = field(default_factory=dict)
    """Keyed by the names that Vorbis comments use, in upper case."""
    pictures: list[Picture] = field(default_factory=list)
    id3: ID3 | None = None
    """The ID3 tag, whole, for an output that can take it."""
    only_in_id3: list[str] = field(default_factory=list)
    """Names of what in `id3` is neither a field nor a picture."""
    only_in_container: list[str] = field(default_factory=list)
    """Names of what no other container gets."""
    outdated: list[str] = field(default_factory=list)
    """Names of the fields that were left out, as they measure the old audio."""
    guessed_encoding: str | None = None

    def add(self, name: str, values: Iterable[str]) -> None:
        total_name = TOTALS.get(ALIASES.get(name.upper(), name.upper()))
        for value in filter(None, values):
            if is_outdated(name):
                self.outdated.append(name)
            elif total_name and (parts := NUMBER_OF_TOTAL.fullmatch(value)):
                self.add(name, [parts[1]])
                self.add(total_name, [parts[2]])
            elif value not in self.fields.get(name.upper(), ()):
                self.fields.setdefault(name.upper(), []).append(value)

    def by_usual_name(self) -> dict[str, list[str]]:
        """The fields as all but Vorbis comments hold them: with one name each, and "3/12"."""
        named: dict[str, list[str]] = {}
        for name, values in self.fields.items():
            usual = ALIASES.get(name, name)
            named[name if usual in self.fields or usual in named else usual] = values
        for number, total in TOTALS.items():
            joined = "/".join(named.get(number, []) + named.get(total, []))
            if number in named and total in named and NUMBER_OF_TOTAL.fullmatch(joined):
                named[number] = [joined]
                del named[total]
        return named

    def beyond_text(self) -> list[str]:
        """Names of what a container with one text a field must leave behind."""
        several = [name for name, values in self.fields.items() if len(values) > 1]
        joined = [f"the division of {name} into values" for name in several]
        return ["cover art"] * bool(self.pictures) + self.only_in_id3 + joined

    def changes(self, also_lost: Iterable[str] = ()) -> TagChanges:
        lost = [*self.only_in_container, *also_lost]
        return TagChanges(lost, self.outdated, self.guessed_encoding)

    def add_picture(self, data: bytes, mime: str, kind: int, description: str = "") -> None:
        """`kind` is a picture type of ID3."""
        picture = Picture()
        picture.type, picture.mime, picture.desc, picture.data = kind, mime, description, data
        self.pictures.append(picture)
