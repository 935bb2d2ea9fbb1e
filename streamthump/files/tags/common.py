"""Tags in a form that belongs to no container."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from mutagen.flac import Picture
from mutagen.id3 import ID3

ALIASES = {"DESCRIPTION": "COMMENT", "YEAR": "DATE", "TRACK": "TRACKNUMBER"}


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

    def add(self, name: str, values: Iterable[str]) -> None:
        for value in values:
            if value and value not in self.fields.get(name.upper(), ()):
                self.fields.setdefault(name.upper(), []).append(value)

    def by_usual_name(self) -> dict[str, list[str]]:
        """The fields, each under the name that other containers have a place for."""
        named: dict[str, list[str]] = {}
        for name, values in self.fields.items():
            usual = ALIASES.get(name, name)
            named[name if usual in self.fields else usual] = values
        return named

    def beyond_text(self) -> list[str]:
        """Names of what a container that holds only text must leave behind."""
        return ["cover art"] * bool(self.pictures) + self.only_in_id3


def decode_text(raw: bytes) -> str:
    """Text from a format that names no encoding."""
    raw = raw.split(b"\0")[0]
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
