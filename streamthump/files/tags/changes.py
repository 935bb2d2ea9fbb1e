"""What the user must be told of the metadata on its way into an output."""

from dataclasses import dataclass, field


@dataclass
class TagChanges:
    lost: list[str] = field(default_factory=list)
    """Names of what the output has no place for."""
    outdated: list[str] = field(default_factory=list)
    """Names of what was left out because it measures the old audio."""
    guessed_encoding: str | None = None
    copies_outdated: bool = False
    """Whether such a tag is in a part of the file that is copied whole."""

    def warnings(self, output_kind: str) -> list[str]:
        lost, outdated = (", ".join(dict.fromkeys(names)) for names in (self.lost, self.outdated))
        warnings = []
        if lost:
            warnings.append(f"not carried into {output_kind}: {lost}")
        if outdated:
            warnings.append(f"left out, as only true of the old audio: {outdated}")
        if self.copies_outdated:
            warnings.append("its peak or gapless tags were copied, but describe the old audio")
        if self.guessed_encoding:
            guess = f"its tags name no code page, and were read as {self.guessed_encoding}"
            warnings.append(f"{guess}; if they look wrong, give --tag-encoding")
        return warnings
